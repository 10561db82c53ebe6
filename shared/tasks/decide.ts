import { commandsOfMove } from '../agile/move.js';
import type { NewEvent } from '../events/event.js';
import { problemOf, Refusal } from '../problems.js';
import type { TaskAddress } from './address.js';
import { assertEnoughReviewers } from './approvals.js';
import type { Command } from './commands.js';
import { createTask } from './creation.js';
import { type Change, Draft } from './draft.js';
import { applyEffect } from './effects.js';
import type { Creation } from './fields.js';
import type { Input, Malformed } from './inputs.js';
import { lapseLease } from './lease.js';
import { isOpen, type LifecycleCommandName } from './lifecycle.js';
import { type Outcome, refused, type Refused, taskNotFound } from './outcome.js';
import { assertCurrent, assertPermitted, assertStateAllows } from './preconditions.js';
import { assertFits } from './size.js';
import type { Task } from './task.js';
import { BATON_ACTOR, nextTimer } from './timers.js';
import { resolveTransition } from './transition.js';

export type Decision = ({ ok: true } & Change) | Refused;

/** All the rules of one task: the next version with its events, or a refusal. */
export function decide(task: Task, input: Input, now: number): Decision {
  if (input.name === 'malformed') return refused(input.problem, task);
  try {
    return { ok: true, ...draftFor(task, input, now).finish() };
  } catch (error) {
    return refused(problemOf(error), task);
  }
}

/** Like `decide`, for an address that may hold no task. */
export function decideAt(address: TaskAddress, task: Task | null, input: Input, now: number): Decision {
  return task ? decide(task, input, now) : refused(taskNotFound(address).problem);
}

export function decideCreation(address: TaskAddress, creation: Creation, now: number): Decision {
  try {
    return { ok: true, ...createTask(address, creation, now) };
  } catch (error) {
    return refused(problemOf(error));
  }
}

export function outcomeOf(decision: Decision): Outcome {
  return decision.ok ? { ok: true, task: decision.task } : decision;
}

function draftFor(task: Task, input: Exclude<Input, Malformed>, now: number): Draft {
  if (input.request_id !== undefined) return run(task, input, now);
  const draft = new Draft(task, { name: input.name, actor: BATON_ACTOR }, now);
  if (input.name === 'timer') fireTimer(draft, now);
  else if (input.name === 'lease_lapsed') lapseLease(draft, input.lease_id);
  // Whatever a reroute is about is in the store, which fills in this version when it commits, or drops it.
  else if (!isOpen(task) || !task.routing)
    throw new Refusal('invalid_transition', `Task ${task.id} is not on a route.`);
  return draft;
}

function fireTimer(draft: Draft, now: number): void {
  const timer = nextTimer(draft.task);
  if (!timer || timer.at > now)
    throw new Refusal('invalid_transition', `No timer of task ${draft.task.id} is due.`);
  timer.fire(draft);
}

function run(task: Task, given: Command, now: number): Draft {
  assertCurrent(task, given);
  const commands = plainCommands(task, given);
  const [first = given, second] = commands;
  const draft = new Draft(task, second ? given : first, now);
  for (const command of commands) {
    assertStateAllows(draft.task, command.name);
    assertPermitted(draft.task, command.name, command, given.name === 'transition' || given.name === 'move');
    applyEffect(draft, command.name, command);
  }
  if (isOpen(draft.task)) {
    assertEnoughReviewers(draft.task);
    assertFits(draft.task, task);
  }
  if (overBudget(draft.task) && !overBudget(task)) {
    draft.emit('task.budget_exceeded', { cost: draft.task.cost, budget_limit: draft.task.budget_limit });
  }
  return draft;
}

function plainCommands(task: Task, command: Command): Command<LifecycleCommandName>[] {
  if (command.name === 'move') return commandsOfMove(task, command);
  if (command.name === 'transition') return [resolveTransition(task, command)];
  if (command.name === 'assign' && command.assignee === null && !command.strategy)
    return [{ ...command, name: 'release' }];
  return [command];
}

function overBudget({ cost, budget_limit }: Task): boolean {
  return budget_limit !== null && cost > budget_limit;
}

/** How a refused signal shows in the task's history. */
export function refusalEvent(
  task: Task,
  input: Command | Malformed,
  { error }: Refused,
  now: number,
): NewEvent {
  return {
    type: 'task.command_refused',
    task_id: task.id,
    version: task.version,
    at: new Date(Math.max(now, Date.parse(task.updated_at))).toISOString(),
    actor: input.actor,
    from: null,
    to: null,
    note: null,
    data: {
      command: input.name === 'malformed' ? input.signal : input.name,
      request_id: input.request_id,
      code: error.code,
      detail: error.detail,
    },
  };
}
