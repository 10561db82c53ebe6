import fc from 'fast-check';
import { COLUMNS, STATUS_OF } from '../../../shared/agile/columns.js';
import { checkWip } from '../../../shared/agile/wip.js';
import { after, attempt, newTask, STEPS_TO } from '../../support/tasks.js';

const taskIn = (status, fields) => after(newTask({ reviewers: ['ben'], ...fields }), ...STEPS_TO[status]);
const move = (task, actor, to, fields) => attempt(task, actor, 'move', { to, ...fields });
const pathOf = (decision) =>
  decision.error?.code ??
  decision.events.flatMap(({ type, to }) => (type === 'task.state_changed' ? to : [])).join(' ');

const NO = 'invalid_transition';

test.each([
  ['backlog', ['', 'assigned', NO, NO, NO]], // done would pass an approval
  ['ready', ['created', '', 'in_progress', NO, NO]],
  ['in_progress', ['created', 'assigned', '', 'in_review', NO]],
  ['review', [NO, NO, 'in_progress', '', 'completed']],
  ['done', [NO, NO, NO, NO, '']],
])('from %s, the five columns give %j', (from, paths) => {
  const actor = from === 'review' ? 'ben' : 'ana';
  expect(COLUMNS.map((to) => pathOf(move(taskIn(STATUS_OF[from]), actor, to)))).toEqual(paths);
});

test.each(['auth_required', 'blocked', 'failed', 'interrupted', 'suspended', 'cancelled', 'rejected'])(
  'a task that is %s cannot be moved',
  (status) => {
    expect(move(taskIn(status), 'mia', 'ready').error.detail).toContain('off the board');
  },
);

test('a move to done needs the outcome that handing in needs', () => {
  const task = newTask({ possible_outcomes: ['fixed'] });
  expect(pathOf(move(task, 'ana', 'done'))).toBe('invalid_outcome');
  expect(pathOf(move(task, 'ana', 'done', { outcome: 'fixed' }))).toBe(
    'assigned in_progress in_review completed',
  );
  expect(pathOf(move(task, 'ana', 'ready', { outcome: 'fixed' }))).toBe('invalid_input');
});

test('a member moves their own cards, and a manager those of anyone', () => {
  const member = { actor_role: 'member' };
  expect(pathOf(move(newTask(), 'ana', 'ready', { ...member, assignee: 'cho' }))).toBe('forbidden');
  expect(pathOf(move(taskIn('assigned'), 'cho', 'in_progress', member))).toBe('not_assignee');
  expect(move(taskIn('assigned'), 'mia', 'in_progress').task.worked_by).toEqual(['ana', 'mia']);
});

test('a move to done can be the last approval, but not an earlier one or that of the author', () => {
  const task = taskIn('in_review', { reviewers: ['ben', 'cho'], required_approvals: 2 });
  expect(move(task, 'ben', 'done').error.detail).toContain('still needs 2 approvals');
  const half = after(task, ['ben', 'approve']);
  expect(['ana', 'ben', 'mia', 'cho'].map((actor) => pathOf(move(half, actor, 'done')))).toEqual([
    'self_approval',
    'already_approved',
    'not_reviewer',
    'completed',
  ]);
});

test('no run of moves completes a task without an approval from someone who did none of the work', () => {
  const moves = fc.array(fc.tuple(fc.constantFrom('ana', 'ben', 'mia'), fc.constantFrom(...COLUMNS)), {
    minLength: 60,
    maxLength: 80,
  });
  let completed = 0;
  fc.assert(
    fc.property(moves, (steps) => {
      const task = steps.reduce(
        (current, step) => move(current, ...step).task ?? current,
        newTask({ required_approvals: 1 }),
      );
      if (task.status !== 'completed') return true;
      completed += 1;
      return task.approvals.length === 1 && !task.worked_by.includes(task.approvals[0].actor);
    }),
    { numRuns: 200 },
  );
  expect(completed).toBeGreaterThan(0);
});

test.each([
  [1, true, true, 'under'],
  [2, true, true, 'reached'],
  [3, true, false, 'exceeded'],
  [3, false, true, 'exceeded'],
])(
  'with %d cards under a limit of 3 and enforce_wip %s, one more is allowed: %s',
  (count, enforce_wip, allowed, state) => {
    const kanban = { wip_limits: [{ column: 'review', limit: 3 }], enforce_wip };
    expect(checkWip(kanban, 'review', count)).toEqual({
      allowed,
      column: 'review',
      current_count: count,
      limit: 3,
      state,
    });
    expect(checkWip(kanban, 'ready', count)).toMatchObject({ allowed: true, limit: null });
  },
);
