import type { BatonEvent } from '../../shared/events/event.js';
import type { EventQuery } from '../../shared/events/listing.js';
import type { Page } from '../../shared/input/query.js';
import type { Transport } from '../transport.js';
import { followEvents, type FollowOptions } from './follow.js';

/** Called, it follows the live stream. Its `list` and `all` read what has happened so far. */
export function eventsClient(transport: Transport) {
  return Object.assign((options?: FollowOptions) => followEvents(transport, options), {
    list: (query: EventQuery = {}) => transport.json<Page<BatonEvent>>('GET', '/events', { query }),
    /** Every event that matches, page after page. */
    all: (query: EventQuery = {}) => transport.all<BatonEvent>('/events', query),
  });
}
