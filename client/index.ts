export { BatonClient } from './client.js';
export { BatonError, OutcomeUnknownError, RefusedError, UnavailableError } from './errors.js';
export type * from './agile/types.js';
export type { FollowOptions, StreamedEvent } from './events/follow.js';
export type { NewTask } from './tasks/command-methods.js';
export type { ClientOptions } from './transport.js';
export type { Role } from '../shared/access/roles.js';
export type { Definition, NewDefinition } from '../shared/definitions/definition.js';
export type { Execution, NodeExecution } from '../shared/definitions/execution.js';
export type { Validation } from '../shared/definitions/findings.js';
export type { Subworkflow } from '../shared/definitions/subworkflow.js';
export type { BatonEvent } from '../shared/events/event.js';
export type { EventQuery } from '../shared/events/listing.js';
export type { Delivery, NewWebhook, Webhook } from '../shared/events/webhooks.js';
export type { Page } from '../shared/input/query.js';
export type { Problem, ProblemCode } from '../shared/problems.js';
export type { BulkItem } from '../shared/tasks/bulk.js';
export type { CommandInput, CommandName } from '../shared/tasks/commands.js';
export type { Status } from '../shared/tasks/lifecycle.js';
export type { TaskQuery } from '../shared/tasks/listing.js';
export type { Task } from '../shared/tasks/task.js';
export type { Agent, AgentInput } from '../shared/routing/agents.js';
export type { Offer } from '../shared/routing/offers.js';
export type { NewQueue, QueueStatus } from '../shared/routing/queues.js';
export type { NewRoute, Route } from '../shared/routing/routes.js';
export { runAgent } from './runner/runner.js';
export {
  type AgentOptions,
  type Handler,
  type HandIn,
  type Job,
  type Middleware,
  type RunningAgent,
  Stopped,
} from './runner/types.js';
export type { Group, NewGroup } from '../shared/groups/group.js';
