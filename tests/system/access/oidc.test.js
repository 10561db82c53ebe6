import { jest } from '@jest/globals';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { exportSPKI, UnsecuredJWT } from 'jose';
import { BatonClient } from '../../../client/index.js';
import { freePort } from '../../../embedded/ports.js';
import { newWorkspace, refusalOf, sharedEnv, until } from '../../support/baton.js';
import { describeInBrowser, launchBrowser, newPage, seriousAxeFindings } from '../../support/browser.js';
import { startApi } from '../../support/processes.js';
import { AUDIENCE, CONSOLE_CLIENT, newProvider, newSigningKey, newVisitor } from './provider.js';

const CONSOLE = { 'baton-console': '1' };
let workspace, provider, api, url;

beforeAll(async () => {
  // The provider warns that it keeps its data in memory.
  jest.spyOn(console, 'warn').mockImplementation(() => undefined);
  workspace = await newWorkspace();
  const port = await freePort();
  url = `http://127.0.0.1:${port}`;
  const tenant = workspace.id;
  provider = await newProvider(url, {
    robot: { preferred_username: 'rob', groups: ['support'], tenant },
    u1: { preferred_username: 'mia', groups: ['support', 'leads'], tenant },
    u2: { preferred_username: 'gus', groups: ['admin'], tenant },
    u3: { preferred_username: 'nia', groups: ['leads'], tenant: 'nowhere' },
  });
  api = await startApi({
    ...sharedEnv(),
    BATON_PORT: String(port),
    BATON_OIDC_ISSUER: provider.issuer,
    BATON_OIDC_AUDIENCE: AUDIENCE,
    BATON_OIDC_CLIENT_ID: CONSOLE_CLIENT.id,
    BATON_OIDC_CLIENT_SECRET: CONSOLE_CLIENT.secret,
    BATON_OIDC_NAME: 'Example ID',
    BATON_OIDC_AGENT_CLAIM: 'preferred_username',
    BATON_OIDC_ROLE_CLAIM: 'groups',
    BATON_OIDC_ROLES: 'support=member, leads=manager, owners=admin',
    BATON_OIDC_WORKSPACE_CLAIM: 'tenant',
  });
});
afterAll(() => Promise.all([api.stop('SIGKILL'), provider.stop()]));

const clientOf = (key, more) => new BatonClient({ url, key, retries: 0, ...more });
const codeOf = async (request) => (await refusalOf(request)).code;
const isAccepted = (token) =>
  clientOf(token)
    .me()
    .catch(() => false);
const startUrl = (next = '/') => `${url}/console/oidc/start?next=${encodeURIComponent(next)}`;
const isCallback = ({ pathname }) => pathname === '/console/oidc/callback';
const asVisitor = (visitor, path, method) => visitor.send(url + path, { method, headers: CONSOLE });

test('while the provider is down, Baton starts and keys work; tokens work once it is up', async () => {
  const token = await provider.sign();
  expect(await clientOf((await workspace.withKey('ana')).key).me()).toMatchObject({ agent: 'ana' });
  expect((await fetch(`${url}/readyz`)).status).toBe(200);
  expect(await codeOf(clientOf(token).me())).toBe('unavailable');
  expect((await newVisitor('u1').follow(startUrl())).hash).toBe('#failure=unavailable');

  await provider.start();
  expect(await until(() => isAccepted(token))).toMatchObject({ agent: 'rob' });
});

describe('a bearer token', () => {
  test('acts with the agent, role and workspace of its claims, in REST and in MCP', async () => {
    const token = await provider.robotToken();
    const rob = clientOf(token);
    expect(await rob.me()).toEqual({ workspace: workspace.id, agent: 'rob', role: 'member' });
    expect(await codeOf(rob.queues.create({ id: 'mine' }))).toBe('forbidden');

    const mcp = new Client({ name: 'tests', version: '1' });
    const requestInit = { headers: { authorization: `Bearer ${token}` } };
    await mcp.connect(new StreamableHTTPClientTransport(new URL('/mcp', url), { requestInit }));
    const { structuredContent } = await mcp.callTool({ name: 'create_task', arguments: { title: 'Hello' } });
    await mcp.close();
    expect((await workspace.admin.tasks.get(structuredContent.task.id)).created_by).toBe('rob');
  });

  const now = () => Date.now() / 1000;
  const publicKeyAsSecret = async () => Buffer.from(await exportSPKI(provider.keys[0].publicKey));
  test.each([
    ['is for another API', 401, () => provider.robotToken('urn:another:api')],
    ['is for the console, as an ID token is', 401, () => provider.sign({ aud: CONSOLE_CLIENT.id })],
    ['has another issuer', 401, () => provider.sign({ iss: `${provider.issuer}/other` })],
    ['has just expired', 401, () => provider.sign({ exp: now() - 1 })],
    ['never expires', 401, () => provider.sign({ exp: undefined })],
    ['is not valid yet', 401, () => provider.sign({ nbf: now() + 300 })],
    ['has no subject', 401, () => provider.sign({ sub: undefined })],
    ['is bound to a key', 401, () => provider.sign({ cnf: { jkt: 'thumbprint' } })],
    [
      'was signed by someone else',
      401,
      async () => provider.sign({}, { key: (await newSigningKey()).privateKey }),
    ],
    ['uses HMAC', 401, async () => provider.sign({}, { alg: 'HS256', key: await publicKeyAsSecret() })],
    ['is not signed', 401, () => new UnsecuredJWT({ iss: provider.issuer, aud: AUDIENCE }).encode()],
    ['only looks like one', 401, () => 'a.b.c'],
    ['has no role', 403, () => provider.sign({ groups: undefined })],
    ['names a role that the settings do not map', 403, () => provider.sign({ groups: ['admin'] })],
    ['has no workspace', 403, () => provider.sign({ tenant: undefined })],
    ['names a workspace that does not exist', 404, () => provider.sign({ tenant: 'nowhere' })],
  ])('that %s gets %d', async (_what, status, make) => {
    const headers = { authorization: `Bearer ${await make()}` };
    expect((await fetch(`${url}/api/v1/tasks`, { headers })).status).toBe(status);
    expect((await fetch(`${url}/mcp`, { method: 'POST', headers })).status).toBe(status);
  });

  test("is never the installation's admin", async () => {
    const claims = { groups: 'owners', preferred_username: 'admin', installation: true };
    const token = await provider.sign(claims);
    expect((await clientOf(token).me()).role).toBe('admin');
    expect(await codeOf(clientOf(token).workspaces.create({ id: 'mine' }))).toBe('forbidden');
    expect(await codeOf(clientOf(token, { workspace: 'default' }).me())).toBe('not_found');
  });

  test('takes its stream, and its wait for a task, with it when it expires', async () => {
    const exp = now() + 2;
    const headers = { authorization: `Bearer ${await provider.sign({ exp })}` };
    const body = JSON.stringify({ wait_seconds: 60, project: 'none' });
    const [stream, wait] = await Promise.all([
      fetch(`${url}/api/v1/events/stream`, { headers }),
      fetch(`${url}/api/v1/tasks/next`, {
        method: 'POST',
        headers,
        body,
        signal: AbortSignal.timeout(50_000),
      }),
    ]);
    await stream.text();
    expect([stream.status, wait.status]).toEqual([200, 204]);
    expect(now()).toBeGreaterThan(exp - 0.1);
  });

  test('works on while the provider is down, and a new signing key is picked up', async () => {
    const before = await provider.robotToken();
    await provider.stop();
    expect(await isAccepted(before)).toBeTruthy();
    provider.keys[0] = await newSigningKey();
    await provider.start();
    const after = await provider.robotToken();
    await until(() => isAccepted(after));
    expect(await codeOf(clientOf(before).me())).toBe('unauthenticated');
  });
});

describe('signing in to the console', () => {
  test('gives a session with the highest role, which an admin sees and can revoke', async () => {
    const mia = newVisitor('u1');
    expect((await mia.follow(startUrl('/board?project=a'))).href).toBe(`${url}/board?project=a`);
    const me = await (await asVisitor(mia, '/api/v1/me')).json();
    expect(me).toEqual({ workspace: workspace.id, agent: 'mia', role: 'manager' });

    const key = (await workspace.admin.keys.list()).data.findLast(({ agent }) => agent === 'mia');
    expect(Date.parse(key.expires_at) - Date.parse(key.created_at)).toBe(8 * 3_600_000);
    await workspace.admin.keys.revoke(key.id);
    expect((await asVisitor(mia, '/api/v1/me')).status).toBe(401);
  });

  test('ends, with its stream, on signing out and when its time is up', async () => {
    const [leaving, staying] = [newVisitor('u1'), newVisitor('u1')];
    await leaving.follow(startUrl());
    const first = await asVisitor(leaving, '/api/v1/events/stream');
    const { next } = await (await asVisitor(leaving, '/console/session', 'DELETE')).json();
    expect(next).toContain(`${provider.issuer}/session/end?id_token_hint=`);
    await first.text();

    await staying.follow(startUrl());
    await workspace.sql(
      `update api_keys set expires_at = now() + interval '2 s' where workspace = $1 and subject = 'u1'`,
      [workspace.id],
    );
    const second = await asVisitor(staying, '/api/v1/events/stream');
    await second.text();
    expect([first.status, second.status]).toEqual([200, 200]);
    await until(async () => (await asVisitor(staying, '/api/v1/me')).status === 401);
  });

  test.each([
    ['who has no role', 'u2', 'no_access'],
    ['whose workspace does not exist', 'u3', 'no_access'],
    ['who cancels', '', 'denied'],
  ])('turns away someone %s', async (_who, account, failure) => {
    const visitor = newVisitor(account);
    expect((await visitor.follow(startUrl())).hash).toBe(`#failure=${failure}`);
    expect(visitor.cookies.has('baton_session')).toBe(false);
  });

  test.each(['state', 'nonce', 'verifier'])(
    "fails if the browser's %s is not the one that was sent",
    async (part) => {
      const visitor = newVisitor('u1');
      const callback = await visitor.follow(startUrl(), isCallback);
      const attempt = new URLSearchParams(decodeURIComponent(visitor.cookies.get('baton_sign_in')));
      expect(attempt.get(part)).toHaveLength(43);
      attempt.set(part, 'x'.repeat(43));
      visitor.cookies.set('baton_sign_in', encodeURIComponent(attempt));
      expect((await visitor.follow(callback)).hash).toBe('#failure=failed');
      expect(visitor.cookies.has('baton_session')).toBe(false);
    },
  );

  test("takes the provider's answer once, and only in the browser that asked", async () => {
    const mia = newVisitor('u1');
    const callback = await mia.follow(startUrl(), isCallback);
    const attempt = mia.cookies.get('baton_sign_in');
    expect((await newVisitor('u2').follow(callback)).hash).toBe('#failure=failed');
    expect((await mia.follow(callback)).hash).toBe('');
    mia.cookies.set('baton_sign_in', attempt);
    expect((await mia.follow(callback)).hash).toBe('#failure=failed');
  });

  test('never leads on to another host', async () => {
    const host = new URL(provider.issuer).host;
    for (const next of [`//${host}`, `/\\${host}`, `/\t/${host}`, provider.issuer]) {
      const mia = newVisitor('u1');
      const answer = await mia.send(await mia.follow(startUrl(next), isCallback));
      expect(answer.headers.get('location')).toBe('/');
    }
  });

  test('leaves no token or secret in the log', () => {
    expect(api.output.stderr).toContain('A sign-in failed');
    expect(api.output.stderr).not.toMatch(/eyJ|secret of the console|code=/);
  });
});

describeInBrowser('in a browser', () => {
  test('a person signs in with the provider, comes back to their page, and signs out of both', async () => {
    const browser = await launchBrowser();
    try {
      const page = await newPage(browser, url);
      const press = (name) => page.getByRole('button', { name, exact: true }).click();
      async function signInAs(account) {
        await press('Sign in with Example ID');
        await page.getByLabel('Account').fill(account);
        await press('Continue');
      }

      await page.goto('/');
      await signInAs('');
      expect(await page.getByRole('alert').textContent()).toContain('cancelled');
      for (const colorScheme of ['dark', 'light']) {
        await page.emulateMedia({ colorScheme });
        expect(await seriousAxeFindings(page)).toEqual([]);
      }
      if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/sign-in.png` });

      await page.goto('/board');
      await signInAs('u1');
      await page.getByRole('navigation').getByText('mia', { exact: true }).waitFor();
      expect(page.url()).toBe(`${url}/board`);

      await press('Sign out');
      await press('Leave');
      await press('Sign in with Example ID');
      await page.getByLabel('Account').waitFor();
      expect(page.faults.filter((fault) => !fault.startsWith(provider.issuer))).toEqual([]);
    } finally {
      await browser.close();
    }
  });
});
