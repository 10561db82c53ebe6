import { setMaxListeners } from 'node:events';
import { callbackPolicy } from '../../shared/events/address-guard.js';
import { pauseAfter } from '../../shared/events/back-off.js';
import { messageOf } from '../../shared/setup-error.js';
import { accountIn } from '../../shared/taskrouter/account.js';
import {
  type Callback,
  CALLBACK_CHANNEL,
  claimCallbacks,
  finishCallback,
  MAX_IN_FLIGHT,
  msUntilNextCallback,
  postponeCallback,
  receiverOf,
} from '../../store/taskrouter/callbacks.js';
import { findEventFacts } from '../../store/taskrouter/events.js';
import { findWorkspace } from '../../store/taskrouter/workspaces.js';
import type { Stoppable, WorkerContext } from '../context.js';
import { HttpSender } from '../events/http-sender.js';
import { startLoop } from '../loop.js';
import { askForInstruction, type Line, sendEvents, TIMEOUT_MS } from './callbacks.js';

const LEASE_MS = 4 * TIMEOUT_MS.event;
const RETRY = { firstMs: 1000, longestMs: 300_000 };

/** Makes TaskRouter's callbacks. A worker without the account's auth token cannot sign, and leaves them to one that has it. */
export function startCallbackRelay(context: WorkerContext): Stoppable {
  const { db, env, log } = context;
  const account = accountIn(env);
  if (!account) return { stop: () => Promise.resolve() };

  const policy = callbackPolicy(env);
  const [local, remote] = [new HttpSender(policy), new HttpSender({ ...policy, loopback: false })];
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const line: Line = {
    db,
    account,
    senderFor: (loopbackAllowed) => (loopbackAllowed ? local : remote),
    signal: stopping.signal,
  };
  const inFlight = new Map<Promise<void>, string>();

  async function make(callback: Callback): Promise<void> {
    try {
      const workspace = await findWorkspace(db, callback.workspace, { evenDeleted: true });
      const facts = await findEventFacts(db, callback.workspace, callback.event_seq);
      if (workspace && facts)
        await (callback.kind === 'event' ? sendEvents : askForInstruction)(line, workspace, facts);
      await finishCallback(db, callback);
    } catch (error) {
      const { workspace, kind, attempts } = callback;
      if (!line.signal.aborted)
        log.warn(
          { workspace, kind, attempts, reason: messageOf(error) },
          'A TaskRouter callback failed; it will be tried again',
        );
      // If this fails too, the lease runs out to the same effect.
      await postponeCallback(db, callback, line.signal.aborted ? 0 : pauseAfter(attempts, RETRY)).catch(
        () => undefined,
      );
    }
  }

  function busy(): Record<string, number> {
    const counts: Record<string, number> = {};
    for (const receiver of inFlight.values()) counts[receiver] = (counts[receiver] ?? 0) + 1;
    return counts;
  }

  const loop = startLoop(context, {
    name: 'TaskRouter callbacks',
    channel: CALLBACK_CHANNEL,
    async round() {
      for (const callback of await claimCallbacks(db, busy(), LEASE_MS)) {
        const making = make(callback).finally(() => {
          inFlight.delete(making);
          loop.wake();
        });
        inFlight.set(making, receiverOf(callback));
      }
      return msUntilNextCallback(
        db,
        Object.entries(busy()).flatMap(([receiver, count]) => (count >= MAX_IN_FLIGHT ? receiver : [])),
      );
    },
  });

  return {
    async stop() {
      await loop.stop();
      stopping.abort();
      await Promise.all(inFlight.keys());
      local.close();
      remote.close();
    },
  };
}
