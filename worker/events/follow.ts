import { randomUUID } from 'node:crypto';
import type { BatonEvent } from '../../shared/events/event.js';
import type { LogFilter } from '../../shared/events/log.js';
import { untilAborted } from '../../shared/until-aborted.js';
import { msUntilCursorIsFree, registerCursor, saveCursor, takeCursor } from '../../store/events/cursors.js';
import { LOG_CHANNEL, readLog } from '../../store/events/log.js';
import type { Stoppable } from '../context.js';
import { type RelayContext, startLoop } from '../loop.js';

const LEASE_MS = 6000;

export interface Follower {
  /** Names the stored cursor. A new name starts at the end of the log. */
  name: string;
  filter?: LogFilter;
  /** The most events in one call of `deliver`. */
  batchSize: number;
  /** If it throws, it is called again with the same events. `signal` says that nobody waits for it any more. */
  deliver: (events: [BatonEvent, ...BatonEvent[]], signal: AbortSignal) => Promise<void>;
}

/**
 * Gives a follower every event of the log, in order and at least once, across restarts. Of the relays that
 * follow under one name, one works at a time. It holds a lease only while it works, so being idle costs nothing.
 */
export async function followLog(context: RelayContext, follower: Follower): Promise<Stoppable> {
  const { db } = context;
  const { name, filter = {}, batchSize, deliver } = follower;
  const lease = { name, holder: randomUUID(), ms: LEASE_MS };

  /** Works through one stretch of the log, and returns whether there is more. */
  async function takeTurn(start: number, stopping: AbortSignal, progressed: () => void): Promise<boolean> {
    let position = start;
    const turn = new AbortController();
    const stop = () => turn.abort(stopping.reason);
    stopping.addEventListener('abort', stop);
    const renewal = setInterval(() => {
      saveCursor(db, lease, position).then(
        (held) => held || turn.abort(new Error('Another relay has taken over.')),
        () => undefined,
      );
    }, LEASE_MS / 3);

    try {
      const batch = await readLog(db, start, filter);
      for (let index = 0; index < batch.entries.length; index += batchSize) {
        stopping.throwIfAborted();
        turn.signal.throwIfAborted();
        const entries = batch.entries.slice(index, index + batchSize);
        const events = entries.map(({ event }) => event) as [BatonEvent, ...BatonEvent[]];
        await untilAborted(deliver(events, turn.signal), turn.signal);
        position = entries.at(-1)?.position ?? position;
        progressed();
      }
      position = batch.position;
      return batch.more;
    } finally {
      clearInterval(renewal);
      stopping.removeEventListener('abort', stop);
      await saveCursor(db, { ...lease, ms: 0 }, position);
    }
  }

  await registerCursor(db, name);
  return startLoop(context, {
    name,
    channel: LOG_CHANNEL,
    async round(stopping, progressed) {
      const position = await takeCursor(db, lease);
      if (position === undefined) return msUntilCursorIsFree(db, name);
      return (await takeTurn(position, stopping, progressed)) ? 0 : undefined;
    },
  });
}
