import type {
  Activation,
  Cancellation,
  Execution,
  ExecutionQuery,
} from '../../shared/definitions/execution.js';
import type { Page } from '../../shared/input/query.js';
import { sameJson } from '../../shared/json.js';
import { newRequestId, path, pause, type Transport } from '../transport.js';

export interface WatchOptions {
  /** How long to wait between two looks. Default: 500. */
  intervalMs?: number;
  /** Ends the watch, and not the execution. */
  signal?: AbortSignal;
}

export function executionsClient(transport: Transport) {
  const get = async (id: string) => transport.json<Execution>('GET', path`/workflow-executions/${id}`);

  return {
    get,
    /** Safe to repeat with the same `request_id`. */
    activate: async (definitionId: string, body: Activation) =>
      transport.json<Execution>('POST', path`/workflow-executions/activate/${definitionId}`, {
        body,
        requestId: body.request_id ?? newRequestId(),
      }),
    /** Newest first. */
    list: (query: ExecutionQuery = {}) =>
      transport.json<Page<Execution>>('GET', '/workflow-executions', { query }),
    ofDefinition: async (definitionId: string, query: ExecutionQuery = {}) =>
      transport.json<Page<Execution>>('GET', path`/workflow-executions/by-definition/${definitionId}`, {
        query,
      }),
    cancel: async (id: string, body: Cancellation = {}) =>
      transport.json<Execution>('POST', path`/workflow-executions/${id}/cancel`, { body }),

    /** The execution as it is now, and again whenever it or one of its tasks has changed, until it ends. */
    async *watch(id: string, { intervalMs = 500, signal }: WatchOptions = {}): AsyncGenerator<Execution> {
      let seen: Execution | undefined;
      while (!signal?.aborted) {
        const execution = await get(id);
        if (!sameJson(execution, seen)) yield (seen = execution);
        if (execution.completed_at) return;
        await pause(intervalMs, signal);
      }
    },
  };
}
