import type { BatonEvent } from '../../shared/events/event.js';
import type { Follower } from './follow.js';

/**
 * Hears every event of every workspace, one at a time and in order. If it throws, it is given the same event
 * again after a pause. `signal` aborts when the worker stops.
 */
export type Observer = (event: BatonEvent, options: { signal: AbortSignal }) => unknown;

export function observerFollower(name: string, observer: Observer): Follower {
  return {
    name: `observer:${name}`,
    batchSize: 1,
    async deliver([event], signal) {
      await observer(event, { signal });
    },
  };
}
