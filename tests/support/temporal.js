import { temporalClient, temporalSettings } from '../../client/signals/connection.js';
import { sharedEnv } from './baton.js';

/** A Temporal client. Close it with `client.connection.close()`. */
export const connectTemporal = (env = sharedEnv()) => temporalClient(temporalSettings(env));

/** The events of one run that are of a kind, such as `workflowTaskCompleted`, as their attributes. */
export async function historyEvents(handle, kind) {
  const { client, workflowId } = handle;
  const { runId } = await handle.describe();
  const events = [];
  let nextPageToken;
  do {
    // A page of the default size can pass the 4 MB that gRPC accepts.
    const page = await client.workflowService.getWorkflowExecutionHistory({
      namespace: client.options.namespace,
      execution: { workflowId, runId },
      maximumPageSize: 3,
      nextPageToken,
    });
    events.push(...page.history.events);
    ({ nextPageToken } = page);
  } while (nextPageToken?.length > 0);
  return events.flatMap((event) => event[`${kind}EventAttributes`] ?? []);
}
