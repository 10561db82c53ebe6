import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { CURSOR_HEADER, HEARTBEAT_MS } from '../../shared/events/listing.js';
import type { LogFilter } from '../../shared/events/log.js';
import { WakeUp } from '../../store/wake-up.js';
import type { LogTail } from './tail.js';

/** One reader's server-sent events. It writes only as fast as the reader takes them, so it buffers one event at most. */
export class EventStream {
  readonly #wakeUp = new WakeUp();
  readonly #ending = new AbortController();
  #lastWrite = 0;

  constructor(
    private readonly response: ServerResponse,
    private readonly stallMs: number,
  ) {
    if (response.destroyed) this.end();
    response.on('close', this.end);
  }

  readonly end = (): void => {
    this.#ending.abort();
    this.#wakeUp.wake();
  };

  /** Resolves when the stream is over, for whatever reason: the reader resumes from its last id. */
  async run(tail: LogTail, filter: LogFilter, start: number): Promise<void> {
    const { response } = this;
    const unsubscribe = tail.subscribe(this.#wakeUp.wake);
    response.writeHead(200, {
      'content-type': 'text/event-stream; charset=utf-8',
      'cache-control': 'no-store, no-transform',
      'x-accel-buffering': 'no',
      connection: 'close',
      [CURSOR_HEADER]: start,
    });
    try {
      // An id without data moves the reader's cursor, so even one that has had no event yet resumes in place.
      await this.#write(`retry: 1000\nid: ${start}\n\n`);
      await this.#relay(tail, filter, start);
    } finally {
      unsubscribe();
      if (response.writableLength > 0) response.destroy();
      else response.end();
    }
  }

  async #relay(tail: LogTail, filter: LogFilter, start: number): Promise<void> {
    for (let position = start; !this.#ending.signal.aborted;) {
      const batch = await tail.read(position, filter);
      for (const entry of batch.entries) {
        if (!(await this.#write(`id: ${entry.position}\ndata: ${JSON.stringify(entry.event)}\n\n`))) return;
      }
      position = batch.position;
      if (this.#msUntilHeartbeat() <= 0) await this.#write(`id: ${position}\n\n`);
      if (!batch.more) await this.#wakeUp.wait(this.#msUntilHeartbeat());
    }
  }

  #msUntilHeartbeat(): number {
    return this.#lastWrite + HEARTBEAT_MS - performance.now();
  }

  /** Returns false once the stream has ended. */
  async #write(text: string): Promise<boolean> {
    const { signal } = this.#ending;
    this.#lastWrite = performance.now();
    if (!signal.aborted && !this.response.write(text)) {
      const cutOff = setTimeout(this.end, this.stallMs);
      await once(this.response, 'drain', { signal }).catch(this.end);
      clearTimeout(cutOff);
    }
    return !signal.aborted;
  }
}
