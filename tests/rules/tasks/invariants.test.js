import fc from 'fast-check';
import { decide } from '../../../shared/tasks/decide.js';
import { readSignal } from '../../../shared/tasks/inputs.js';
import { taskSchema } from '../../../shared/tasks/task.js';
import { nextTimer } from '../../../shared/tasks/timers.js';
import { newTask, T0 } from '../../support/tasks.js';

const CLOSED = ['completed', 'cancelled', 'rejected'];
const OPEN = [
  'created',
  'assigned',
  'in_progress',
  'in_review',
  'auth_required',
  'blocked',
  'failed',
  'interrupted',
  'suspended',
];

const agent = fc.constantFrom('ana', 'ben', 'cho', 'dev');
const soon = fc.integer({ min: -5, max: 60 }).map((seconds) => new Date(T0 + seconds * 1000).toISOString());
const reviewers = fc.uniqueArray(agent, { maxLength: 4 });
const some = (fields) => fc.record(fields, { requiredKeys: [] });
const named = (name, fields = fc.constant({})) => fc.tuple(fc.constant(name), fields);

const command = fc.oneof(
  {
    weight: 8,
    arbitrary: fc.constantFrom('claim', 'start', 'review', 'approve', 'approve').chain((name) => named(name)),
  },
  {
    weight: 5,
    arbitrary: fc
      .constantFrom(
        ...'release reject rework authorize block unblock fail retry interrupt suspend resume'.split(' '),
      )
      .chain((name) => named(name)),
  },
  named('assign', fc.record({ assignee: fc.option(agent) })),
  named('request_auth', some({ timeout_seconds: fc.integer({ min: 1, max: 30 }) })),
  named('transition', fc.record({ to: fc.constantFrom(...OPEN, 'completed') })),
  named('report', fc.record({ cost: fc.nat(10) })),
  named(
    'edit',
    fc.record({ changes: some({ reviewers, required_approvals: fc.nat(3), deadline: soon, title: agent }) }),
  ),
  fc.oneof(
    named('delegate', fc.record({ title: agent, assigned_to: agent })),
    fc.constantFrom('cancel', 'deny', 'refuse').chain((name) => named(name)),
    fc.tuple(fc.constantFrom('review', 'edit', 'report'), fc.dictionary(fc.string(), fc.jsonValue())),
  ),
);

const step = fc.record({
  command,
  // Mostly the assignee, or else few commands would be accepted.
  actor: fc.option(agent, { freq: 2 }),
  actor_role: fc.constantFrom('member', 'manager', 'manager'),
  seconds: fc.nat(5),
});

const fields = fc.record({
  reviewers: fc.constantFrom([], ['ben', 'cho', 'dev']),
  required_approvals: fc.nat(2),
  max_retries: fc.nat(2),
  budget_limit: fc.nat(20),
  deadline: soon,
  escalations: fc.uniqueArray(fc.record({ after_seconds: fc.nat(30), assignee: agent }), {
    maxLength: 2,
    selector: ({ after_seconds }) => after_seconds,
  }),
});

function brokenInvariants(before, { task, events }, workers) {
  const approvers = task.approvals.map(({ actor }) => actor);
  const moves = events.filter(({ type }) => type === 'task.state_changed');
  const isClosed = CLOSED.includes(task.status);
  const invariants = {
    'a closed task never changes': !CLOSED.includes(before.status),
    'each accepted command is one version': task.version === before.version + 1,
    'each accepted command leaves an event, of that version':
      events.length > 0 && events.every(({ version }) => version === task.version),
    'the moves lead from the old status to the new':
      moves.reduce(
        (status, { from, to }) => (from === status && to !== from ? to : 'broken'),
        before.status,
      ) === task.status,
    'closing emits task.closed once':
      events.filter(({ type }) => type === 'task.closed').length === (isClosed ? 1 : 0),
    'closed_at is set exactly when closed': Boolean(task.closed_at) === isClosed,
    'an open task has an assignee unless it is created':
      isClosed || (task.assigned_to === null) === (task.status === 'created'),
    'nobody approves twice':
      new Set(approvers).size === task.received_approvals && approvers.length === task.received_approvals,
    'nobody approves their own work': !approvers.some((actor) => workers.has(actor)),
    'only reviewers approve':
      task.reviewers.length === 0 || approvers.every((actor) => task.reviewers.includes(actor)),
    'a completed task has its approvals':
      task.status !== 'completed' || approvers.length >= task.required_approvals,
    'approvals do not outlast their review':
      ['in_review', 'completed', 'cancelled'].includes(task.status) || approvers.length === 0,
    'an open task can still gather its approvals':
      isClosed ||
      task.reviewers.length === 0 ||
      task.reviewers.filter((name) => !workers.has(name) && name !== task.assigned_to).length >=
        task.required_approvals,
    'retries stay within their limit': task.retry_count <= task.max_retries,
    'time runs forwards': task.updated_at >= before.updated_at,
    'the task fits its schema': taskSchema().safeParse(task).success,
  };
  return Object.keys(invariants).filter((name) => !invariants[name]);
}

function deepFreeze(value) {
  if (typeof value === 'object' && value !== null) Object.values(value).forEach(deepFreeze);
  return Object.freeze(value);
}

test('no sequence of commands and timers breaks an invariant', () => {
  const reached = new Set();
  const property = fc.property(fields, fc.array(step, { minLength: 10, maxLength: 60 }), (given, steps) => {
    let task = newTask(given);
    let now = T0;
    // Kept by the test, so that the check does not lean on the task's own worked_by.
    const workers = new Set();

    function take(input) {
      const decision = decide(deepFreeze(task), input, now);
      if (!decision.ok) return false;
      for (const { type, from, to, actor } of decision.events) {
        const isWork =
          type === 'task.state_changed' && from !== 'in_review' && ['in_progress', 'in_review'].includes(to);
        if (isWork) workers.add(actor).add(task.assigned_to);
      }
      expect(brokenInvariants(task, decision, workers)).toEqual([]);
      task = decision.task;
      reached.add(task.status);
      return true;
    }

    for (const {
      command: [name, own],
      actor,
      actor_role,
      seconds,
    } of steps) {
      now += seconds * 1000;
      for (let fired = 0; nextTimer(task)?.at <= now; fired++)
        expect([take({ name: 'timer' }), fired < 4]).toEqual([true, true]);
      take(readSignal(name, { ...own, actor: actor ?? task.assigned_to ?? 'ana', actor_role }, 'request'));
    }
  });

  fc.assert(property, { seed: 20_300_101, numRuns: 600 });
  expect([...reached].sort()).toEqual([...OPEN, ...CLOSED].sort());
});
