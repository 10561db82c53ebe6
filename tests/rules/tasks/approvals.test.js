import { after, attempt, newTask } from '../../support/tasks.js';

const payment = (fields) =>
  newTask({ assigned_to: 'ana', reviewers: ['ben', 'cho', 'dev'], required_approvals: 2, ...fields });
const inReview = (fields) => after(payment(fields), ['ana', 'review']);
const codeOf = (...args) => attempt(...args).error?.code;

test('a task needs one approval if it has reviewers, and otherwise none', () => {
  expect([newTask({ reviewers: ['ben'] }).required_approvals, newTask().required_approvals]).toEqual([1, 0]);
});

test('without required approvals, handing in passes through review to completed in one version', () => {
  const { task, events } = attempt(newTask({ assigned_to: 'ana' }), 'ana', 'review', {
    note: 'Done',
    result: { ok: 1 },
  });
  expect(task).toMatchObject({ status: 'completed', version: 2, execution_note: 'Done' });
  expect(events.map(({ type, to, note }) => [type, to, note])).toEqual([
    ['task.state_changed', 'in_review', 'Done'],
    ['task.state_changed', 'completed', null],
    ['task.closed', 'completed', null],
  ]);
  expect(events.at(-1).data).toEqual({ status: 'completed', result: { ok: 1 } });
});

test.each(['reject', 'rework'])('%s resets the approvals already given', (command) => {
  const again = after(inReview(), ['ben', 'approve'], ['cho', command], ['ana', 'review']);
  expect(again).toMatchObject({ approvals: [], received_approvals: 0, review_round: 2 });
  expect(after(again, ['ben', 'approve']).status).toBe('in_review');
});

test('one actor approves once a round', () => {
  expect(codeOf(after(inReview(), ['ben', 'approve']), ' ben ', 'approve')).toBe('already_approved');
});

test('whoever started the work may not approve it, even after it passed to someone else', () => {
  const task = after(
    payment(),
    ['mia', 'assign', { assignee: 'ben' }],
    ['ben', 'start'],
    ['mia', 'assign', { assignee: 'ana' }],
    ['ana', 'review'],
  );
  expect(task.worked_by).toEqual(['ben', 'ana']);
  expect([
    codeOf(task, 'ben', 'approve'),
    codeOf(task, 'ana', 'approve'),
    codeOf(task, 'cho', 'approve'),
  ]).toEqual(['self_approval', 'self_approval', undefined]);
});

test('allow_self_approval lets the worker approve', () => {
  const task = inReview({ reviewers: ['ana'], required_approvals: 1, allow_self_approval: true });
  expect(after(task, ['ana', 'approve']).status).toBe('completed');
});

test.each(['approve', 'reject', 'rework'])(
  'with reviewers, nobody else may %s, not even an admin',
  (command) => {
    expect(codeOf(inReview(), 'mia', command, { actor_role: 'admin' })).toBe('not_reviewer');
    expect(codeOf(inReview({ reviewers: [] }), 'mia', command, { actor_role: 'member' })).toBeUndefined();
  },
);

test('an approval for another round is a version conflict', () => {
  const second = after(inReview(), ['ben', 'reject'], ['ana', 'review']);
  expect([1, 2, 3].map((review_round) => codeOf(second, 'ben', 'approve', { review_round }))).toEqual([
    'version_conflict',
    undefined,
    'version_conflict',
  ]);
});

test('whatever would leave too few reviewers is refused', () => {
  const two = { reviewers: ['ben', 'cho'], required_approvals: 2 };
  expect(() => newTask({ ...two, assigned_to: 'ben' })).toThrow(
    'needs 2 approvals, but only 1 reviewer could give one',
  );
  expect(() => newTask({ ...two, required_approvals: 3 })).toThrow('needs 3 approvals');
  expect(codeOf(newTask(two), 'ben', 'claim')).toBe('invalid_input');
  expect(codeOf(newTask(two), 'mia', 'assign', { assignee: 'cho' })).toBe('invalid_input');
  expect(codeOf(payment(two), 'ben', 'transition', { to: 'in_review' })).toBe('invalid_input');
  expect(codeOf(payment(two), 'mia', 'edit', { changes: { reviewers: ['ben'] } })).toBe('invalid_input');
});

test('review names one of the possible outcomes, or none if there are none', () => {
  const task = payment({ possible_outcomes: ['repaired', 'returned'] });
  expect(attempt(task, 'ana', 'review').error).toMatchObject({
    code: 'invalid_outcome',
    detail: 'outcome: Missing. Use one of: repaired, returned.',
  });
  expect(attempt(task, 'ana', 'review', { outcome: 'Repaired' }).error.detail).toMatch(
    /Did you mean "repaired"/,
  );
  expect(codeOf(payment(), 'ana', 'review', { outcome: 'repaired' })).toBe('invalid_outcome');
});

describe('authorization', () => {
  const asked = (by, fields) =>
    after(newTask({ assigned_to: 'ana', ...fields }), [by, 'request_auth', { reason: 'Over 10,000' }]);
  const member = { actor_role: 'member' };

  test('is not granted by whoever asked, whatever their role', () => {
    expect(codeOf(asked('ana'), 'ana', 'authorize', { actor_role: 'admin' })).toBe('self_approval');
    expect(after(asked('ana'), ['ben', 'authorize', member])).toMatchObject({
      status: 'assigned',
      authorization: null,
      status_reason: null,
    });
  });

  test('is for the work as it was when it was asked for', () => {
    const edit = (actor, changes, role) => codeOf(asked('ana'), actor, 'edit', { changes, actor_role: role });
    expect(edit('ana', { attributes: { amount: 5_000_000 } }, 'manager')).toBe('forbidden');
    expect(edit('dev', { description: 'More' }, 'member')).toBe('forbidden');
    expect(after(asked('ana'), ['ana', 'edit', { changes: { priority: 'high' }, ...member }]).priority).toBe(
      'high',
    );
  });

  test('is not granted by whoever holds the task, or by a member who is not among its reviewers', () => {
    expect(codeOf(asked('mia'), 'ana', 'authorize', { actor_role: 'manager' })).toBe('self_approval');
    expect(codeOf(asked('ana', { reviewers: ['ben'] }), 'dev', 'authorize', member)).toBe('not_reviewer');
    expect(codeOf(asked('ana', { reviewers: ['ben'] }), 'dev', 'deny', member)).toBe('not_reviewer');
  });
});

test.each([{ resource_claims: [] }, { middleware_override: [] }])(
  'the assignee cannot drop a safeguard with %j',
  (changes) => {
    const task = newTask({ assigned_to: 'ana', resource_claims: ['ledger'] });
    expect(codeOf(task, 'ana', 'edit', { changes, actor_role: 'member' })).toBe('forbidden');
  },
);
