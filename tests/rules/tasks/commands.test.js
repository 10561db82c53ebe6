import { readFileSync } from 'node:fs';
import { decide } from '../../../shared/tasks/decide.js';
import { summaryOf } from '../../../shared/tasks/display.js';
import { LIFECYCLE } from '../../../shared/tasks/lifecycle.js';
import { nextTimer } from '../../../shared/tasks/timers.js';
import { after, attempt, newTask, STEPS_TO, T0 } from '../../support/tasks.js';

const held = (fields) => newTask({ assigned_to: 'ana', ...fields });
const taskIn = (status) => after(newTask({ reviewers: ['ben'] }), ...STEPS_TO[status]);

describe('creation', () => {
  test('with an assignee is one version with two events', () => {
    expect(held({ status: 'assigned' })).toMatchObject({ status: 'assigned', version: 1, created_by: 'mia' });
  });

  test.each([{ status: 'assigned' }, { status: 'created', assigned_to: 'ana' }, { status: 'completed' }])(
    'refuses %j',
    (fields) => {
      expect(() => newTask(fields)).toThrow(/^status: /);
    },
  );
});

test('a lease that is not the current one is refused before any other check', () => {
  expect(
    attempt(taskIn('completed'), 'eve', 'start', { lease_id: 'old', expected_version: 99 }).error.code,
  ).toBe('lease_lost');
});

test('assigning to nobody is a release', () => {
  expect(after(held(), ['mia', 'assign', { assignee: null }])).toMatchObject({
    status: 'created',
    assigned_to: null,
  });
});

test.each([
  ['retry', {}],
  ['release', {}],
  ['assign', { assignee: 'ben' }],
])('%s out of failed uses up a retry', (name, fields) => {
  const retried = after(held(), ['ana', 'fail'], ['mia', name, fields]);
  expect(retried.retry_count).toBe(1);
  const failedAgain = after(retried, ['mia', 'assign', { assignee: 'ana' }], ['ana', 'fail']);
  expect(attempt(failedAgain, 'mia', name, fields).error.code).toBe('retries_exhausted');
  expect(failedAgain.allowed_commands).not.toContain(name);
});

test('an error is stored without its paths, URLs and credentials', () => {
  const { task, events } = attempt(held(), 'ana', 'fail', {
    error: 'Cannot read /srv/app/.env from https://db.example/x, token=abc123',
  });
  expect([task.status_reason, events[0].data.reason]).toEqual(
    Array(2).fill('Cannot read [path] from [url] token=[credential]'),
  );
});

test('a checkpoint outlasts a pause that brings none', () => {
  const task = after(
    held(),
    ['ana', 'suspend', { checkpoint: { line: 7 } }],
    ['ana', 'resume'],
    ['ana', 'interrupt'],
    ['ana', 'resume'],
  );
  expect(task).toMatchObject({ status: 'assigned', checkpoint: { line: 7 } });
});

test('cost adds up, and passing the budget is announced once', () => {
  let task = held({ budget_limit: 0.3 });
  const announced = [0.1, 0.2, 0.1, 0.1].map((cost) => {
    const decision = attempt(task, 'ana', 'report', { cost });
    task = decision.task;
    return decision.events.some(({ type }) => type === 'task.budget_exceeded');
  });
  expect([task.cost, announced]).toEqual([0.5, [false, false, true, false]]);
});

test('a task cannot begin past 512 KB, where it could not even be claimed', () => {
  const wide = { a: 'x'.repeat(63 * 1024) };
  const description = '\u0001'.repeat(64 * 1024);
  expect(newTask({ description, metadata: wide }).status).toBe('created');
  expect(() => newTask({ description, metadata: wide, attributes: wide, result_schema: wide })).toThrow(
    'past 512 KB',
  );
});

test('a task cannot grow past 512 KB, but can always be closed', () => {
  const text = (kb) => 'x'.repeat(kb * 1024);
  const full = after(
    held({
      reviewers: ['ben'],
      description: text(63),
      metadata: { a: text(63) },
      attributes: { a: text(63) },
    }),
    ['ana', 'review', { result: text(255), note: text(15) }],
  );
  expect(attempt(full, 'ana', 'report', { checkpoint: text(63) }).error.code).toBe('too_large');
  expect(attempt(full, 'ben', 'approve', { note: text(15) }).task.status).toBe('completed');
});

describe('transition', () => {
  test.each([
    ['created', { to: 'assigned' }, 'claim'],
    ['created', { to: 'assigned', assignee: 'dev' }, 'assign'],
    ['created', { to: 'rejected', reason: 'No' }, 'refuse'],
    ['assigned', { to: 'In Progress' }, 'start'],
    ['in_progress', { to: 'assigned' }, 'assign'],
    ['in_progress', { to: 'created' }, 'release'],
    ['in_progress', { to: 'failed', error: 'Broke' }, 'fail'],
    ['in_review', { to: 'completed' }, 'approve'],
    ['in_review', { to: 'assigned' }, 'reject'],
    ['in_review', { to: 'in_progress' }, 'rework'],
    ['auth_required', { to: 'assigned' }, 'authorize'],
    ['auth_required', { to: 'cancelled', reason: 'Dropped' }, 'cancel'],
    ['blocked', { to: 'assigned' }, 'unblock'],
    ['failed', { to: 'assigned' }, 'retry'],
    ['suspended', { to: 'assigned' }, 'resume'],
  ])('from %s with %j is %s', (status, fields, command) => {
    const actor = /review|auth/.test(status) ? 'ben' : 'mia';
    expect(
      attempt(taskIn(status), actor, 'transition', fields).events.findLast(({ data }) => data.command).data
        .command,
    ).toBe(command);
  });

  test('skips no approval, and takes no field of another command', () => {
    expect(attempt(taskIn('in_progress'), 'mia', 'transition', { to: 'completed' }).error.code).toBe(
      'invalid_transition',
    );
    expect(
      attempt(taskIn('assigned'), 'mia', 'transition', { to: 'blocked', outcome: 'x' }).error.errors[0].path,
    ).toBe('outcome');
    expect(after(held(), ['mia', 'transition', { to: 'completed' }]).status).toBe('completed');
  });
});

describe('delegation', () => {
  const delegate = (task, actor, assigned_to) =>
    attempt(task, actor, 'delegate', { title: 'A part', assigned_to });

  test('extends the chain, root first, and refuses a loop', () => {
    const child = delegate(held(), 'ana', 'ben').subtask.task;
    const grandchild = delegate(child, 'ben', 'cho').subtask.task;
    expect(grandchild).toMatchObject({
      id: 't1.1.1',
      parent_task_id: 't1.1',
      delegation_chain: ['ana', 'ben'],
    });
    expect(delegate(grandchild, 'cho', 'ana').error.detail).toMatch(/loop: ana → ben → cho → ana/);
    expect(delegate(held(), 'ana', 'ana').error.code).toBe('invalid_input');
  });
});

describe('timers', () => {
  const deadline = new Date(T0 + 60_000).toISOString();
  const fire = (task) => decide(task, { name: 'timer' }, nextTimer(task).at);

  test('none fires early, and a closed task has none', () => {
    expect(decide(held({ deadline }), { name: 'timer' }, T0 + 59_999).ok).toBe(false);
    expect(nextTimer(after(held({ deadline }), ['ana', 'cancel']))).toBeUndefined();
  });

  test.each([
    [[['ana', 'review']], 'lead', 'The task is in_review.'],
    [[], 'ben', 'That would leave too few reviewers.'],
  ])('an escalation that cannot reassign still raises the priority, and says why', (steps, assignee, why) => {
    const task = after(
      held({ deadline, reviewers: ['ben'], escalations: [{ after_seconds: 0, assignee, priority: 'high' }] }),
      ...steps,
    );
    const { task: escalated, events } = fire(fire(task).task);
    expect(escalated).toMatchObject({ assigned_to: 'ana', priority: 'high' });
    expect(events).toMatchObject([{ type: 'task.escalated', data: { not_reassigned: why } }]);
    expect(nextTimer(escalated)).toBeUndefined();
  });

  test('a new deadline can pass again', () => {
    const moved = after(fire(held({ deadline })).task, [
      'mia',
      'edit',
      { changes: { deadline: '2031-01-01T00:00:00Z' } },
    ]);
    expect([moved.overdue, nextTimer(moved).at]).toEqual([false, Date.parse('2031-01-01T00:00:00Z')]);
  });
});

test("a summary stays within Temporal's 400 bytes", () => {
  for (const character of ['語', '"', '*', '🙂'])
    expect(Buffer.byteLength(JSON.stringify(summaryOf(character.repeat(256))))).toBeLessThan(350);
});

test("the manual's table of commands is the lifecycle's", () => {
  const manual = readFileSync(new URL('../../../docs/lifecycle.md', import.meta.url), 'utf8');
  const words = (cell) => [...cell.matchAll(/`(\w+)`/g)].map(([, word]) => word);
  const rows = [...manual.matchAll(/^\| `(\w+)` +\|([^|]*)\|([^|]*)\|[^|]*\|[^|]*\|$/gm)];
  const documented = Object.fromEntries(
    rows.map(([, name, from, to]) => [name, [words(from).sort(), words(to)[0]]]),
  );
  for (const [name, { from, to }] of Object.entries(LIFECYCLE)) {
    expect([name, documented[name]]).toEqual([name, [from.length >= 9 ? [] : from.toSorted(), to]]);
  }
});
