import { callbackPolicy } from '../../shared/events/address-guard.js';
import { KB } from '../../shared/input/fields.js';
import { Refusal } from '../../shared/problems.js';
import { importReportSchema, snapshotSchema } from '../../shared/taskrouter/snapshot.js';
import { importSnapshot } from '../../store/taskrouter/import.js';
import type { Api, ApiContext } from '../context.js';
import { route } from '../route.js';

/** Part of the native API. The caller fetches the snapshot, so the server never holds the source's credentials. */
export function importRoute(app: Api, { db, env, host }: ApiContext): void {
  const policy = callbackPolicy({ ...env, BATON_HOST: host });
  const options = route(
    'admin',
    'taskrouter.import',
    "Copy a TaskRouter workspace's configuration, with the installation's admin key",
    {
      body: snapshotSchema,
      response: { 200: importReportSchema },
    },
  );
  app.post('/taskrouter/import', { ...options, bodyLimit: 128 * KB * KB }, ({ caller, body }) => {
    if (!caller.installation)
      throw new Refusal('forbidden', "Only the installation's admin key may import a workspace.");
    return importSnapshot(db, caller.agent, body, policy);
  });
}
