import { DefaultLogger, makeTelemetryFilterString, Runtime } from '@temporalio/worker';
import type { Log } from '../shared/log.js';

/**
 * For a process that is Baton's own: Temporal's SDK logs through our log, and leaves signals to us.
 * The runtime keeps the process alive until the returned function is called.
 */
export function installRuntime(log: Log): () => Promise<void> {
  const runtime = Runtime.install({
    shutdownSignals: [],
    logger: new DefaultLogger('WARN', ({ level, message, meta }) => {
      const { error, taskToken, ...fields } = meta ?? {};
      log[level === 'ERROR' ? 'error' : 'warn']({ ...fields, err: error as unknown }, message);
    }),
    telemetryOptions: {
      logging: { filter: makeTelemetryFilterString({ core: 'ERROR', other: 'ERROR' }), forward: {} },
    },
  });
  return () => runtime.shutdown();
}
