import { parseCommand } from '../../shared/tasks/commands.js';
import { createTask, parseCreation } from '../../shared/tasks/creation.js';
import { decide } from '../../shared/tasks/decide.js';

export const T0 = Date.parse('2030-01-01T00:00:00Z');

/** For tests of the pure rules: a task as created from these fields. */
export function newTask(fields = {}) {
  const creation = parseCreation({ title: 'Repair a payment', actor: 'mia', ...fields });
  return createTask({ workspace: 'default', id: fields.id ?? 't1' }, creation, T0).task;
}

export const attempt = (task, actor, name, fields = {}, now = T0) =>
  decide(task, parseCommand(name, { actor, ...fields }, 'request'), now);

/** The task after each `[actor, command, fields]`, all of which must be accepted. */
export function after(task, ...steps) {
  return steps.reduce((current, step) => {
    const decision = attempt(current, ...step);
    if (!decision.ok) throw new Error(decision.error.detail);
    return decision.task;
  }, task);
}

/** The steps that lead a task with the reviewer `ben` to each status. `ana` does the work. */
export const STEPS_TO = {
  created: [],
  assigned: [['ana', 'claim']],
  in_progress: [
    ['ana', 'claim'],
    ['ana', 'start'],
  ],
  in_review: [
    ['ana', 'claim'],
    ['ana', 'review'],
  ],
  auth_required: [
    ['ana', 'claim'],
    ['ana', 'request_auth', { timeout_seconds: 86_400 }],
  ],
  blocked: [
    ['ana', 'claim'],
    ['ana', 'block'],
  ],
  failed: [
    ['ana', 'claim'],
    ['ana', 'fail'],
  ],
  interrupted: [
    ['ana', 'claim'],
    ['ana', 'interrupt'],
  ],
  suspended: [
    ['ana', 'claim'],
    ['ana', 'suspend'],
  ],
  completed: [
    ['ana', 'claim'],
    ['ana', 'review'],
    ['ben', 'approve'],
  ],
  cancelled: [['ana', 'cancel']],
  rejected: [['ana', 'refuse']],
};

/** Creates a task through the API and brings it to a status. */
export async function taskIn(workspace, status, fields = {}) {
  let task = await workspace.admin.tasks.create({
    title: `A task that is ${status}`,
    reviewers: ['ben'],
    ...fields,
  });
  for (const [actor, name, input] of STEPS_TO[status])
    task = await workspace.as(actor).tasks[name](task.id, input);
  return task;
}
