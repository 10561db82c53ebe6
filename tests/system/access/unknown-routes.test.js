import { newWorkspace } from '../../support/baton.js';

let workspace;
beforeAll(async () => {
  workspace = await newWorkspace();
});

test.each([
  ['PUT', '/tasks', 405, 'GET, HEAD, POST'],
  ['QUERY', '/queues/any?limit=1', 405, 'GET, HEAD, PATCH, DELETE'],
  ['GET', '/tasks/any/claim', 405, 'POST'],
  ['POST', '/nothing', 404, null],
])('%s %s answers %d, and says which methods would do', async (method, path, status, allow) => {
  const answer = await workspace.http(method, path, method === 'GET' ? undefined : '{ no JSON');
  expect([answer.body.status, answer.headers.get('allow')]).toEqual([status, allow]);
});

test('a URL that is too long gets a problem like any other', async () => {
  const { status, headers, body } = await workspace.http('GET', `/tasks?q=${'x'.repeat(20_000)}`);
  expect([status, headers.get('content-type'), body.code]).toEqual([
    431,
    'application/problem+json',
    'too_large',
  ]);
});
