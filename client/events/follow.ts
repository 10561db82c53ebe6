import { createParser } from 'eventsource-parser';
import { pauseAfter } from '../../shared/events/back-off.js';
import type { BatonEvent } from '../../shared/events/event.js';
import { CURSOR_HEADER, HEARTBEAT_MS, type StreamQuery } from '../../shared/events/listing.js';
import { RefusedError } from '../errors.js';
import { pause, type Transport } from '../transport.js';

const RECONNECT = { firstMs: 100, longestMs: 5000 };

/** A connection that has missed this many heartbeats is dead, whatever the socket says. */
const SILENCE_MS = 3 * HEARTBEAT_MS;

/** Keep `cursor` once the event is handled, and pass it back to go on after that event. */
export type StreamedEvent = BatonEvent & { cursor: string };

export interface FollowOptions extends Omit<StreamQuery, 'type'> {
  /** Types, or families like `task.*`. Default: all. */
  type?: string | string[];
  /** Ends the iteration, without an error. */
  signal?: AbortSignal;
  /** Called on each connection, with the cursor after which its events begin. */
  onConnect?: (cursor: string) => void;
  /** Called before each attempt to reconnect. To give up, throw. */
  onDisconnect?: (error: unknown) => void;
}

/** Only time spent waiting for the server counts, not the time that the caller takes over an event. */
async function unlessSilent<Result>(connection: AbortController, waiting: Promise<Result>): Promise<Result> {
  const timer = setTimeout(() => connection.abort(new Error('The stream has gone silent.')), SILENCE_MS);
  try {
    return await waiting;
  } finally {
    clearTimeout(timer);
  }
}

async function* eventsIn(
  body: ReadableStream<Uint8Array>,
  connection: AbortController,
): AsyncGenerator<StreamedEvent> {
  const events: StreamedEvent[] = [];
  const parser = createParser({
    onEvent: ({ id = '', data }) => events.push({ ...(JSON.parse(data) as BatonEvent), cursor: id }),
  });
  const reader = body.getReader();
  const decoder = new TextDecoder();
  for (;;) {
    const { done, value } = await unlessSilent(connection, reader.read());
    if (done) throw new Error('The server ended the stream.');
    parser.feed(decoder.decode(value, { stream: true }));
    for (const event of events.splice(0)) {
      connection.signal.throwIfAborted();
      yield event;
    }
  }
}

/** Every matching event once, in order, across any number of broken connections. Only a refusal ends it with an error. */
export async function* followEvents(
  transport: Transport,
  { signal, onConnect, onDisconnect, ...query }: FollowOptions = {},
): AsyncGenerator<StreamedEvent, void> {
  const isStopped = () => signal?.aborted === true;
  for (let failures = 1; !isStopped(); failures++) {
    const connection = new AbortController();
    const hangUp = () => connection.abort();
    signal?.addEventListener('abort', hangUp);
    try {
      const opening = transport.open('GET', '/events/stream', { query, signal: connection.signal });
      const { headers, body } = await unlessSilent(connection, opening);
      const start = headers.get(CURSOR_HEADER);
      if (start === null || !body) throw new Error(`${transport.url} did not answer with Baton's stream.`);
      query.cursor = start;
      failures = 1;
      onConnect?.(start);
      for await (const event of eventsIn(body, connection)) {
        query.cursor = event.cursor;
        yield event;
      }
    } catch (error) {
      if (isStopped()) return;
      if (error instanceof RefusedError) throw error;
      onDisconnect?.(error);
    } finally {
      signal?.removeEventListener('abort', hangUp);
      hangUp();
    }
    // The random part keeps readers that were cut off together from coming back together.
    await pause(pauseAfter(failures, RECONNECT) * (0.5 + Math.random() / 2), signal);
  }
}
