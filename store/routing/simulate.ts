import { withoutNulls } from '../../shared/json.js';
import { invalidField } from '../../shared/problems.js';
import type { Simulation, SimulationRequest } from '../../shared/routing/insight.js';
import { planRoute } from '../../shared/routing/route-plan.js';
import { basePriority } from '../../shared/routing/state.js';
import { factsOfTask, ticketFor } from '../../shared/routing/ticket.js';
import { leaveStep, startWalk, stepOf } from '../../shared/routing/walk.js';
import { createTask } from '../../shared/tasks/creation.js';
import { backgroundOf, candidatesFor } from './candidates.js';
import { readThing } from './catalogue.js';
import type { RoutingView } from './desk.js';
import { knownQueues } from './routes.js';
import { resolveReferences } from './task-plan.js';
import { shouldSkip } from './walk-route.js';

const MAX_CANDIDATES = 50;

/** Walks a route for a task that does not exist, with the agents as they are now and nobody accepting. It changes nothing. */
export async function simulateRoute(
  view: RoutingView,
  actor: string,
  request: SimulationRequest,
): Promise<Simulation> {
  const { tx, workspace } = view;
  const { route, configuration, attributes, type, priority, project, channel, at, ...options } = request;
  const saved = route ? await readThing(tx, workspace, 'route', route, 'route') : undefined;
  const given = configuration ?? saved?.configuration;
  if (given === undefined)
    throw invalidField('route', 'Missing. Name a saved route, or give a configuration.');
  const { plan, warnings } = planRoute(
    { ...saved, ...withoutNulls(options), configuration: given },
    await knownQueues(tx, workspace),
  );

  const started = at ? Date.parse(at) : view.now;
  const creation = { title: 'Simulation', actor, attributes, type, priority, project, channel };
  const task = await resolveReferences(tx, createTask({ workspace, id: '' }, creation, started).task);
  const walk = {
    plan,
    route_version: null,
    facts: factsOfTask(task),
    priority: basePriority(task),
    now: started,
  };

  const steps: Simulation['steps'] = [];
  let routing = startWalk(walk);
  while (typeof routing !== 'string') {
    const { filter, filter_name, step, queue, step_deadline } = routing;
    const ticket = ticketFor(task, plan, routing);
    const agents = await candidatesFor(
      view,
      ticket,
      { ...(await backgroundOf(view, ticket)), now: walk.now },
      MAX_CANDIDATES,
    );
    const result =
      agents.length === 0 && (await shouldSkip(view, walk, routing))
        ? 'skipped'
        : step_deadline
          ? 'timeout'
          : 'waits';
    steps.push({
      filter,
      filter_name,
      step,
      queue,
      priority: routing.priority,
      result,
      after_seconds: (walk.now - started) / 1000,
      timeout_seconds: stepOf(plan, routing).timeout ?? null,
      candidates: agents.map(({ id }) => id),
    });
    if (result === 'waits') return { steps, end: result, warnings };
    if (result === 'timeout' && step_deadline) walk.now = Date.parse(step_deadline);
    routing = leaveStep(walk, routing, result);
  }
  return { steps, end: routing, warnings };
}
