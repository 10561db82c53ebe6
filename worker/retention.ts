import { z } from 'zod';
import { queryNumber } from '../shared/input/query.js';
import { type Environment, readSettings } from '../shared/settings.js';
import { removeOldTasks } from '../store/operations/retention.js';
import type { Stoppable } from './context.js';
import { type RelayContext, startLoop } from './loop.js';

const HOUR_MS = 3_600_000;

/** Undefined where closed tasks are kept for ever. */
export function retentionDays(env: Environment): number | undefined {
  const schema = z.object({ BATON_RETENTION_DAYS: queryNumber(z.int().min(1).max(36_500)).optional() });
  return readSettings(schema, env).BATON_RETENTION_DAYS;
}

export function startRetention(context: RelayContext, days: number): Stoppable {
  return startLoop(context, {
    name: 'retention',
    round: async () => ((await removeOldTasks(context.db, days)) ? 0 : HOUR_MS),
  });
}
