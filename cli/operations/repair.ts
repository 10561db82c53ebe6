import { pino } from 'pino';
import { temporalClient, temporalSettings } from '../../client/signals/connection.js';
import { plural } from '../../shared/input/wording.js';
import type { Environment } from '../../shared/settings.js';
import { messageOfCause, SetupError } from '../../shared/setup-error.js';
import { Database } from '../../store/database.js';
import type { SignalContext } from '../../worker/context.js';
import { findLostWorkflows, revive } from '../../worker/repair.js';
import { settingsWithRunning } from '../data-folder.js';
import { printJson } from '../output.js';

/** Postgres and Temporal as the settings name them, for as long as `work` takes. */
export async function withServers<Result>(
  env: Environment,
  work: (context: SignalContext) => Promise<Result>,
): Promise<Result> {
  if (!env.DATABASE_URL)
    throw new SetupError('Start Baton with "baton up", or set DATABASE_URL and TEMPORAL_ADDRESS.');
  const settings = temporalSettings(env);
  const db = new Database(env.DATABASE_URL, pino({ level: 'silent' }));
  const temporal = temporalClient(settings);
  try {
    return await work({ db, temporal, taskQueue: settings.taskQueue });
  } finally {
    await Promise.all([db.close(), temporal.connection.close()]);
  }
}

export async function repair({ dryRun = false, json = false }): Promise<void> {
  const { checked, lost } = await withServers(settingsWithRunning(), async (context) => {
    try {
      const found = await findLostWorkflows(context);
      if (!dryRun) await revive(context, found.lost);
      return found;
    } catch (cause) {
      throw new SetupError(
        `The repair stopped: ${messageOfCause(cause)}. Run "baton doctor", then repair again.`,
        { cause },
      );
    }
  });

  const ids = lost.map(({ workflow_id }) => workflow_id);
  if (json) {
    printJson({ checked, lost: ids, revived: dryRun ? [] : ids });
    return;
  }
  for (const id of ids) console.log(`${dryRun ? 'Would revive' : 'Revived'} ${id}`);
  console.log(`Checked ${plural(checked, 'open workflow')}, and found ${ids.length || 'none'} gone.`);
}
