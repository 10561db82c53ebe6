import { z } from 'zod';
import { instant, optional, seconds } from '../input/fields.js';
import { lazy } from '../lazy.js';
import { reference } from './naming.js';

export const DEFAULT_CHANNEL = 'default';
export const MAX_ROUTING_PRIORITY = 2 ** 31 - 1;

/** The fields of a task that say how it is routed. */
export const routingFields = lazy(() => ({
  route: reference().describe('The route to walk, by id, SID or name'),
  channel: reference().describe("Which of an agent's capacities the task uses"),
  routing_target: z
    .strictObject(optional({ agent: reference(), queue: reference(), ignore_capacity: z.boolean() }))
    .refine(({ agent, queue }) => Boolean(agent) !== Boolean(queue), 'Name either an agent or a queue.')
    .describe("One agent or queue to offer the task to, in place of a route's filters"),
  routing_priority: z
    .int()
    .min(0)
    .max(MAX_ROUTING_PRIORITY)
    .describe('Higher goes first. Default: 0, 10, 20 or 30, from low to critical'),
  virtual_start_time: instant().describe("The task's place in line, if not its time of creation"),
  ttl_seconds: seconds().describe(
    'The task is cancelled if nobody has taken it this long after its creation',
  ),
}));

/** Where a task is on its route. */
export const routingSchema = lazy(() => {
  const time = z.iso.datetime();
  return z.object({
    state: z.enum(['held', 'waiting', 'offered', 'ended']).describe('held: its dependencies are open'),
    route_version: z.int().nullable(),
    filter: z
      .int()
      .nullable()
      .describe('Counted from 0. Null in the default filter, or with a routing_target'),
    filter_name: z.string().nullable(),
    step: z.int().describe('Counted from 0'),
    queue: z.string().nullable(),
    queue_entered_at: time,
    priority: z.int(),
    step_started_at: time,
    step_deadline: time.nullable(),
    offers: z.array(
      z.object({ id: z.string(), agent: z.string(), status: z.string(), expires_at: time.nullable() }),
    ),
    retry_at: time.nullable().describe('When someone who rejected the task may be offered it again'),
    route_priority: z.int().nullable().describe('The priority that a step has set'),
    matched_filters: z.array(z.int()),
    a_filter_timed_out: z.boolean(),
    outdated: z
      .boolean()
      .describe('The task was edited while offered, and is matched again when its offers end'),
  });
});

export type Routing = z.infer<ReturnType<typeof routingSchema>>;

interface Routable {
  route: string | null;
  routing_target: object | null;
}

export function isRouted({ route, routing_target }: Routable): boolean {
  return route !== null || routing_target !== null;
}

const BASE_PRIORITIES = { low: 0, medium: 10, high: 20, critical: 30 };

export function basePriority(task: {
  routing_priority: number | null;
  priority: keyof typeof BASE_PRIORITIES;
}): number {
  return task.routing_priority ?? BASE_PRIORITIES[task.priority];
}

export function inLineSince(task: { virtual_start_time: string | null; created_at: string }): string {
  return task.virtual_start_time ?? task.created_at;
}

/** When the store must next look at a waiting task: an offer or the step runs out, or a pause ends. */
export function nextLook({ state, offers, step_deadline, retry_at }: Routing): number | undefined {
  const times =
    state === 'offered'
      ? offers.map(({ expires_at }) => expires_at)
      : state === 'waiting'
        ? [step_deadline, retry_at]
        : [];
  const due = times.flatMap((time) => (time ? Date.parse(time) : []));
  return due.length > 0 ? Math.min(...due) : undefined;
}
