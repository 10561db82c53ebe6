import { temporalClient, temporalSettings } from '../../client/signals/connection.js';
import { sharedEnv } from './baton.js';

/** A Temporal client. Close it with `client.connection.close()`. */
export const connectTemporal = (env = sharedEnv()) => temporalClient(temporalSettings(env));

/** The events of one run that are of a kind, such as `workflowTaskCompleted`, as their attributes. */
export async function historyEvents(handle, kind) {
  const { events } = await handle.fetchHistory();
  return events.flatMap((event) => event[`${kind}EventAttributes`] ?? []);
}
