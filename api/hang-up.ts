import { AsyncLocalStorage } from 'node:async_hooks';
import type { FastifyReply } from 'fastify';

/** A request that a tool makes within the server has no socket to close, so its signal travels beside it. */
export const toolCallSignal = new AsyncLocalStorage<AbortSignal | undefined>();

/** Aborts once nobody waits for this reply, whether they asked over a socket or through a tool. */
export function hangUpOf({ raw }: FastifyReply): AbortSignal {
  const closed = new AbortController();
  if (raw.destroyed) closed.abort();
  else raw.once('close', () => closed.abort());
  const toolCall = toolCallSignal.getStore();
  return toolCall ? AbortSignal.any([closed.signal, toolCall]) : closed.signal;
}
