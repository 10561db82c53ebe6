import type { FastifyReply } from 'fastify';
import { type Problem, PROBLEM_STATUS, type ProblemCode } from '../../shared/problems.js';
import { refusalsTotal } from '../monitoring/metrics.js';

/** Whatever is not listed is invalid input or an illegal change, which Twilio does not tell apart. */
const ANSWERS: Partial<Record<ProblemCode, [status: number, code: number]>> = {
  unauthenticated: [401, 20_003],
  not_found: [404, 20_404],
  version_conflict: [412, 20_412],
  overloaded: [429, 20_429],
  internal: [500, 20_500],
  unavailable: [503, 20_503],
  outcome_unknown: [504, 20_504],
};

/** The native fields that a refusal may name, as this API's callers know them. */
const PARAMETERS: Record<string, string> = {
  attributes: 'Attributes',
  channel: 'TaskChannel',
  configuration: 'Configuration',
  default_presence: 'DefaultActivitySid',
  expression: 'TargetWorkers',
  id: 'UniqueName',
  offer_presence: 'ReservationActivitySid',
  assignment_presence: 'AssignmentActivitySid',
  presence: 'ActivitySid',
  route: 'WorkflowSid',
  routing_target: 'RoutingTarget',
  timeout_presence: 'TimeoutActivitySid',
  virtual_start_time: 'VirtualStartTime',
};

function messageOf({ detail, errors }: Problem): string {
  const inTwilioWords = (path: string) =>
    path.replace(/^\w+/, (field) =>
      Object.hasOwn(PARAMETERS, field) ? (PARAMETERS[field] ?? field) : field,
    );
  const text =
    errors?.map(({ path, message }) => (path ? `${inTwilioWords(path)}: ${message}` : message)).join(' ') ??
    detail;
  return text.replace('reject_pending_offers', 'RejectPendingReservations');
}

export function sendError(reply: FastifyReply, problem: Problem, moreInfo: string): FastifyReply {
  refusalsTotal.inc({ code: problem.code });
  const isLate = problem.code === 'offer_closed' && problem.detail.includes('is rescinded');
  const [status, code] =
    ANSWERS[problem.code] ??
    (PROBLEM_STATUS[problem.code] === 403 ? [403, 20_403] : [isLate ? 410 : 400, 20_001]);
  if (status === 401) reply.header('www-authenticate', 'Basic realm="TaskRouter"');
  if (status === 429 || status === 503) reply.header('retry-after', '1');
  return reply.code(status).send({
    code,
    message: messageOf(problem),
    more_info: moreInfo,
    status,
    details: { baton_code: problem.code },
  });
}
