import { invalidField } from '../problems.js';
import type { Command } from './commands.js';
import { createTask } from './creation.js';
import type { Draft } from './draft.js';
import { MAX_DELEGATION_DEPTH } from './fields.js';
import type { Task } from './task.js';

export const MAX_SUBTASKS = 1000;

function extendedChain({ delegation_chain }: Task, delegator: string, assignee?: string | null): string[] {
  // Splitting one's own subtask further is no new link.
  const chain = delegation_chain.at(-1) === delegator ? delegation_chain : [...delegation_chain, delegator];
  const path = assignee ? [...chain, assignee] : chain;
  if (new Set(path).size < path.length) {
    throw invalidField(
      'assigned_to',
      `This delegation would go in a loop: ${path.join(' → ')}. Choose someone outside the chain.`,
    );
  }
  if (chain.length > MAX_DELEGATION_DEPTH) {
    throw invalidField('', `Work can be delegated at most ${MAX_DELEGATION_DEPTH} levels deep.`);
  }
  return chain;
}

/** Derived from the parent, so that a replay gives the same id. */
function subtaskId(parent: Task): string {
  let number = parent.subtask_ids.length + 1;
  // A caller may have chosen an id of this form.
  while (parent.subtask_ids.includes(`${parent.id}.${number}`)) number++;
  const id = `${parent.id}.${number}`;
  if (id.length > 128)
    throw invalidField('id', "The parent's id is too long to derive one from. Give the subtask an id.");
  return id;
}

export function delegate(draft: Draft, command: Command<'delegate'>): void {
  const parent = draft.task;
  if (parent.subtask_ids.length >= MAX_SUBTASKS) {
    throw invalidField('', `Task ${parent.id} already has ${MAX_SUBTASKS} subtasks, which is the limit.`);
  }
  const id = command.id ?? subtaskId(parent);
  const subtask = createTask(
    { workspace: parent.workspace, id },
    {
      ...command,
      project: command.project ?? parent.project,
      parent_task_id: parent.id,
      delegation_chain: extendedChain(parent, command.actor, command.assigned_to),
    },
    draft.now,
  );
  draft.set({ subtask_ids: [...parent.subtask_ids, id] });
  draft.include({ subtask });
  draft.emit('task.delegated', { subtask_id: id, assignee: command.assigned_to });
}
