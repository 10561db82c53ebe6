import { BatonClient } from '../../../client/index.js';
import { newWorkspace, refusalOf } from '../../support/baton.js';
import { taskIn } from '../../support/tasks.js';

let workspace, viewer, ana, ben, manager, admin;
beforeAll(async () => {
  workspace = await newWorkspace();
  [viewer, ana, ben, manager, admin] = await Promise.all(
    [['vic', 'viewer'], ['ana'], ['ben'], ['mia', 'manager'], ['ada', 'admin']].map((key) =>
      workspace.withKey(...key),
    ),
  );
});

const codeOf = async (request) => (await refusalOf(request)).code;

test('a request needs a known key, but the health checks need none', async () => {
  for (const authorization of ['', 'Bearer wrong', `Basic ${ana.key}`]) {
    const { status, headers } = await workspace.http('GET', '/tasks', undefined, { authorization });
    expect([status, headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
  }
  for (const path of ['/healthz', '/readyz']) expect((await fetch(workspace.url + path)).status).toBe(200);
});

test('a key is shown once, stored only as a hash, and stops working when it is revoked', async () => {
  const { id, key } = await admin.keys.create({ agent: 'dev', role: 'member' });
  const client = new BatonClient({ url: workspace.url, key });
  expect(await client.me()).toEqual({ workspace: workspace.id, agent: 'dev', role: 'member' });

  const secret = key.slice('baton_'.length);
  expect(JSON.stringify(await admin.keys.list())).not.toContain(secret);
  expect(
    (await workspace.sql('select api_keys::text as row from api_keys where id = $1', [id]))[0].row,
  ).not.toContain(secret);

  await admin.keys.revoke(id);
  expect(await codeOf(client.me())).toBe('unauthenticated');
});

test('a viewer only reads', async () => {
  const task = await taskIn(workspace, 'created');
  expect(await viewer.tasks.get(task.id)).toEqual(task);
  for (const request of [
    viewer.tasks.create({ title: 'x' }),
    viewer.tasks.comment(task.id, { note: 'x' }),
    viewer.tasks.bulk([]),
  ].map(codeOf)) {
    expect(await request).toBe('forbidden');
  }
});

test("a member acts on their own tasks and reviews others', but no more", async () => {
  const { id, created_by } = await ben.tasks.create({
    title: 'For Ana',
    assigned_to: 'ana',
    reviewers: ['ben'],
  });
  expect(created_by).toBe('ben');
  expect(await codeOf(ben.tasks.start(id))).toBe('not_assignee');
  expect(await codeOf(ben.tasks.transition(id, { to: 'in_progress' }))).toBe('not_assignee');
  expect(await codeOf(ben.tasks.cancel(id))).toBe('forbidden');
  expect(await codeOf(ana.tasks.delete(id))).toBe('forbidden');
  expect(await codeOf(ana.tasks.edit(id, { changes: { required_approvals: 0 } }))).toBe('forbidden');
  expect((await ben.tasks.bulk([{ command: 'cancel', task_id: id }]))[0].status).toBe(403);

  await ana.tasks.review(id);
  expect((await ben.tasks.approve(id)).status).toBe('completed');
});

test('a manager runs any command, but is bound by the four-eyes rule and manages no keys', async () => {
  const { id } = await manager.tasks.create({ title: 'For Ana', assigned_to: 'ana', required_approvals: 1 });
  expect(await codeOf(manager.tasks.review(id))).toBe('not_assignee');
  expect((await manager.tasks.transition(id, { to: 'in_review' })).worked_by).toEqual(['ana', 'mia']);
  expect(await codeOf(manager.tasks.approve(id))).toBe('self_approval');
  expect(await codeOf(manager.keys.create({ agent: 'mia', role: 'admin' }))).toBe('forbidden');
});

test('only an admin speaks for someone else, and nobody names their own role', async () => {
  const { id } = await taskIn(workspace, 'in_review');
  expect(await codeOf(manager.as('ben').tasks.approve(id))).toBe('forbidden');
  expect(await codeOf(manager.tasks.create({ title: 'x', created_by: 'ben' }))).toBe('forbidden');
  expect(
    (await manager.tasks.bulk([{ command: 'create', task: { title: 'x', created_by: 'ben' } }]))[0].status,
  ).toBe(403);
  expect(await codeOf(ben.tasks.cancel(id, { actor_role: 'manager' }))).toBe('invalid_input');
  expect((await ben.tasks.bulk([{ command: 'cancel', task_id: id, actor_role: 'manager' }]))[0].status).toBe(
    422,
  );
  expect(await codeOf(ben.tasks.comment(id, { note: 'x', request_id: 'baton:mine' }))).toBe('invalid_input');
  expect((await admin.as('ben').tasks.approve(id)).approvals).toMatchObject([{ actor: 'ben' }]);
});

test("another workspace's things answer 404, and the same id can be used in both", async () => {
  const other = await newWorkspace();
  const theirs = await other.admin.tasks.create({ id: 'shared-name', title: 'Theirs' });
  const theirKey = await other.admin.keys.create({ agent: 'eve', role: 'member' });
  const intruder = new BatonClient({ url: workspace.url, key: admin.key, workspace: other.id });

  for (const request of [
    admin.tasks.get(theirs.id),
    admin.tasks.history(theirs.id),
    admin.tasks.cancel(theirs.id),
    admin.keys.revoke(theirKey.id),
    intruder.tasks.list(),
  ].map(codeOf)) {
    expect(await request).toBe('not_found');
  }
  expect(await codeOf(admin.workspaces.create({ id: 'mine' }))).toBe('forbidden');
  expect((await admin.workspaces.list()).data).toMatchObject([{ id: workspace.id }]);

  await admin.tasks.create({ id: 'shared-name', title: 'Ours' });
  expect(await other.admin.tasks.get(theirs.id)).toEqual(theirs);
});
