import { readdirSync } from 'node:fs';
import { PROBLEM_STATUS } from '../../../shared/problems.js';
import { newWorkspace, sharedEnv, uniqueName } from '../../support/baton.js';
import { ROOT, startApi } from '../../support/processes.js';
import { startReceiver } from '../../support/receiver.js';
import { conformanceTo } from './conformance.js';
import { thingsIn } from './things.js';
import { MCP_TOOLS, OTHERS, REST, TASKROUTER } from './who-may.js';

const CALLERS = ['nobody', 'viewer', 'member', 'involved', 'manager', 'admin', 'installation'];
const MARKER = uniqueName('secret');
const MCP_HEADERS = { 'content-type': 'application/json', accept: 'application/json, text/event-stream' };
let api, receiver, ours, theirs, keys, things, anything, departuresOf;

beforeAll(async () => {
  receiver = await startReceiver();
  api = await startApi({
    ...sharedEnv(),
    NODE_OPTIONS: `--import=${new URL('../../support/print-routes.js', import.meta.url)}`,
    // With a provider named, the routes for signing in exist too.
    BATON_OIDC_ISSUER: receiver.url,
    BATON_OIDC_CLIENT_ID: 'console',
    BATON_OIDC_ROLES: 'staff=viewer',
  });
  departuresOf = conformanceTo(await (await fetch(`${api.url}/openapi.json`)).json());
  const env = { ...sharedEnv(), BATON_URL: api.url };
  [ours, theirs] = [await newWorkspace(env), await newWorkspace(env)];
  const keyOf = async (workspace, ...holder) => (await workspace.withKey(...holder)).key;
  // All but one go by the owner's name, so that only the role or the workspace can be why they are refused.
  keys = {
    viewer: await keyOf(ours, 'ana', 'viewer'),
    member: await keyOf(ours, 'max', 'member'),
    involved: await keyOf(ours, 'ana', 'member'),
    manager: await keyOf(ours, 'ana', 'manager'),
    admin: await keyOf(ours, 'ana', 'admin'),
    installation: env.BATON_ADMIN_KEY,
    outsider: await keyOf(theirs, 'ana', 'admin'),
  };
  await theirs.admin.queues.create({ id: 'all' });
  things = await thingsIn(ours, MARKER, receiver.url);
  // One of each, so that every list has something that it could give away.
  for (const make of Object.values(things)) await make();
  const exported = await ours.http('POST', `/workflows/${(await things.workflow()).id}/export`);
  anything = { webhookUrl: receiver.url, workflowYaml: exported.body.replaceAll(MARKER, 'x'), name: 'own' };
});

afterAll(async () => {
  for (const { admin } of [ours, theirs])
    for (const { id } of (await admin.webhooks.list()).data) await admin.webhooks.delete(id);
  await Promise.all([api.stop('SIGKILL'), receiver.stop()]);
});

const bearer = (key) => key && { authorization: `Bearer ${key}` };
const valueOf = (fields, thing) => (typeof fields === 'function' ? fields(thing) : fields);

/** A stream never ends, so it is read up to its first event. */
async function textOf(response) {
  if (!response.headers.get('content-type')?.includes('event-stream')) return response.text();
  let text = '';
  for await (const chunk of response.body) if ((text += Buffer.from(chunk)).includes('data:')) break;
  return text;
}

async function send(route, prefix, values, { headers, fields, encode = JSON.stringify }) {
  const [method, pattern] = route.split(' ');
  const path = pattern.replace(/:(\w+)/g, (_match, name) => values[name]);
  const [query, body] = method === 'GET' ? [new URLSearchParams(fields)] : ['', fields && encode(fields)];
  const response = await fetch(`${api.url}${prefix}${path}?${query}`, {
    method,
    headers,
    body,
    redirect: 'manual',
  });
  const type = response.headers.get('content-type')?.split(';')[0];
  return { status: response.status, type, text: await textOf(response) };
}

const mcp = (headers, method, params) =>
  send(
    'POST /mcp',
    '',
    {},
    { headers: { ...MCP_HEADERS, ...headers }, fields: { jsonrpc: '2.0', id: 1, method, params } },
  );

/** How each API is called with a key, about a thing, in a workspace. */
const APIS = {
  async REST(route, fields, { key, thing, workspace }) {
    const headers = { ...bearer(key), 'baton-workspace': workspace };
    const answer = await send(route, '/api/v1', thing, { headers, fields });
    const departures = departuresOf(route, answer);
    if (departures.length > 0)
      throw new Error(`The OpenAPI document says otherwise:\n${departures.join('\n')}`);
    return answer;
  },

  TaskRouter: (route, fields, { key, thing, workspace }) =>
    send(
      route,
      '/v1',
      { ...thing, workspace },
      {
        headers: key && { authorization: `Basic ${btoa(`SK:${key}`)}` },
        fields,
        encode: (form) => (typeof form === 'string' ? form : new URLSearchParams(form)),
      },
    ),

  async MCP(name, fields = {}, { key, workspace }) {
    const answer = await mcp({ ...bearer(key), 'baton-workspace': workspace }, 'tools/call', {
      name,
      arguments: fields,
    });
    if (answer.status !== 200) return answer;
    const { isError, structuredContent } = JSON.parse(answer.text).result;
    return { ...answer, status: isError ? PROBLEM_STATUS[structuredContent?.code] : 200 };
  },
};

const may = (caller, least) => CALLERS.indexOf(caller) >= CALLERS.indexOf(least);
const refusalFor = (caller) => (caller === 'nobody' ? 401 : 403);
const verdictOf = ({ status, text }) =>
  status < 300 ? 'allowed' : [401, 403, 404].includes(status) ? status : text;

test('the tables have every route and every tool, and nothing else', async () => {
  const served = [...api.output.stdout.matchAll(/^Route: (.*)$/gm)].map(([, route]) => route);
  // Fastify answers a HEAD with the hooks and the handler of its GET.
  const isTwin = (route) =>
    route.startsWith('HEAD ') && served.includes(route.replace('HEAD', 'GET').replace(/\b\/$/, ''));
  const under = (prefix, rows) => rows.map(([route]) => route.replace(' ', ` ${prefix}`));
  const listed = [...under('/api/v1', REST), ...under('/v1', TASKROUTER), ...under('', OTHERS)];
  expect(listed.sort()).toEqual(served.filter((route) => !isTwin(route)).sort());

  const { tools } = JSON.parse((await mcp(bearer(keys.viewer), 'tools/list')).text).result;
  expect(MCP_TOOLS.map(([name]) => name).sort()).toEqual(tools.map(({ name }) => name).sort());
});

describe.each([
  ['REST', REST],
  ['TaskRouter', TASKROUTER],
  ['MCP', MCP_TOOLS],
])('%s', (apiName, rows) => {
  test.each(rows.map(([route, least, kind, fields]) => ({ route, least, kind, fields })))(
    '$route is for $least and above',
    async ({ route, least, kind, fields }) => {
      const make = async () => ({ ...anything, ...(await things[kind]?.()) });
      let thing = await make();
      const ask = (key, workspace) => APIS[apiName](route, valueOf(fields, thing), { key, thing, workspace });

      // An outsider names our workspace, and then our thing from within their own.
      const namesWorkspace = apiName !== 'TaskRouter' || route.includes(':workspace');
      const intruding = namesWorkspace ? verdictOf(await ask(keys.outsider, ours.id)) : 404;
      const atHome = await ask(keys.outsider, theirs.id);
      expect(intruding).toBe(404);
      expect(atHome.status < 300 ? atHome.text : '').not.toMatch(new RegExp(`${MARKER}|${ours.id}`));
      // A thing that is named in the body is a bad field, not a missing resource.
      const fromHome = kind ? [400, 404, 422] : least === 'installation' ? [403] : [200, 201, 204];
      expect(fromHome).toContain(atHome.status);

      // Those who may not go first. That the next caller then succeeds shows that the thing was real, and is unharmed.
      const [actual, expected] = [{}, {}];
      for (const caller of CALLERS.slice(0, -1)) {
        actual[caller] = verdictOf(await ask(keys[caller], ours.id));
        expected[caller] = may(caller, least) ? 'allowed' : refusalFor(caller);
        if (actual[caller] === 'allowed' && caller !== 'admin' && !route.startsWith('GET'))
          thing = await make();
      }
      if (least === 'installation') {
        actual.installation = verdictOf(await ask(keys.installation, (await newWorkspace()).id));
        expected.installation = 'allowed';
      }
      expect(actual).toEqual(expected);
    },
  );
});

test.each(OTHERS.map(([route, least, status, fields]) => ({ route, least, status, fields })))(
  '$route is for $least and above',
  async ({ route, least, status, fields }) => {
    const file = route.includes('assets') ? readdirSync(`${ROOT}dist/web/assets`).sort()[0] : 'index.css';
    const { id } = await things.task();
    const [actual, expected] = [{}, {}];
    for (const caller of [...CALLERS, 'outsider']) {
      const key = keys[caller];
      const answer = await send(
        route.replace('*', file),
        '',
        { id, command: 'misspelt' },
        {
          headers: { ...MCP_HEADERS, ...bearer(key), 'baton-console': '1' },
          fields: valueOf(fields, { key: key ?? 'unknown' }),
        },
      );
      actual[caller] = least === 'nobody' && answer.text.includes(MARKER) ? answer.text : answer.status;
      if (least === 'operator') expected[caller] = caller === 'installation' ? status : 401;
      else
        expected[caller] = may(caller === 'outsider' ? 'admin' : caller, least) ? status : refusalFor(caller);
    }
    expect(actual).toEqual(expected);
  },
);

test("a bulk request and a task's links reach no task of another workspace", async () => {
  const { id } = await things.task();
  const outsider = theirs.as('ana');
  const results = await outsider.tasks.bulk([
    { command: 'cancel', task_id: id },
    { command: 'create', title: 'After theirs', dependencies: [id] },
    { command: 'create', title: 'Under theirs', parent_task_id: id },
  ]);
  expect(results.map(({ status }) => status)).toEqual([404, 422, 422]);
  expect((await ours.admin.tasks.get(id)).version).toBe(1);
});
