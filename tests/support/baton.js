import { randomBytes } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import pg from 'pg';
import { BatonClient } from '../../client/index.js';
import { baton, startApi, startWorker } from './processes.js';

/** The settings of the servers that all tests share. */
export const sharedEnv = () => JSON.parse(process.env.TEST_SERVERS);

export const uniqueName = (prefix) => `${prefix}${randomBytes(5).toString('hex')}`;

export async function query(databaseUrl, text, values) {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

export async function newWorkspace(env = sharedEnv()) {
  const id = uniqueName('ws');
  await new BatonClient({ url: env.BATON_URL, key: env.BATON_ADMIN_KEY }).workspaces.create({ id });
  return workspaceAt(env, id);
}

/** The ways to reach a workspace. `admin` is the typed client; `as(agent)` acts as someone else. */
export function workspaceAt(env, id) {
  const { BATON_URL: url, BATON_ADMIN_KEY: adminKey } = env;
  const admin = new BatonClient({ url, key: adminKey, workspace: id });

  return {
    id,
    env,
    url,
    admin,
    as: (agent) => admin.as(agent),
    /** A client with a key of its own, which it also holds as `key`. */
    async withKey(agent, role = 'member') {
      const { key } = await admin.keys.create({ agent, role });
      return Object.assign(new BatonClient({ url, key }), { key });
    },
    /** A bare request. A body that is not text or bytes is sent as JSON. */
    async http(method, path, body, headers = {}) {
      const response = await fetch(`${url}/api/v1${path}`, {
        method,
        headers: {
          authorization: `Bearer ${adminKey}`,
          'baton-workspace': id,
          'content-type': 'application/json',
          ...headers,
        },
        body:
          body === undefined || typeof body === 'string' || body instanceof Uint8Array
            ? body
            : JSON.stringify(body),
      });
      const text = await response.text();
      const isJson = /json/.test(response.headers.get('content-type'));
      return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
    },
    cli: (args, options) =>
      baton(args, { ...options, env: { ...env, BATON_WORKSPACE: id, ...options?.env } }),
    sql: (text, values) => query(env.DATABASE_URL, text, values),
    workflowId: (taskId) => `task:${id}:${taskId}`,
  };
}

/** Settings for a Baton apart from the shared one: its own database and task queue, on the shared servers. */
export async function separateEnv(overrides = {}) {
  const { BATON_URL, ...env } = sharedEnv();
  const name = uniqueName('baton_');
  await query(env.DATABASE_URL, `create database ${name}`);
  return {
    ...env,
    DATABASE_URL: env.DATABASE_URL.replace(/postgres$/, name),
    BATON_TASK_QUEUE: name,
    ...overrides,
  };
}

/** A worker and an API of the test's own, for other settings or to stop and kill. Call `stop` afterwards. */
export async function startSeparateBaton(overrides) {
  const env = await separateEnv(overrides);
  const [worker, api] = await Promise.all([startWorker(env), startApi(env)]);
  const separate = {
    env: { ...env, BATON_URL: api.url },
    worker,
    api,
    async startWorker() {
      separate.worker = await startWorker(env);
    },
    /** On the port that it had before. */
    async startApi() {
      separate.api = await startApi({ ...env, BATON_PORT: new URL(api.url).port });
    },
    stop: () => Promise.all([separate.api.stop('SIGKILL'), separate.worker.stop('SIGKILL')]),
  };
  return separate;
}

/** Waits until `check` returns something truthy, and returns that. For what announces itself in no other way. */
export async function until(check, timeoutMs = 60_000) {
  const deadline = Date.now() + timeoutMs;
  for (let waitMs = 10; ; waitMs = Math.min(waitMs * 1.5, 200)) {
    const result = await check();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`This never came true: ${check}`);
    await delay(waitMs);
  }
}

/** The task, once it exists and satisfies `check`. */
export function taskWhen(client, id, check = () => true) {
  return until(async () => {
    const task = await client.tasks
      .get(id)
      .catch((error) => (error.code === 'not_found' ? null : Promise.reject(error)));
    return task && check(task) && task;
  });
}

/** The error that a request is refused with. Fails if it is accepted. */
export function refusalOf(request) {
  return request.then(
    (value) => Promise.reject(new Error(`Expected a refusal, but got ${JSON.stringify(value)}`)),
    (error) => error,
  );
}
