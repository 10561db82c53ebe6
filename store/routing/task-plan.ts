import { invalidField } from '../../shared/problems.js';
import { DEFAULT_OPTIONS } from '../../shared/routing/route-plan.js';
import { basePriority, DEFAULT_CHANNEL, isRouted } from '../../shared/routing/state.js';
import { factsOfTask } from '../../shared/routing/ticket.js';
import { startWalk, type Walk } from '../../shared/routing/walk.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Queries } from '../database.js';
import { readId } from './catalogue.js';
import { findPlan } from './routes.js';

/** The task with its route, channel and target by id. Refuses a reference that is new and leads nowhere. */
export async function resolveReferences(db: Queries, task: Task, before?: Task): Promise<Task> {
  const { workspace, route, channel, routing_target: target } = task;
  const idOf = async (
    kind: 'route' | 'channel' | 'agent' | 'queue',
    field: string,
    given: string,
    known?: string | null,
  ) => (given === known ? given : await readId(db, workspace, kind, given, field));

  return {
    ...task,
    route: route && (await idOf('route', 'route', route, before?.route)),
    channel: await idOf('channel', 'channel', channel, before?.channel ?? DEFAULT_CHANNEL),
    routing_target: target && {
      ...target,
      ...(target.agent && {
        agent: await idOf('agent', 'routing_target.agent', target.agent, before?.routing_target?.agent),
      }),
      ...(target.queue && {
        queue: await idOf('queue', 'routing_target.queue', target.queue, before?.routing_target?.queue),
      }),
    },
  };
}

/**
 * What a routed task walks. A routing target stands in for the filters, as one step without a timeout.
 *
 * @param version The version that the task is on. Without it, the route's latest.
 */
export async function walkOf(db: Queries, task: Task, now: number, version?: number | null): Promise<Walk> {
  const stored = task.route === null ? undefined : await findPlan(db, task.workspace, task.route, version);
  const routed = stored?.plan ?? { ...DEFAULT_OPTIONS, filters: [], default_step: null };
  const target = task.routing_target;
  const plan = target ? { ...routed, filters: [], default_step: { queue: target.queue ?? null } } : routed;
  return {
    plan,
    route_version: stored?.version ?? null,
    facts: factsOfTask(task),
    priority: basePriority(task),
    now,
  };
}

/** A command that would put a task on a route that has no place for it is refused, rather than the task cancelled. */
export async function assertRoutable(db: Queries, task: Task, version?: number | null): Promise<void> {
  if (!isRouted(task) || task.status !== 'created') return;
  if (startWalk(await walkOf(db, task, Date.now(), version)) !== 'no_match') return;
  throw invalidField(
    'attributes',
    `No filter of the route ${String(task.route)} matches the task, and it has no default filter.`,
  );
}
