import type { BatonEvent } from '../../shared/events/event.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import type { ExplainQuery, Explanation } from '../../shared/routing/insight.js';
import type { Pull } from '../../shared/routing/pull.js';
import type { BulkItem, BulkResult } from '../../shared/tasks/bulk.js';
import type { TaskQuery } from '../../shared/tasks/listing.js';
import type { Task } from '../../shared/tasks/task.js';
import { newRequestId, path, type Transport } from '../transport.js';
import { commandMethods, type NewTask, type SendCommand } from './command-methods.js';

export function tasksClient(transport: Transport) {
  const { actor } = transport.options;

  function post(
    route: string,
    input: { request_id?: string | null; lease_id?: string | null },
  ): Promise<Task> {
    const requestId = input.request_id ?? newRequestId();
    return transport.json('POST', route, { body: { actor, ...input }, requestId });
  }

  const send: SendCommand = async (id, name, input = {}) => post(path`/tasks/${id}/${name}`, input);

  return {
    ...commandMethods(send),
    /** Any command, by its name. */
    send,
    create: (task: NewTask) => post('/tasks', task),
    get: async (id: string) => transport.json<Task>('GET', path`/tasks/${id}`),
    list: (query: TaskQuery = {}) => transport.json<Page<Task>>('GET', '/tasks', { query }),
    /** Every task that matches, page after page. */
    all: (query: TaskQuery = {}) => transport.all<Task>('/tasks', query),
    /** Every event of a task, oldest first. */
    async history(id: string, query: PageQuery = {}): Promise<BatonEvent[]> {
      const events: BatonEvent[] = [];
      for await (const event of transport.all<BatonEvent>(path`/tasks/${id}/history`, query))
        events.push(event);
      return events;
    },
    /** Claims and starts the best task that the caller may take. Undefined if there is none. */
    next(pull: Pull = {}, { signal }: { signal?: AbortSignal } = {}): Promise<Task | undefined> {
      return transport.json('POST', '/tasks/next', {
        body: { actor, ...pull },
        requestId: pull.request_id ?? newRequestId(),
        signal,
      });
    },
    /** Extends a lease. Refused with `lease_lost` once it has lapsed or ended. */
    heartbeat: async (id: string, lease_id: string) => post(path`/tasks/${id}/heartbeat`, { lease_id }),
    /** Where a task waits, until when, and why each agent is not offered it. */
    explain: async (id: string, query: ExplainQuery = {}) =>
      transport.json<Explanation>('GET', path`/tasks/${id}/explain`, { query }),
    /** Up to 1,000 commands, with a result for each. */
    async bulk(items: BulkItem[], requestId = newRequestId()): Promise<BulkResult['results']> {
      const body = { items: items.map((item) => ({ actor, ...item })) };
      const headers = { 'idempotency-key': encodeURIComponent(requestId) };
      return (await transport.json<BulkResult>('POST', '/tasks/bulk', { body, headers, requestId })).results;
    },
  };
}
