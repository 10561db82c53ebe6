import { after, attempt, newTask } from '../../support/tasks.js';

const edit = (task, changes, actor = 'mia', more = {}) => attempt(task, actor, 'edit', { changes, ...more });
const underReview = () =>
  after(
    newTask({ assigned_to: 'ana', reviewers: ['ben', 'cho'], required_approvals: 2 }),
    ['ana', 'review'],
    ['ben', 'approve'],
  );

test('changes are a merge patch: objects merge, lists are replaced, and null restores the default', () => {
  const task = newTask({
    priority: 'high',
    required_skills: ['a', 'b'],
    metadata: { keep: 1, drop: 2, deep: { a: 1 } },
  });
  const { task: edited, events } = edit(task, {
    priority: null,
    required_skills: ['c'],
    metadata: { drop: null, deep: { b: 2 } },
    title: task.title,
  });
  const changes = { priority: 'medium', required_skills: ['c'], metadata: { keep: 1, deep: { a: 1, b: 2 } } };
  expect(edited).toMatchObject(changes);
  expect(events[0].data).toEqual({
    changes,
    previous: { priority: 'high', required_skills: ['a', 'b'], metadata: task.metadata },
  });
});

test('the result is validated as a whole', () => {
  const task = newTask({
    deadline: '2030-02-01T00:00:00Z',
    escalations: [{ after_seconds: 60 }],
    metadata: { a: 'x'.repeat(40_000) },
  });
  expect(edit(task, { title: null }).error.detail).toBe('title: Missing. Give text.');
  expect(edit(task, { deadline: null }).error.detail).toMatch(/^escalations: These count from the deadline/);
  expect(edit(task, { metadata: { b: 'x'.repeat(40_000) } }).error.code).toBe('too_large');
  expect(edit(task, { titel: null }).error.detail).toBe('titel: Unknown field. Did you mean "title"?');
});

test.each([
  'id',
  'created_by',
  'assigned_to',
  'idempotency_key',
  'status',
  'version',
  'approvals',
  'worked_by',
  'cost',
  'result',
])('%s cannot be edited', (field) =>
  expect(edit(newTask(), { [field]: null }).error).toMatchObject({
    code: 'immutable_field',
    errors: [{ path: field }],
  }),
);

test('naming the first reviewers asks for an approval, and removing them does not drop it', () => {
  const reviewed = edit(newTask(), { reviewers: ['ben'] }).task;
  expect([reviewed.required_approvals, edit(reviewed, { reviewers: [] }).task.required_approvals]).toEqual([
    1, 1,
  ]);
});

test.each([
  { reviewers: ['dev'] },
  { required_approvals: 0 },
  { required_approvals: null, reviewers: null },
  { allow_self_approval: true },
  { possible_outcomes: ['done'] },
  { dependencies: ['other'] },
  { budget_limit: 1e6 },
  { max_retries: 9 },
])('%j is for a manager who neither holds the task nor worked on it', (changes) => {
  const passedOn = after(
    newTask({ assigned_to: 'ana', reviewers: ['ben'] }),
    ['ana', 'start'],
    ['mia', 'assign', { assignee: 'cho' }],
  );
  expect(edit(passedOn, changes, 'cho', { actor_role: 'member' }).error.code).toBe('forbidden');
  expect(edit(passedOn, changes, 'cho', { actor_role: 'admin' }).error.code).toBe('forbidden');
  expect(edit(passedOn, changes, 'ana', { actor_role: 'admin' }).error.code).toBe('forbidden');
  expect(edit(passedOn, changes).ok).toBe(true);
});

test.each([
  { priority: 'low' },
  { deadline: '2031-01-01T00:00:00Z' },
  { metadata: { seen: true } },
  { attributes: {} },
])('during review, %j keeps the approvals', (changes) =>
  expect(edit(underReview(), changes).task).toMatchObject({ review_round: 1, received_approvals: 1 }),
);

test.each([{ title: 'Another' }, { attributes: { amount: 9999 } }, { required_approvals: 1 }])(
  'during review, %j starts a new round',
  (changes) =>
    expect(edit(underReview(), changes).task).toMatchObject({
      status: 'in_review',
      review_round: 2,
      approvals: [],
    }),
);

test('during review, the outcome that was handed in must stay possible', () => {
  expect(edit(underReview(), { possible_outcomes: ['done'] }).error.code).toBe('invalid_outcome');
});
