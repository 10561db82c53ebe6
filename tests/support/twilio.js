import twilio from 'twilio';
import { BatonClient } from '../../client/index.js';
import { sharedEnv, until } from './baton.js';

/** `METHOD /path` of every request so far, with each SID as `{}`. */
export const requestsMade = new Set();

/** Twilio's own client. Its HTTP client refuses any address but the local server's. */
export function twilioClient(
  env = sharedEnv(),
  [user, secret] = [env.BATON_TWILIO_ACCOUNT_SID, env.BATON_TWILIO_AUTH_TOKEN],
) {
  const real = new twilio.RequestClient();
  const httpClient = {
    request(options) {
      const { origin, pathname } = new URL(options.uri);
      if (origin !== env.BATON_URL) throw new Error(`Refused to call ${origin}.`);
      requestsMade.add(
        `${options.method.toUpperCase()} ${pathname.replace(/^\/v1/, '').replace(/\/[A-Z]{2}[0-9a-f]{32}/g, '/{}')}`,
      );
      return real.request(options);
    },
  };
  const client = twilio(user, secret, { httpClient, accountSid: env.BATON_TWILIO_ACCOUNT_SID });
  client.taskrouter.baseUrl = env.BATON_URL;
  return client.taskrouter.v1;
}

/** A TaskRouter workspace with one queue and one workflow, and the native client of the same workspace. */
export async function newCentre({
  env = sharedEnv(),
  workspace: options,
  queue: queueOptions,
  workflow: workflowOptions,
} = {}) {
  const v1 = twilioClient(env);
  const { sid } = await v1.workspaces.create({ friendlyName: 'Centre', ...options });
  const ws = v1.workspaces(sid);
  const activities = Object.fromEntries(
    (await ws.activities.list()).map((each) => [each.friendlyName, each.sid]),
  );
  const queue = await ws.taskQueues.create({ friendlyName: 'Everyone', ...queueOptions });
  const configuration = JSON.stringify({ task_routing: { default_filter: { queue: queue.sid } } });
  const workflow = await ws.workflows.create({ friendlyName: 'Main', configuration, ...workflowOptions });
  return {
    v1,
    sid,
    ws,
    activities,
    queue,
    workflow,
    native: new BatonClient({ url: env.BATON_URL, key: env.BATON_ADMIN_KEY, workspace: sid }),
    hire: (friendlyName, attributes = {}) =>
      ws.workers.create({
        friendlyName,
        activitySid: activities.Available,
        attributes: JSON.stringify(attributes),
      }),
    post: (attributes = {}, more = {}) =>
      ws.tasks.create({ attributes: JSON.stringify(attributes), ...more }),
    reservationOf: (task) =>
      until(async () => (await ws.tasks(task.sid).reservations.list({ reservationStatus: 'pending' }))[0]),
    statusBecomes: (task, status) =>
      until(async () =>
        (task = await ws.tasks(task.sid).fetch()).assignmentStatus === status ? task : undefined,
      ),
  };
}

export const isSigned = (env, url, { headers, body }) =>
  twilio.validateRequest(
    env.BATON_TWILIO_AUTH_TOKEN,
    headers['x-twilio-signature'],
    url,
    Object.fromEntries(new URLSearchParams(body)),
  );
