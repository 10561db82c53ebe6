import { call, draw, fan, names, split } from '../../fixtures/definitions/graphs.js';
import { newWorkspace, refusalOf } from '../../support/baton.js';
import { start } from './driving.js';

let workspace, admin;
beforeEach(async () => {
  workspace = await newWorkspace();
  ({ admin } = workspace);
});

const publish = (subworkflow_id, fields) =>
  admin.subworkflows.publish(draw('start -> a -> end', {}, { subworkflow_id, ...fields }));
const calling = (id, config) => draw('start -> s -> end', { s: call(id, config) });

test('versions are listed by number, summarised at the highest, and found by any part of their text', async () => {
  for (const version of ['1.9.0', '1.10.0', '1.2.0'])
    await publish('kyc', { version, name: `Know ${version}` });
  const unnamed = await publish(undefined, { name: 'audit', description: '100% checked' });
  const firstPage = await admin.subworkflows.versions('kyc', { limit: 2 });
  const found = async (q) => (await admin.subworkflows.search(q)).data.map(({ name }) => name);

  expect(unnamed.id).toMatch(/^sub-[0-9a-f]{12}$/);
  expect(firstPage.data).toEqual(['1.10.0', '1.9.0']);
  expect((await admin.subworkflows.versions('kyc', { cursor: firstPage.next_cursor })).data).toEqual([
    '1.2.0',
  ]);
  expect((await admin.subworkflows.list()).data).toMatchObject([
    { name: 'audit', version_count: 1 },
    {
      subworkflow_id: 'kyc',
      latest_version: '1.10.0',
      name: 'Know 1.10.0',
      version_count: 3,
      input_count: 0,
    },
  ]);
  expect([await found('KNOW'), await found('%'), await found('1.9')]).toEqual([
    ['Know 1.10.0'],
    ['audit'],
    [],
  ]);
  expect((await refusalOf(admin.subworkflows.get('kyc', 'latest'))).status).toBe(404);
});

test('a version is published once, even in a race, and a parent keeps the one that it pinned', async () => {
  const results = await Promise.allSettled([publish('kyc'), publish('kyc'), publish('kyc')]);
  const parent = await admin.workflows.create(calling('kyc'));
  await publish('kyc', { ...draw('start -> newer -> end'), version: '1.0.1' });

  expect(results.map(({ reason }) => reason?.code ?? 'won').sort()).toEqual([
    'already_exists',
    'already_exists',
    'won',
  ]);
  expect((await (await start(admin, parent)).tasks()).map(({ title }) => title)).toEqual(['a']);
});

test.each([
  ['is not a valid graph', draw('start -> a; b -> end'), 'unreachable_node'],
  ['calls what is not published', calling('missing'), 'subworkflow_not_found'],
  ['calls itself', calling('loop'), 'subworkflow_cycle_detected'],
])('a subworkflow that %s is refused', async (_, graph, code) => {
  expect((await refusalOf(publish('loop', graph))).problem.errors[0].code).toBe(code);
  expect((await admin.subworkflows.list()).data).toEqual([]);
});

test('what is pinned cannot be deleted until its parents let go, and a running execution does not need it', async () => {
  await publish('kyc');
  await publish('wrapper', { ...calling('kyc'), name: 'Wrapper' });
  const parent = await admin.workflows.create(calling('kyc'));
  const run = await start(admin, parent);

  expect((await admin.subworkflows.parents('kyc', '1.0.0')).data).toEqual([
    {
      parent_id: 'wrapper',
      parent_name: 'Wrapper',
      parent_type: 'subworkflow',
      parent_version: '1.0.0',
      pinned_version: '1.0.0',
      node_id: 's',
    },
    {
      parent_id: parent.id,
      parent_name: 'Drawn',
      parent_type: 'workflow_definition',
      parent_version: null,
      pinned_version: '1.0.0',
      node_id: 's',
    },
  ]);
  await admin.subworkflows.delete('wrapper', '1.0.0');
  expect(await refusalOf(admin.subworkflows.delete('kyc', '1.0.0'))).toMatchObject({
    status: 409,
    code: 'in_use',
  });
  await admin.workflows.update(parent.id, draw('start -> end'));
  expect((await workspace.http('DELETE', '/subworkflows/kyc/versions/1.0.0')).status).toBe(200);

  const rollback = admin.workflows.rollback(parent.id, { target_version: 1, expected_revision: 2 });
  expect((await refusalOf(rollback)).problem.errors).toMatchObject([{ code: 'subworkflow_not_found' }]);
  expect((await run.finish()).status).toBe('completed');
});

test('of a delete and a save that pins the same version, exactly one succeeds', async () => {
  for (const id of names('racer', 15)) {
    await publish(id);
    const results = await Promise.allSettled([
      admin.workflows.create(calling(id)),
      admin.subworkflows.delete(id, '1.0.0'),
    ]);

    expect(results.map(({ reason }) => reason?.status ?? 'ok').join()).toMatch(/^(ok,409|422,ok)$/);
  }
});

test('an expansion past the limits is refused before anything is created', async () => {
  const ids = names('s', 10);
  const callsOf = (level) =>
    draw(fan(ids), { fork: split(), ...Object.fromEntries(ids.map((id) => [id, call(`level${level}`)])) });
  await publish('level0');
  for (let level = 1; level <= 16; level++) await publish(`level${level}`, callsOf(level - 1));

  expect((await refusalOf(start(admin, callsOf(15)))).message).toContain('10,000 tasks');
  expect((await refusalOf(start(admin, callsOf(16)))).problem).toMatchObject({ depth: 17, max_depth: 16 });
  expect([(await admin.executions.list()).data, (await admin.tasks.list()).data]).toEqual([[], []]);
});
