import { createServer } from 'node:http';
import { once } from 'node:events';
import { BatonClient, OutcomeUnknownError, UnavailableError } from '../../../client/index.js';
import { freePort } from '../../../embedded/ports.js';
import { newWorkspace, refusalOf } from '../../support/baton.js';
import { taskIn } from '../../support/tasks.js';

let workspace;
beforeAll(async () => {
  workspace = await newWorkspace();
});

const nested = (depth) => '{"a":'.repeat(depth) + '1' + '}'.repeat(depth);

describe('a bad creation gets a problem that names the field and the fix, and stores nothing', () => {
  test.each([
    ['no body', undefined, 422, 'title: Missing. Give text.'],
    ['a blank title', { title: '  ' }, 422, 'title: Cannot be blank.'],
    [
      'a long title',
      { title: 'x'.repeat(257) },
      422,
      'title: Must have at most 256 characters, but has 257.',
    ],
    [
      'a misspelt field',
      { title: 'x', assignee: 'ana' },
      422,
      'assignee: Unknown field. Did you mean "assigned_to"?',
    ],
    ['a misspelt value', { title: 'x', priority: 'hihg' }, 422, '"hihg" is not known'],
    ['a number in quotes', { title: 'x', max_retries: '2' }, 422, 'got "2". Leave out the quotes.'],
    ['a date without a time', { title: 'x', deadline: '2030-01-31' }, 422, 'like "2030-01-31T17:00:00Z"'],
    [
      'too few reviewers',
      { title: 'x', assigned_to: 'ana', reviewers: ['ana'] },
      422,
      'ana cannot approve their own work',
    ],
    ['a NUL', { title: 'a\0b' }, 422, 'title: "a\\u0000b" holds a NUL character'],
    ['a NUL in a key', { title: 'x', metadata: { 'a\0': 1 } }, 422, 'metadata.a\\u0000: '],
    ['a lone surrogate', { title: 'x', attributes: { names: ['\udc00'] } }, 422, 'attributes.names[0]: '],
    [
      'a number too long to keep',
      '{"title":"x","attributes":{"card":12345678901234567890}}',
      422,
      'Send it as text',
    ],
    [
      'a prototype key',
      '{"title":"x","metadata":{"__proto__":{"admin":true}}}',
      422,
      'This name is reserved',
    ],
    ['deep nesting', `{"title":"x","metadata":${nested(32)}}`, 422, 'deeper than 32'],
    ['very deep nesting', `{"title":"x","metadata":${nested(100_000)}}`, 422, 'deeper than 32'],
    ['broken JSON', '{\n"title": "x",\n}', 422, 'not valid JSON on line 3'],
    ['a list', [{ title: 'x' }], 422, 'Expected an object, but got a list.'],
    ['Latin-1', Buffer.from('{"title":"Café"}', 'latin1'), 422, 'Save the file as UTF-8'],
    [
      'a large description',
      { title: 'x', description: 'é'.repeat(40_000) },
      413,
      'description: Must be at most 64 KB, but is 79 KB',
    ],
    ['a body over 1 MB', { title: 'x', description: 'x'.repeat(1 << 20) }, 413, 'limit of 1 MB'],
  ])('%s', async (_name, body, status, detail) => {
    const own = await newWorkspace();
    const response = await own.http('POST', '/tasks', body);
    expect(response.headers.get('content-type')).toMatch(/^application\/problem\+json/);
    expect([response.status, response.body]).toMatchObject([
      status,
      { status, detail: expect.stringContaining(detail) },
    ]);
    expect((await own.admin.tasks.list()).data).toEqual([]);
  });
});

test.each([
  ['GET', '/tasks/%00', 422],
  ['GET', '/tasks/%ff', 422],
  ['GET', `/tasks/${'x'.repeat(1000)}`, 404],
  ['GET', '/tasks/nowhere/history', 404],
  ['GET', '/tasks?limit=1001', 422],
  ['GET', '/tasks?limit=many', 422],
  ['GET', '/tasks?staus=created', 422],
  ['GET', '/tasks?q=%00', 422],
  ['POST', `/tasks/${'é'.repeat(1500)}/cancel`, 404],
  ['POST', '/tasks/nowhere/aprove', 404],
  ['PUT', '/tasks', 405],
])('%s %s is a problem with the status %i', async (method, path, status) => {
  const response = await workspace.http(method, path, undefined, { 'idempotency-key': 'any' });
  expect([response.status, response.body]).toMatchObject([status, { status, code: expect.any(String) }]);
});

test('every field of a task comes back as it was sent, whatever its text holds', async () => {
  const fields = {
    id: 'x'.repeat(128),
    title: `🙂'; drop table tasks; -- <b>"\\u0000`.padEnd(256, '語'),
    description: `${'x'.repeat(3999)}🙂\r\n$1 \\ \t`,
    reviewers: ['{a,b}', 'NULL', '"'],
    project: '語'.repeat(128),
    assigned_to: "O'Neil",
    idempotency_key: '語'.repeat(256),
    metadata: JSON.parse(nested(31)),
    attributes: { z: 1, a: [0.1, null, 1e-7], '': 'empty key' },
  };
  await workspace.admin.tasks.create(fields);
  const stored = await workspace.admin.tasks.get(fields.id);
  expect(stored).toMatchObject(fields);
  expect(Object.keys(stored.attributes)).toEqual(['z', 'a', '']);
});

test.each([
  ['as curl sends it by default', 'application/x-www-form-urlencoded', Buffer.from('{"title":"Café"}')],
  ['with a byte-order mark', 'application/json', Buffer.from('\ufeff{"title":"Café"}')],
  ['in UTF-16', 'application/json', Buffer.from('\ufeff{"title":"Café"}', 'utf16le')],
  [
    'as YAML under "task", with nulls',
    'application/yaml',
    Buffer.from('task:\r\n  title: Café\r\n  project:\r\n  status: Created\r\n'),
  ],
])('a body is read %s', async (_name, type, bytes) => {
  const { status, body } = await workspace.http('POST', '/tasks', bytes, { 'content-type': type });
  expect([status, body.title]).toEqual([201, 'Café']);
});

test('ETag and If-Match carry the version', async () => {
  const { id } = await taskIn(workspace, 'created');
  const etag = (await workspace.http('GET', `/tasks/${id}`)).headers.get('etag');
  const patch = (ifMatch) =>
    workspace.http('PATCH', `/tasks/${id}`, { priority: 'High' }, { 'if-match': ifMatch });

  const first = await patch(etag);
  expect([first.body.priority, first.headers.get('etag')]).toEqual(['high', '"2"']);
  expect((await patch(etag)).body.code).toBe('version_conflict');
  expect((await patch('soon')).body.errors[0].path).toBe('If-Match');
  expect((await workspace.http('PATCH', `/tasks/${id}`, { assigned_to: 'ana' })).body.code).toBe(
    'immutable_field',
  );
});

describe('bulk', () => {
  test('gives a result for each item, keeps the order for each task, and lets a bad item spoil no other', async () => {
    const results = await workspace.admin.tasks.bulk([
      { command: 'create', task_id: 'b1', title: 'First', assigned_to: 'ana' },
      { command: 'create', id: 'b2', title: 'Second', dependencies: ['b1'] },
      { command: 'start', task_id: 'b1', actor: 'ana' },
      { command: 'approve', task_id: 'b1' },
      { command: 'comment', task_id: 'b1', note: 'a\0' },
      { command: 'explode', task_id: 'b1' },
      { command: 'cancel' },
      { command: 'cancel', task_id: 'nowhere' },
      { command: 'review', task_id: 'b1', actor: 'ana' },
    ]);
    expect(results.map(({ status, task, error }) => `${status} ${task?.status ?? error.code}`)).toEqual([
      ...['201 assigned', '201 created', '200 in_progress', '409 invalid_transition'],
      ...['422 invalid_input', '422 invalid_input', '422 invalid_input', '404 not_found', '200 completed'],
    ]);
  });

  test('repeated with the same key, changes nothing', async () => {
    const { id } = await taskIn(workspace, 'assigned');
    const items = [
      { command: 'create', title: 'Once' },
      ...[1, 2].map((cost) => ({ command: 'report', task_id: id, cost })),
    ];
    const first = await workspace.admin.tasks.bulk(items, 'batch 1');
    expect(await workspace.admin.tasks.bulk(items, 'batch 1')).toEqual(first);
    expect((await workspace.admin.tasks.get(id)).cost).toBe(3);
  });

  test('takes up to 1,000 items and 16 MB', async () => {
    const items = (count, size) => ({
      items: Array(count).fill({ command: 'comment', task_id: 'nowhere', note: 'x'.repeat(size) }),
    });
    expect((await workspace.http('POST', '/tasks/bulk', items(1000, 2000))).body.results).toHaveLength(1000);
    expect((await workspace.http('POST', '/tasks/bulk', items(1001, 1))).body.detail).toMatch(
      /at most 1000 items/,
    );
    expect((await workspace.http('POST', '/tasks/bulk', items(17, 1 << 20))).body.detail).toMatch(
      /limit of 16 MB/,
    );
  });
});

describe('the HTTP client', () => {
  const clientWith = (options) =>
    new BatonClient({
      url: workspace.url,
      key: workspace.env.BATON_ADMIN_KEY,
      workspace: workspace.id,
      ...options,
    });

  test('repeats a request whose answer was lost with the same request id, so that it applies once', async () => {
    let calls = 0;
    const losingEveryOtherAnswer = async (...request) => {
      const response = await fetch(...request);
      if (calls++ % 2 === 0) throw new TypeError('The connection dropped');
      return response;
    };
    const { tasks } = clientWith({ fetch: losingEveryOtherAnswer });
    const { id } = await tasks.create({ title: 'Lost answers' });
    expect(await tasks.report(id, { cost: 5 })).toMatchObject({ cost: 5, version: 2 });
    expect([calls, (await workspace.admin.tasks.list({ q: 'Lost answers' })).data.length]).toEqual([4, 1]);
  });

  test('tells a request that was never sent from one that got no answer', async () => {
    const nowhere = clientWith({ url: `http://127.0.0.1:${await freePort()}`, retries: 1 });
    expect(await refusalOf(nowhere.tasks.cancel('any'))).toBeInstanceOf(UnavailableError);

    const hangingUp = createServer((request) => request.socket.destroy()).listen(0, '127.0.0.1');
    await once(hangingUp, 'listening');
    const error = await refusalOf(
      clientWith({ url: `http://127.0.0.1:${hangingUp.address().port}`, retries: 1 }).tasks.cancel('any'),
    );
    hangingUp.close();
    expect(error).toBeInstanceOf(OutcomeUnknownError);
    expect(error.problem.request_id).toMatch(/^[0-9a-f]{32}$/);
  });

  test('keeps an id from changing the route', async () => {
    for (const id of ['..', '', '../keys', 'a?b']) {
      expect((await refusalOf(workspace.admin.tasks.get(id))).code).toMatch(/not_found|invalid_input/);
    }
  });
});

test('the OpenAPI document describes every command, and /docs shows it', async () => {
  const document = await (await fetch(`${workspace.url}/openapi.json`)).json();
  const { requestBody, responses } = document.paths['/api/v1/tasks/{id}/review'].post;
  expect(Object.keys(requestBody.content['application/json'].schema.properties)).toEqual(
    expect.arrayContaining(['outcome', 'result', 'note']),
  );
  expect(responses[200].content['application/json'].schema).toEqual({ $ref: '#/components/schemas/Task' });
  const task = await taskIn(workspace, 'created');
  expect(Object.keys(document.components.schemas.Task.properties).sort()).toEqual(Object.keys(task).sort());
  expect((await fetch(`${workspace.url}/docs`)).status).toBe(200);
});
