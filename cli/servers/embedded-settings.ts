import { z } from 'zod';
import { queryNumber } from '../../shared/input/query.js';
import { type Environment, readSettings } from '../../shared/settings.js';

/** If not, `baton up` starts one. */
export const namesTemporal = (env: Environment) => Boolean(env.TEMPORAL_ADDRESS || env.TEMPORAL_PROFILE);

export function embeddedTemporalPort(env: Environment): number {
  const schema = z.object({ BATON_TEMPORAL_PORT: queryNumber(z.int().min(1).max(64_535)).default(7233) });
  return readSettings(schema, env).BATON_TEMPORAL_PORT;
}
