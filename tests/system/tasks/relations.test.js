import { newWorkspace, refusalOf, taskWhen } from '../../support/baton.js';
import { taskIn } from '../../support/tasks.js';

let workspace, admin, ana;
beforeEach(async () => {
  workspace = await newWorkspace();
  admin = workspace.admin.tasks;
  ana = workspace.as('ana').tasks;
});

describe('dependencies', () => {
  test('a task is neither started nor handed in until they are completed', async () => {
    await admin.create({ id: 'first', title: 'First', assigned_to: 'ana' });
    const second = await admin.create({
      id: 'second',
      title: 'Second',
      assigned_to: 'ana',
      dependencies: ['first'],
    });

    for (const request of [
      ana.start('second'),
      ana.review('second'),
      admin.transition('second', { to: 'completed' }),
    ].map(refusalOf)) {
      expect((await request).problem).toMatchObject({
        code: 'dependencies_open',
        detail: 'Task second must wait until these are completed: first (assigned).',
        task_status: 'assigned',
      });
    }
    expect(await admin.get('second')).toEqual(second);

    await ana.review('first');
    expect(await ana.start('second')).toMatchObject({ status: 'in_progress', version: 2 });
  });

  test('one that was cancelled holds the task until a manager removes it', async () => {
    const cancelled = await taskIn(workspace, 'cancelled');
    const { id } = await taskIn(workspace, 'assigned', { dependencies: [cancelled.id] });
    expect((await refusalOf(ana.start(id))).code).toBe('dependencies_open');
    await admin.edit(id, { changes: { dependencies: [] } });
    expect((await ana.start(id)).status).toBe('in_progress');
    expect((await admin.delete(cancelled.id)).id).toBe(cancelled.id);
  });

  test('unknown ids and cycles are refused', async () => {
    await admin.create({ id: 'a', title: 'A' });
    await admin.create({ id: 'b', title: 'B', dependencies: ['a'], parent_task_id: 'a' });
    await admin.create({ id: 'c', title: 'C', dependencies: ['b'], parent_task_id: 'b' });
    const messageOf = async (request) => (await refusalOf(request)).message;

    expect(await messageOf(admin.create({ title: 'D', dependencies: ['a', 'z'] }))).toMatch(
      /dependencies: There is no task "z"/,
    );
    expect(await messageOf(admin.create({ title: 'D', parent_task_id: 'z' }))).toMatch(
      /parent_task_id: There is no task "z"/,
    );
    expect(await messageOf(admin.edit('a', { changes: { dependencies: ['z'] } }))).toMatch(
      /There is no task "z"/,
    );
    expect(await messageOf(admin.edit('a', { changes: { dependencies: ['c'] } }))).toMatch(
      /c already waits for a/,
    );
    expect(await messageOf(admin.edit('a', { changes: { parent_task_id: 'c' } }))).toMatch(
      /c is a subtask of a/,
    );
    expect((await admin.list()).data.map(({ id, version }) => [id, version])).toEqual([
      ['a', 1],
      ['b', 1],
      ['c', 1],
    ]);
  });
});

describe('deleting', () => {
  test('is refused while an open task depends on the task', async () => {
    await admin.create({ id: 'needed', title: 'Needed' });
    await admin.create({ id: 'waiting', title: 'Waiting', dependencies: ['needed'] });
    const refusal = await workspace.http('DELETE', '/tasks/needed');
    expect([refusal.status, refusal.body.detail]).toEqual([409, expect.stringContaining('(waiting)')]);

    await admin.cancel('waiting');
    expect((await workspace.http('DELETE', '/tasks/needed')).status).toBe(204);
  });

  test.each(['in_progress', 'completed'])(
    'a task that is %s leaves its history, and its id and key used up',
    async (status) => {
      const { id } = await taskIn(workspace, status, { idempotency_key: 'once' });
      const remove = () =>
        workspace.http('DELETE', `/tasks/${id}`, undefined, { 'idempotency-key': 'remove' });
      expect([(await remove()).status, (await remove()).status]).toEqual([204, 204]);

      expect((await admin.list()).data).toEqual([]);
      expect((await refusalOf(admin.comment(id, { note: 'Hello?' }))).code).toBe('not_found');
      expect((await admin.history(id)).filter(({ type }) => type === 'task.deleted')).toMatchObject([
        { from: status },
      ]);
      for (const again of [{ id }, { id: 'other', idempotency_key: 'once' }]) {
        expect((await refusalOf(admin.create({ title: 'Again', ...again }))).message).toMatch(/was deleted/);
      }
    },
  );
});

describe('delegating', () => {
  test('stores the subtask with its parent, and starts its workflow without being asked', async () => {
    await admin.create({ id: 'audit', title: 'Audit', assigned_to: 'ana', project: 'books' });
    const parent = await ana.delegate('audit', {
      title: 'Count the stock',
      assigned_to: 'dev',
      deadline: '2020-01-01T00:00:00Z',
    });

    expect(parent.subtask_ids).toEqual(['audit.1']);
    expect((await admin.list({ parent_task_id: 'audit' })).data).toMatchObject([
      { id: 'audit.1', assigned_to: 'dev', created_by: 'ana', project: 'books', delegation_chain: ['ana'] },
    ]);
    // Only a running workflow fires a timer.
    await taskWhen(workspace.admin, 'audit.1', ({ overdue }) => overdue);
  });

  test('derives an id that passes over those that the caller chose', async () => {
    await admin.create({ id: 'audit', title: 'Audit', assigned_to: 'ana' });
    await ana.delegate('audit', { id: 'audit.2', title: 'Named' });
    expect((await ana.delegate('audit', { title: 'Unnamed' })).subtask_ids).toEqual(['audit.2', 'audit.3']);
  });

  test('creates nothing for a repeated idempotency key, and refuses that of another parent', async () => {
    for (const id of ['audit', 'other']) await admin.create({ id, title: id, assigned_to: 'ana' });
    const subtask = { title: 'Count the stock', idempotency_key: 'count' };
    const parent = await ana.delegate('audit', subtask);
    expect(await ana.delegate('audit', subtask)).toEqual(parent);
    expect((await refusalOf(ana.delegate('other', subtask))).code).toBe('already_exists');
    expect((await ana.delegate('audit', { title: 'Next' })).subtask_ids).toEqual(['audit.1', 'audit.2']);
  });

  test('changes nothing if the subtask cannot be stored', async () => {
    const parent = await admin.create({ id: 'audit', title: 'Audit', assigned_to: 'ana' });
    expect((await refusalOf(ana.delegate('audit', { id: 'audit', title: 'Twin' }))).code).toBe(
      'invalid_input',
    );
    await admin.create({ id: 'taken', title: 'Taken' });
    expect((await refusalOf(ana.delegate('audit', { id: 'taken', title: 'Twin' }))).code).toBe(
      'already_exists',
    );
    expect(await admin.get('audit')).toEqual(parent);
  });
});

test('an approval is for the round that the caller names', async () => {
  const { id, review_round } = await taskIn(workspace, 'in_review');
  await admin.edit(id, { changes: { attributes: { amount: 1_000_000 } } });
  expect((await refusalOf(workspace.as('ben').tasks.approve(id, { review_round }))).code).toBe(
    'version_conflict',
  );
  expect((await workspace.as('ben').tasks.approve(id)).status).toBe('completed');
});
