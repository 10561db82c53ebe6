import { draw, task, when } from '../../fixtures/definitions/graphs.js';
import { newWorkspace, refusalOf } from '../../support/baton.js';

let workspace, workflows;
beforeEach(async () => {
  workspace = await newWorkspace();
  ({ workflows } = workspace.admin);
});

const line = (fields) => draw('start -> a -> end', {}, fields);

test('a definition is created with its defaults, listed, changed and deleted with its history', async () => {
  const { status, body: created } = await workspace.http(
    'POST',
    '/workflows',
    line({ version: '2.1.0', description: 'Kept' }),
  );
  await workflows.create(line({ workflow_type: 'kanban' }));

  expect(status).toBe(201);
  expect(created).toMatchObject({
    id: expect.stringMatching(/^wfdef-[0-9a-f]{12}$/),
    revision: 1,
    inputs: [],
  });
  expect((await workflows.list({ workflow_type: 'parallel_execution' })).data).toEqual([created]);
  expect(await workflows.update(created.id, { name: 'Renamed' })).toEqual({
    ...created,
    name: 'Renamed',
    revision: 2,
    updated_at: expect.any(String),
  });

  expect((await workspace.http('DELETE', `/workflows/${created.id}`)).status).toBe(204);
  for (const path of ['', '/versions', '/versions/1', '/diff?from_version=1&to_version=2']) {
    expect((await workspace.http('GET', `/workflows/${created.id}${path}`)).status).toBe(404);
  }
});

test('of several writers at one revision, one wins', async () => {
  const { id } = await workflows.create(line());
  const results = await Promise.allSettled(
    ['a', 'b', 'c', 'd'].map((name) => workflows.update(id, { name, expected_revision: 1 })),
  );

  expect(results.map(({ reason }) => reason?.code ?? 'won').sort()).toEqual([
    ...Array(3).fill('version_conflict'),
    'won',
  ]);
  expect(
    (await workspace.http('PATCH', `/workflows/${id}`, { name: 'e' }, { 'if-match': '"1"' })).status,
  ).toBe(409);
});

test('writers that name no revision each get a version of their own', async () => {
  const { id } = await workflows.create(line());
  await Promise.all(['a', 'b', 'c', 'd'].map((name) => workflows.update(id, { name })));

  expect((await workflows.versions(id)).data.map(({ version }) => version)).toEqual([5, 4, 3, 2, 1]);
});

test('a change that breaks the structure is refused, and changes nothing', async () => {
  const created = await workflows.create(line());

  expect(await refusalOf(workflows.update(created.id, { nodes: created.nodes.slice(0, 2) }))).toMatchObject({
    status: 422,
    message: expect.stringContaining('There is no node "a"'),
  });
  expect(await workflows.get(created.id)).toEqual(created);
});

test('saving the same content again, in whatever order of keys, makes a revision but no version', async () => {
  const { id } = await workflows.create(draw('start -> a -> end', { a: task({ metadata: { x: 1, y: 2 } }) }));
  const { nodes } = draw('start -> a -> end', { a: task({ metadata: { y: 2, x: 1 } }) });

  expect((await workflows.update(id, { nodes })).revision).toBe(2);
  expect((await workflows.versions(id)).data).toMatchObject([
    {
      entity_id: id,
      version: 1,
      content_hash: expect.stringMatching(/^[0-9a-f]{64}$/),
      snapshot: { revision: 1 },
    },
  ]);
});

test('a rollback brings back old content as a new version, and keeps the semantic version', async () => {
  const first = await workflows.create(line());
  const { id } = first;
  await workflows.update(id, { ...draw('start -> b -> end'), name: 'Second', version: '2.0.0' });

  expect(await workflows.diff(id, 1, 2)).toMatchObject({
    definition_id: id,
    node_changes: [
      { node_id: 'b', change_type: 'added' },
      { node_id: 'a', change_type: 'removed' },
    ],
  });
  expect((await refusalOf(workflows.diff(id, 2, 1))).status).toBe(422);
  expect((await refusalOf(workflows.rollback(id, { target_version: 1, expected_revision: 1 }))).status).toBe(
    409,
  );
  expect((await refusalOf(workflows.rollback(id, { target_version: 9, expected_revision: 2 }))).status).toBe(
    404,
  );

  const back = await workflows.rollback(id, { target_version: 1, expected_revision: 2 });
  expect(back).toEqual({ ...first, version: '2.0.0', revision: 3, updated_at: expect.any(String) });
  expect((await workflows.version(id, 3)).snapshot).toEqual(back);
  expect((await workflows.version(id, 2)).snapshot.name).toBe('Second');
});

test('an unfinished draft is saved and validated, but not activated', async () => {
  const draft = draw('start -> c -yes-> a -> end', { c: when('x'), a: task({ title: '' }) });
  const { id } = await workflows.create(draft);
  const errors = [{ code: 'conditional_missing_false' }, { code: 'task_missing_title' }];

  expect(await workflows.validate(id)).toMatchObject({ valid: false, errors });
  expect(await workflows.validateDraft(draft)).toMatchObject({ valid: false, errors });
  expect((await refusalOf(workspace.admin.executions.activate(id, { project: 'p' }))).problem).toMatchObject({
    code: 'invalid_input',
    errors,
  });
  expect((await workflows.list()).data).toHaveLength(1);
});

test('an export comes back through import as it was, and import stores nothing', async () => {
  const { id, revision, created_by, created_at, updated_at, ...content } = await workflows.create(
    draw('start -> c -no-> a -> end; c -yes-> end', {
      c: when('x'),
      a: task({ description: 'Zwei\nZeilen' }),
    }),
  );
  const { headers, body: yaml } = await workspace.http('POST', `/workflows/${id}/export`);
  const imported = { ...content, errors: [], warnings: [] };

  expect(headers.get('content-type')).toBe('text/yaml; charset=utf-8');
  expect(await workflows.import(yaml)).toEqual(imported);
  for (const body of [yaml, Buffer.from(`\uFEFF${yaml.replaceAll('\n', '\r\n')}`, 'utf16le')]) {
    expect(
      (await workspace.http('POST', '/workflows/import', body, { 'content-type': 'text/yaml' })).body,
    ).toEqual(imported);
  }
  expect(await workflows.export(id, 'mermaid')).toMatch(/^flowchart TD\n/);
  expect((await workflows.list()).data).toHaveLength(1);
});

test('viewers read, members run, managers write, and other workspaces see nothing', async () => {
  const { id } = await workflows.create(line());
  const [viewer, ana, ben] = await Promise.all([
    workspace.withKey('vic', 'viewer'),
    workspace.withKey('ana'),
    workspace.withKey('ben'),
  ]);
  const stranger = (await newWorkspace()).admin;
  const execution = await ana.executions.activate(id, { project: 'p' });
  const refusals = await Promise.all(
    [
      viewer.executions.activate(id, { project: 'p' }),
      ana.workflows.update(id, { name: 'Mine' }),
      ana.subworkflows.publish(line()),
      ben.executions.cancel(execution.id),
      stranger.workflows.get(id),
      stranger.executions.activate(id, { project: 'p' }),
      stranger.executions.get(execution.id),
      stranger.executions.cancel(execution.id),
    ].map(refusalOf),
  );

  expect(refusals.map(({ status }) => status)).toEqual([403, 403, 403, 403, 404, 404, 404, 404]);
  expect((await viewer.executions.get(execution.id)).activated_by).toBe('ana');
  expect((await ana.executions.cancel(execution.id)).status).toBe('cancelled');
});
