import { DefaultLogger, makeTelemetryFilterString, Runtime } from '@temporalio/worker';
import type { Log } from '../shared/log.js';

/** For a process that is Baton's own: Temporal's SDK logs through our log, and leaves signals to us. */
export function installRuntime(log: Log): void {
  Runtime.install({
    shutdownSignals: [],
    logger: new DefaultLogger('WARN', ({ level, message, meta }) => {
      const { error, taskToken, ...fields } = meta ?? {};
      log[level === 'ERROR' ? 'error' : 'warn']({ ...fields, err: error as unknown }, message);
    }),
    telemetryOptions: {
      logging: { filter: makeTelemetryFilterString({ core: 'ERROR', other: 'ERROR' }), forward: {} },
    },
  });
}
