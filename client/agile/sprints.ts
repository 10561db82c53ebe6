import type { Burndown } from '../../shared/agile/burndown.js';
import type { SprintCeremonies } from '../../shared/agile/ceremonies/status.js';
import type { SprintEnvelope, SprintPayload } from '../../shared/agile/sprint-commands.js';
import type { NewSprint, Sprint, SprintQuery, VelocityQuery } from '../../shared/agile/sprint.js';
import type { Velocity } from '../../shared/agile/velocity.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { newRequestId, path, type Transport } from '../transport.js';

export function sprintsClient(transport: Transport) {
  const { actor } = transport.options;
  const post = (route: string, input: SprintEnvelope) =>
    transport.json<Sprint>('POST', route, {
      body: { actor, ...input },
      requestId: input.request_id ?? newRequestId(),
    });

  return {
    create: (body: NewSprint = {}) =>
      transport.json<Sprint>('POST', '/sprints', { body, requestId: body.request_id ?? newRequestId() }),
    get: async (id: string) => transport.json<Sprint>('GET', path`/sprints/${id}`),
    /** Highest number first. */
    list: (query: SprintQuery = {}) => transport.json<Page<Sprint>>('GET', '/sprints', { query }),
    addTask: async (id: string, input: SprintPayload<'add_task'>) => post(path`/sprints/${id}/tasks`, input),
    removeTask: async (id: string, taskId: string, requestId = newRequestId()) =>
      transport.json<Sprint>('DELETE', path`/sprints/${id}/tasks/${taskId}`, { requestId }),
    /** Adds the open tasks of an earlier sprint, with their points. */
    carryOver: async (id: string, input: SprintPayload<'carry_over'>) =>
      post(path`/sprints/${id}/carry-over`, input),
    /** One step on. With `to`, it is refused if the sprint has moved on by itself meanwhile. */
    advance: async (id: string, input: SprintPayload<'advance'> = {}) =>
      post(path`/sprints/${id}/advance`, input),
    sendEvent: async (id: string, input: SprintPayload<'event'>) => post(path`/sprints/${id}/events`, input),
    /** Each ceremony with its next time, and a page of the meetings held. */
    ceremonies: async (id: string, query: PageQuery = {}) =>
      transport.json<SprintCeremonies>('GET', path`/sprints/${id}/ceremonies`, { query }),
    burndown: async (id: string) => transport.json<Burndown>('GET', path`/sprints/${id}/burndown`),
    velocity: (query: VelocityQuery = {}) => transport.json<Velocity>('GET', '/velocity', { query }),
  };
}
