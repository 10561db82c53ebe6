import { setTimeout as delay } from 'node:timers/promises';
import pg from 'pg';
import type { Log } from '../shared/log.js';
import { messageOf } from '../shared/setup-error.js';
import { connectionOptions } from './connection.js';

/** Called with a notification's payload, or with undefined when some may have been missed: then read again. */
export type Listener = (payload: string | undefined) => void;

const RECONNECT_MS = 500;

/** Postgres's `LISTEN` for a whole process, on one connection that is restored when it breaks. */
export class Notifications {
  readonly #listeners = new Map<string, Set<Listener>>();
  readonly #closing = new AbortController();
  readonly #running: Promise<void>;
  #client: pg.Client | undefined;
  /** `pg` takes one query at a time on a connection. */
  #subscribing = Promise.resolve();

  constructor(
    private readonly url: string,
    private readonly log: Log,
    private readonly applicationName = 'baton',
  ) {
    this.#running = this.#stayConnected();
  }

  get connected(): boolean {
    return this.#client !== undefined;
  }

  /** The listener is also told to read again once its channel is live. Returns a function that removes it. */
  listen(channel: string, listener: Listener): () => void {
    const isNew = !this.#listeners.has(channel);
    const listeners = this.#listeners.get(channel) ?? new Set();
    this.#listeners.set(channel, listeners.add(listener));
    // If this fails the connection has broken, and the next one subscribes to every channel.
    const client = this.#client;
    if (isNew && client) {
      this.#subscribing = this.#subscribing
        .then(() => this.#subscribe(client, channel))
        .catch(() => undefined);
    }
    return () => listeners.delete(listener);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#running;
  }

  async #subscribe(client: pg.Client, channel: string): Promise<void> {
    await client.query(`listen ${client.escapeIdentifier(channel)}`);
    this.#dispatch(channel, undefined);
  }

  #dispatch(channel: string, payload: string | undefined): void {
    for (const listener of this.#listeners.get(channel) ?? []) listener(payload);
  }

  async #stayConnected(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      await this.#listenUntilBroken(signal).catch((error: unknown) => {
        if (this.connected)
          this.log.warn({ reason: messageOf(error) }, 'Lost the connection that listens to Postgres');
      });
      this.#client = undefined;
      await delay(RECONNECT_MS, undefined, { signal }).catch(() => undefined);
    }
  }

  async #listenUntilBroken(signal: AbortSignal): Promise<void> {
    const client = new pg.Client(connectionOptions(this.url));
    const end = () => void client.end();
    const ended = new Promise<Error | undefined>((resolve) =>
      client.on('error', resolve).on('end', () => resolve(undefined)),
    );
    client.on('notification', ({ channel, payload }) => this.#dispatch(channel, payload ?? ''));
    try {
      await client.connect();
      if (signal.aborted) return;
      signal.addEventListener('abort', end);
      // Not as an option of the connection, which a name in the URL would override.
      await client.query(`select set_config('application_name', $1, false)`, [this.applicationName]);
      // A Map's iterator also visits the channels that are added while this loop waits.
      for (const channel of this.#listeners.keys()) await this.#subscribe(client, channel);
      this.#client = client;
      const error = await ended;
      if (error) throw error;
    } finally {
      signal.removeEventListener('abort', end);
      end();
    }
  }
}
