import { newWorkspace } from '../../support/baton.js';

const CONSOLE = { 'baton-console': '1' };
let workspace;
beforeAll(async () => {
  workspace = await newWorkspace();
});

const send = (method, path, headers, body) =>
  fetch(workspace.url + path, { method, headers, body: JSON.stringify(body) });
const statusOfMe = async (headers) => (await send('GET', '/api/v1/me', headers)).status;

async function signIn() {
  const { id, key } = await workspace.admin.keys.create({ agent: 'ana', role: 'member' });
  const setCookie = (await send('POST', '/console/session', CONSOLE, { key })).headers.get('set-cookie');
  return { id, key, setCookie, headers: { ...CONSOLE, cookie: setCookie.split(';')[0] } };
}

test('a key is exchanged for a cookie that scripts and other sites cannot use', async () => {
  const { key, setCookie, headers } = await signIn();
  expect(setCookie).toMatch(/HttpOnly; SameSite=Strict/);
  expect(setCookie + JSON.stringify(await workspace.sql('select * from console_tokens'))).not.toContain(key);
  expect(await statusOfMe(headers)).toBe(200);
  expect((await send('GET', '/api/v1/keys', headers)).status).toBe(403);
  expect(
    (await send('POST', '/api/v1/tasks', { cookie: headers.cookie }, { title: 'From a form' })).status,
  ).toBe(403);
  expect(await statusOfMe({ ...headers, 'sec-fetch-site': 'same-site' })).toBe(403);
  expect((await send('POST', '/console/session', {}, { key })).status).toBe(403);
});

test('a session ends when its key is revoked, and on signing out', async () => {
  const [revoked, left] = [await signIn(), await signIn()];
  await workspace.admin.keys.revoke(revoked.id);
  await send('DELETE', '/console/session', left.headers);
  expect([await statusOfMe(revoked.headers), await statusOfMe(left.headers)]).toEqual([401, 401]);
});

test('a link signs in once, and is no session itself', async () => {
  const { key } = await workspace.withKey('ana');
  const { url } = await (await send('POST', '/console/links', {}, { key })).json();
  const link = url.split('#link=')[1];
  expect(await statusOfMe({ ...CONSOLE, cookie: `baton_session=${link}` })).toBe(401);
  expect((await send('POST', '/console/session', CONSOLE, { link })).status).toBe(204);
  expect((await send('POST', '/console/session', CONSOLE, { link })).status).toBe(401);
});

test('pages come with a policy that allows nothing inline and no other host', async () => {
  const policy = (await send('GET', '/tasks/any')).headers.get('content-security-policy');
  expect(policy).toContain("default-src 'none'");
  expect(policy).not.toMatch(/unsafe|http|\*/);
});
