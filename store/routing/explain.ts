import sql from 'sql-template-tag';
import { plural } from '../../shared/input/wording.js';
import { describeObstacle, OBSTACLE_NAMES, obstacleFor } from '../../shared/routing/eligibility.js';
import type { ExplainQuery, Explanation } from '../../shared/routing/insight.js';
import { describeFilter } from '../../shared/routing/plan.js';
import { isRouted, nextLook, type Routing } from '../../shared/routing/state.js';
import type { Ticket } from '../../shared/routing/ticket.js';
import type { Task } from '../../shared/tasks/task.js';
import { openDependencies } from '../tasks/references.js';
import { backgroundOf } from './candidates.js';
import { allThings, readThing } from './catalogue.js';
import type { RoutingView } from './desk.js';
import { offersWhere } from './offer-rows.js';
import { offersAsShown } from './walk-route.js';

type AgentLines = Pick<Explanation, 'agents' | 'obstacles'>;

async function explainAgents(
  view: RoutingView,
  ticket: Ticket,
  { offers }: Routing,
  { agent: only, limit = 100 }: ExplainQuery,
): Promise<AgentLines> {
  const { tx, workspace } = view;
  const circumstances = await backgroundOf(view, ticket);
  const agents = only
    ? [await readThing(tx, workspace, 'agent', only, 'agent')]
    : await allThings(tx, workspace, 'agent');
  const judged = agents.map((agent) => {
    const offer = offers.find((open) => open.agent === agent.id);
    return { agent, offer, obstacle: offer ? undefined : obstacleFor(agent, ticket, circumstances) };
  });

  const obstacles: Record<string, number> = {};
  for (const { obstacle } of judged) if (obstacle) obstacles[obstacle] = (obstacles[obstacle] ?? 0) + 1;
  // Obstacles are looked for in order, so a later one means that the agent came closer.
  const closeness = ({ obstacle, offer }: (typeof judged)[number]) =>
    obstacle ? OBSTACLE_NAMES.indexOf(obstacle) : offer ? 101 : 100;
  const lines = judged
    .sort((a, b) => closeness(b) - closeness(a))
    .slice(0, limit)
    .map(({ agent, offer, obstacle = null }) => {
      const free = offer
        ? `Has an offer of it until ${String(offer.expires_at)}.`
        : 'Could take it, once the open offers have ended.';
      return {
        agent: agent.id,
        obstacle,
        reason: obstacle ? describeObstacle(obstacle, agent, ticket, circumstances) : free,
      };
    });
  return { agents: lines, obstacles };
}

function summaryOffRoute(task: Task, waitsFor: string[]): string {
  if (task.closed_at) return `It is ${task.status}${task.status_reason ? `: ${task.status_reason}` : ''}.`;
  if (waitsFor.length > 0) return `It waits for ${waitsFor.join(', ')} to be completed.`;
  if (task.status === 'in_review')
    return `It waits for ${plural(Math.max(1, task.required_approvals - task.received_approvals), 'more approval')}.`;
  if (task.status === 'auth_required') return 'It waits for someone to authorize it.';
  if (task.assigned_to !== null) return `It is ${task.status}, with ${task.assigned_to}.`;
  return isRouted(task)
    ? 'It is about to start its route.'
    : 'It has no route, so it waits until someone claims it, asks for the next task, or is assigned.';
}

function summaryOnRoute(
  task: Task,
  { filter, filter_name, step, queue, offers }: Routing,
  until: string | null,
): string {
  const line = queue === null ? `for ${String(task.routing_target?.agent)}` : `in the queue ${queue}`;
  const place = task.routing_target
    ? ''
    : `, at step ${step + 1} of ${describeFilter(filter, filter_name)} of the route ${String(task.route)}`;
  const state =
    offers.length > 0
      ? `It is offered to ${offers.map(({ agent }) => agent).join(', ')}.`
      : 'Nobody can take it now.';
  return `It waits ${line}${place}${until ? `, until ${until}` : ''}. ${state}`;
}

/** Where a task waits, until when, and why each agent is not offered it. It changes nothing. */
export async function explainTask(view: RoutingView, task: Task, query: ExplainQuery): Promise<Explanation> {
  const { tx, workspace } = view;
  const open_dependencies = (await openDependencies(tx, task)).map(({ id }) => id);
  const placed = await tx.row<{ ticket: Ticket; tasks_ahead: number }>(sql`
    select ticket, (
      select count(*) from tickets ahead
      where (ahead.workspace, ahead.line, ahead.channel) = (own.workspace, own.line, own.channel) and not ahead.is_offered
        and (ahead.rank_1, ahead.rank_2, ahead.seq) < (own.rank_1, own.rank_2, own.seq)) as tasks_ahead
    from tickets own where workspace = ${workspace} and task_id = ${task.id}`);
  const known = { task_id: task.id, routing: task.routing, open_dependencies, until: task.expires_at };
  if (!placed || !task.routing)
    return {
      ...known,
      summary: summaryOffRoute(task, open_dependencies),
      tasks_ahead: null,
      obstacles: {},
      agents: [],
    };

  // Read afresh: the task's own list lags by a moment behind an offer from an agent's side.
  const offers = offersAsShown(
    await offersWhere(tx, workspace, sql`task_id = ${task.id} and status = 'pending'`),
  );
  const routing: Routing = { ...task.routing, offers, state: offers.length > 0 ? 'offered' : 'waiting' };
  const times = [nextLook({ ...routing, retry_at: null }), Date.parse(task.expires_at ?? '')].filter(
    (time): time is number => Boolean(time),
  );
  const until = times.length > 0 ? new Date(Math.min(...times)).toISOString() : null;
  const agents = await explainAgents(view, placed.ticket, routing, query);
  return {
    ...known,
    routing,
    until,
    summary: summaryOnRoute(task, routing, until),
    tasks_ahead: placed.tasks_ahead,
    ...agents,
  };
}
