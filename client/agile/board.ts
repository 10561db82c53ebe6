import type { Board, BoardMove, BoardQuery, MovedTask } from '../../shared/agile/board.js';
import type { Config, ConfigPatch } from '../../shared/agile/config.js';
import type { Flow, FlowQuery } from '../../shared/agile/flow.js';
import { newRequestId, type Transport } from '../transport.js';

export function boardClient(transport: Transport) {
  const { actor } = transport.options;
  return {
    get: (query: BoardQuery = {}) => transport.json<Board>('GET', '/board', { query }),
    /** Resolves to the task, with how its new column stands against its limit. */
    move: (move: BoardMove) =>
      transport.json<MovedTask>('POST', '/board/move', {
        body: { actor, ...move },
        requestId: move.request_id ?? newRequestId(),
      }),
    /** Cycle time, throughput and cumulative flow. */
    flow: (query: FlowQuery = {}) => transport.json<Flow>('GET', '/board/flow', { query }),
  };
}

export function configClient(transport: Transport) {
  return {
    get: () => transport.json<Config>('GET', '/config'),
    /** A JSON merge patch: null restores a default, and lists are replaced whole. */
    update: (body: ConfigPatch) => transport.json<Config>('PATCH', '/config', { body }),
  };
}
