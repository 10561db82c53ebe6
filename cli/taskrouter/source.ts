import pLimit from 'p-limit';
import { pause } from '../../client/transport.js';
import { isJsonObject, type JsonObject } from '../../shared/json.js';
import { messageOfCause, SetupError } from '../../shared/setup-error.js';

export interface Source {
  /** Without `/v1`. */
  url: string;
  user: string;
  secret: string;
}

const MAX_ATTEMPTS = 6;

async function get({ url: base, user, secret }: Source, url: string): Promise<JsonObject> {
  // The address of a next page comes from the server, and the credentials go wherever it points.
  if (new URL(url).origin !== new URL(base).origin)
    throw new SetupError(
      `${base} pointed to another server, ${new URL(url).origin}. Nothing was sent there.`,
    );
  const headers = { authorization: `Basic ${Buffer.from(`${user}:${secret}`).toString('base64')}` };
  for (let attempt = 1; ; attempt++) {
    const response = await fetch(url, {
      headers,
      redirect: 'error',
      signal: AbortSignal.timeout(60_000),
    }).catch((cause: unknown) => {
      throw new SetupError(`Cannot reach ${base}: ${messageOfCause(cause)}.`, { cause });
    });
    const body: unknown = await response.json().catch(() => undefined);
    if (response.ok && isJsonObject(body)) return body;
    if ((response.status !== 429 && response.status < 500) || attempt === MAX_ATTEMPTS) {
      const message =
        isJsonObject(body) && typeof body.message === 'string'
          ? body.message
          : 'It is not a TaskRouter answer.';
      throw new SetupError(`${new URL(url).pathname} answered ${response.status}. ${message}`);
    }
    await pause(250 * 2 ** attempt);
  }
}

async function list(source: Source, url: string, key: string): Promise<JsonObject[]> {
  const items: JsonObject[] = [];
  for (let next: unknown = `${url}?PageSize=1000`; typeof next === 'string';) {
    const { [key]: rows, meta } = await get(source, next);
    if (!Array.isArray(rows))
      throw new SetupError(`${new URL(url).pathname} did not answer with a list of ${key}.`);
    items.push(...rows.filter(isJsonObject));
    next = isJsonObject(meta) ? meta.next_page_url : undefined;
  }
  return items;
}

/** Reads a workspace's configuration from any TaskRouter API. It changes nothing there. */
export async function fetchSnapshot(source: Source, workspaceSid: string): Promise<JsonObject> {
  const url = `${source.url.replace(/\/+$/, '')}/v1/Workspaces/${encodeURIComponent(workspaceSid)}`;
  const withChannels = async ({ links, ...worker }: JsonObject) => {
    const channels = await list(
      source,
      `${url}/Workers/${encodeURIComponent(String(worker.sid))}/Channels`,
      'channels',
    );
    return {
      ...worker,
      channels: channels.map(({ task_channel_unique_name, configured_capacity, available }) => ({
        task_channel_unique_name,
        configured_capacity,
        available,
      })),
    };
  };
  return {
    workspace: await get(source, url),
    activities: await list(source, `${url}/Activities`, 'activities'),
    channels: await list(source, `${url}/TaskChannels`, 'channels'),
    task_queues: await list(source, `${url}/TaskQueues`, 'task_queues'),
    workflows: await list(source, `${url}/Workflows`, 'workflows'),
    workers: await pLimit(4).map(await list(source, `${url}/Workers`, 'workers'), withChannels),
  };
}
