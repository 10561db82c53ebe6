import { z } from 'zod';
import { agentId, optional, shortText } from '../input/fields.js';
import { lazy } from '../lazy.js';

/** A task whose lease lapses this often goes to `failed`: it is probably what kills its agents. */
export const MAX_LEASE_LAPSES = 3;

export const leaseSeconds = lazy(() =>
  z.number().min(1).max(86_400).describe('Without a heartbeat for this long, the task is taken back'),
);

export const leaseSchema = lazy(() =>
  z.object({ id: z.string(), expires_at: z.iso.datetime(), seconds: z.number() }),
);

export const heartbeatSchema = lazy(() =>
  z.strictObject({ lease_id: shortText(128), ...optional({ actor: agentId() }) }),
);

export type Lease = z.infer<ReturnType<typeof leaseSchema>>;
