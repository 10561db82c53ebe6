import { z } from 'zod';
import { id } from '../input/fields.js';

const named = z.object({ sid: z.string(), friendly_name: z.string() });
const maybe = z.string().nullish();

/** A TaskRouter workspace's configuration, as its API lists it. */
export const snapshotSchema = z.object({
  into: id().nullish().describe("The workspace to copy into. Default: one whose id is the source's SID."),
  workspace: named.extend({
    sid: z.string().regex(/^WS[0-9a-fA-F]{32}$/),
    default_activity_sid: maybe,
    timeout_activity_sid: maybe,
    event_callback_url: maybe,
    events_filter: maybe,
    multi_task_enabled: z.boolean().nullish(),
    prioritize_queue_order: maybe,
  }),
  activities: z.array(named.extend({ available: z.boolean() })),
  channels: z.array(
    named.extend({ unique_name: z.string(), channel_optimized_routing: z.boolean().nullish() }),
  ),
  task_queues: z.array(
    named.extend({
      target_workers: maybe,
      task_order: maybe,
      max_reserved_workers: z.int().nullish(),
      reservation_activity_sid: maybe,
      assignment_activity_sid: maybe,
    }),
  ),
  workers: z.array(
    named.extend({
      attributes: maybe,
      activity_sid: maybe,
      channels: z.array(
        z.object({
          task_channel_unique_name: z.string(),
          configured_capacity: z.int(),
          available: z.boolean(),
        }),
      ),
    }),
  ),
  workflows: z.array(
    named.extend({
      configuration: z.string(),
      assignment_callback_url: maybe,
      fallback_assignment_callback_url: maybe,
      task_reservation_timeout: z.int().nullish(),
    }),
  ),
});

export const importReportSchema = z.object({
  workspace: z.string(),
  copied: z.record(z.string(), z.int()),
  warnings: z.array(z.string()),
});

export type Snapshot = z.infer<typeof snapshotSchema>;
export type ImportReport = z.infer<typeof importReportSchema>;
