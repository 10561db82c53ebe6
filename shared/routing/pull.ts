import { z } from 'zod';
import { agentId, optional, shortText } from '../input/fields.js';
import { leaseSeconds } from '../leases/leases.js';
import { requestId, taskType } from '../tasks/fields.js';
import { reference } from './naming.js';

export const MAX_WAIT_SECONDS = 60;

export const pullSchema = z.strictObject(
  optional({
    actor: agentId(),
    request_id: requestId(),
    wait_seconds: z
      .number()
      .min(0)
      .max(MAX_WAIT_SECONDS)
      .describe('How long to wait for a task, if there is none'),
    lease_seconds: leaseSeconds(),
    type: taskType().describe('Only tasks of this type'),
    project: shortText(128).describe('Only tasks of this project'),
    channel: reference().describe('Only tasks on this channel'),
  }),
);

export type Pull = z.infer<typeof pullSchema>;
