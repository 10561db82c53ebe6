import { z } from 'zod';
import { lazy } from '../lazy.js';

export const eventSchema = lazy(() =>
  z.object({
    id: z.string().describe('The same on every delivery: deduplicate on it'),
    type: z.string(),
    workspace: z.string(),
    task_id: z.string().nullable().describe('Null for an event that is not about a task'),
    version: z.int().nullable().describe("The task's version after the event"),
    at: z.iso.datetime(),
    actor: z.string().nullable(),
    from: z.string().nullable(),
    to: z.string().nullable(),
    note: z.string().nullable(),
    data: z.record(z.string(), z.unknown()),
  }),
);

export type BatonEvent = z.infer<ReturnType<typeof eventSchema>>;

/** An event as a rule makes it. The store gives it its id and workspace. */
export type NewEvent = Omit<BatonEvent, 'id' | 'workspace'>;
