import type { Observer } from '../types.js';
import type { Follower } from './follow.js';

export function observerFollower(name: string, observer: Observer): Follower {
  return {
    name: `observer:${name}`,
    batchSize: 1,
    async deliver([event], signal) {
      await observer(event, { signal });
    },
  };
}
