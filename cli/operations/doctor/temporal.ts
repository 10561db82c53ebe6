import { temporalClient, temporalSettings } from '../../../client/signals/connection.js';
import type { Environment } from '../../../shared/settings.js';
import { howToRegister, missingSearchAttributes } from '../../../worker/search-attributes.js';
import { type Checkup, ok, TIMEOUT_MS, warning } from './finding.js';

/** Returns whether Temporal can be asked about workflows. */
export async function checkTemporal(checkup: Checkup, env: Environment): Promise<boolean> {
  const settings = temporalSettings(env);
  const { namespace, connection } = settings;
  const temporal = temporalClient(settings);
  const inTime = <Result>(call: () => Promise<Result>) =>
    temporal.withDeadline(Date.now() + TIMEOUT_MS, call);
  try {
    const isReached = await checkup.check(
      'Temporal',
      async () => {
        await inTime(() => temporal.workflowService.describeNamespace({ namespace }));
        return ok(`${String(connection.address)}, namespace ${namespace}`);
      },
      'Check TEMPORAL_ADDRESS and TEMPORAL_NAMESPACE, and the TLS and API key settings if it needs them.',
    );
    if (!isReached) return false;

    return await checkup.check('Search attributes', async () => {
      const missing = await inTime(() => missingSearchAttributes(temporal));
      return missing.length === 0
        ? ok('Registered')
        : warning(
            `${missing.join(', ')} are missing`,
            `A worker registers them, if it may. ${howToRegister(namespace, missing)}`,
          );
    });
  } finally {
    await temporal.connection.close();
  }
}
