import { newWorkspace } from '../../support/baton.js';

let workspace, tasks;
const idsOf = async (query) =>
  (await workspace.http('GET', `/tasks?${query}`)).body.data.map(({ id }) => id).join(' ');

beforeAll(async () => {
  workspace = await newWorkspace();
  tasks = workspace.admin.tasks;
  await tasks.create({
    id: 'a',
    title: 'Refund 100% of order_7',
    priority: 'low',
    project: 'pay',
    deadline: '2020-01-01T00:00:00Z',
  });
  await tasks.create({
    id: 'b',
    title: 'Prüfe die ÜBERWEISUNG',
    priority: 'critical',
    assigned_to: 'ana',
    reviewers: ['ben'],
  });
  await tasks.create({
    id: 'c',
    title: 'Ship',
    description: 'The refund form',
    type: 'design',
    dependencies: ['a'],
    deadline: '2040-01-01T00:00:00Z',
  });
  await tasks.create({
    id: 'd',
    title: 'Refund 100 orders',
    priority: 'critical',
    parent_task_id: 'a',
    deadline: '2021-01-01T00:00:00Z',
  });
  await tasks.cancel('d');
});

test.each([
  ['', 'a b c d'],
  ['status=created', 'a c'],
  ['status=Assigned,cancelled', 'b d'],
  ['status=assigned&status=cancelled', 'b d'],
  ['assigned_to=ana', 'b'],
  ['reviewer=ben', 'b'],
  ['project=pay', 'a'],
  ['type=design', 'c'],
  ['priority=critical,low', 'a b d'],
  ['parent_task_id=a', 'd'],
  ['ready=true', 'a b'],
  ['ready=false', 'c d'],
  ['overdue=true', 'a'],
  ['overdue=false', 'b c d'],
  ['q=refund', 'a c d'],
  ['q=form+REFUND', 'c'],
  ['q=überweisung', 'b'],
  ['q=100%25', 'a'],
  ['q=order_', 'a'],
  ["q=';drop+table+tasks;--", ''],
  ['created_after=2020-01-01&created_before=2100-01-01', 'a b c d'],
  ['updated_before=2020-01-01', ''],
  ['closed_after=2020-01-01', 'd'],
  ['deadline_after=2021-01-01&deadline_before=2040-01-01', 'd'],
  ['sort=-created_at', 'd c b a'],
  ['sort=-priority', 'b d c a'],
  ['sort=priority', 'a c d b'],
  ['sort=deadline', 'a d c b'],
  ['sort=-deadline', 'c d a b'],
])('GET /tasks?%s gives "%s"', async (query, ids) => {
  expect(await idsOf(query)).toBe(ids);
});

test('an edited title is found by its new words only', async () => {
  const own = (await newWorkspace()).admin.tasks;
  const { id } = await own.create({ title: 'Before' });
  await own.edit(id, { changes: { title: 'After' } });
  expect([(await own.list({ q: 'before' })).data, (await own.list({ q: 'after' })).data]).toMatchObject([
    [],
    [{ id }],
  ]);
});

test('a cursor of another order, or a made-up one, is refused', async () => {
  const { next_cursor } = await tasks.list({ limit: 1 });
  const madeUp = Buffer.from('["created_at","yesterday-ish","1"]').toString('base64url');
  for (const query of [`sort=priority&cursor=${next_cursor}`, `cursor=${madeUp}`, 'cursor=%F0%9F%99%82']) {
    const { status, body } = await workspace.http('GET', `/tasks?${query}`);
    expect([status, body.errors[0].path]).toEqual([422, 'cursor']);
  }
});

test.each(['created_at', '-created_at', 'priority', '-priority', 'deadline', '-deadline'])(
  'paging by %s while tasks come, change and go skips and repeats no untouched task',
  async (sort) => {
    const own = (await newWorkspace()).admin.tasks;
    const fieldsOf = (index) => ({
      title: 'Paged',
      priority: ['low', 'high'][index % 2],
      deadline: index % 3 ? `204${index % 3}-01-01T00:00:00Z` : null,
    });
    const ids = (kind, count) => Array.from({ length: count }, (_, index) => `${kind}-${index}`);
    const all = [...ids('kept', 8), ...ids('moved', 3), ...ids('gone', 3)];
    await own.bulk(all.map((task_id, index) => ({ command: 'create', task_id, ...fieldsOf(index) })));

    const seen = [];
    let cursor;
    for (let page = 0; page === 0 || cursor; page++) {
      const { data, next_cursor } = await own.list({ sort, limit: 3, cursor });
      seen.push(...data.map(({ id }) => id));
      cursor = next_cursor ?? undefined;
      if (page >= 3) continue;
      await Promise.all([
        own.create(fieldsOf(page)),
        own.edit(`moved-${page}`, { changes: { priority: 'critical', deadline: '2039-01-01T00:00:00Z' } }),
        own.delete(`gone-${page}`),
      ]);
    }
    expect(seen.filter((id) => id.startsWith('kept')).sort()).toEqual(ids('kept', 8));
  },
);
