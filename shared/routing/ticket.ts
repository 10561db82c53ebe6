import { hasEnoughReviewers } from '../tasks/approvals.js';
import type { Task } from '../tasks/task.js';
import { parseOrderBy } from './expressions/order-by.js';
import { type TaskFacts, taskScope } from './expressions/scopes.js';
import type { Plan, Step } from './plan.js';
import type { Routing } from './state.js';
import type { AssignmentRequest } from './strategies/strategy.js';
import { stepOf } from './walk.js';

/** A task's place in a queue, with all that is needed to match it from an agent's side without reading the task. */
export interface Ticket extends Pick<Step, 'queue' | 'expression' | 'order_by' | 'strategy' | 'require_all'> {
  task_id: string;
  channel: string;
  /** Its attributes are left empty where the step has no expression to read them. */
  facts: TaskFacts;
  needs?: AssignmentRequest['task'];
  /** The id, SID or name of the only candidate. Empty text matches nobody. */
  known_agent?: string;
  ignore_capacity?: boolean;
  /** Reviewers whom the task cannot spare. */
  barred: string[];
  time_zone: string | null;
  offer_timeout_seconds: number;
  /** On the step clock, an offer ends with its step. */
  offers_end_at: string | null;
  route: string | null;
}

export function factsOfTask({ type, priority, project, attributes }: TaskFacts): TaskFacts {
  return { type, priority, project, attributes };
}

export function barredAgents(task: Task): string[] {
  return task.reviewers.filter((reviewer) => !hasEnoughReviewers({ ...task, assigned_to: reviewer }));
}

export function needsOf(task: Task): AssignmentRequest['task'] {
  const { id, created_by, delegation_chain, required_skills, required_role, estimated_complexity } = task;
  return { id, created_by, delegation_chain, required_skills, required_role, estimated_complexity };
}

function knownAgentOf(task: Task, step: Step): string | undefined {
  const [clause] = step.known_agent ? parseOrderBy(step.known_agent) : [];
  if (!clause) return task.routing_target?.agent ?? undefined;
  const value = taskScope(task)(clause.path);
  return value == null ? '' : typeof value === 'string' ? value : JSON.stringify(value);
}

export function ticketFor(task: Task, plan: Plan, routing: Routing): Ticket {
  const step = stepOf(plan, routing);
  const { queue, expression, order_by, strategy, require_all } = step;
  const { agent, ignore_capacity } = task.routing_target ?? {};
  return {
    task_id: task.id,
    channel: task.channel,
    queue,
    expression,
    order_by,
    strategy,
    require_all,
    facts: { ...factsOfTask(task), ...(!expression && { attributes: {} }) },
    needs: strategy && needsOf(task),
    known_agent: knownAgentOf(task, step),
    ignore_capacity: agent ? (ignore_capacity ?? true) : undefined,
    barred: barredAgents(task),
    time_zone: plan.time_zone,
    offer_timeout_seconds: plan.offer_timeout_seconds,
    offers_end_at: plan.step_clock === 'step' ? routing.step_deadline : null,
    route: task.route,
  };
}
