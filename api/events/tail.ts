import { setTimeout as delay } from 'node:timers/promises';
import pLimit from 'p-limit';
import { type LogBatch, type LogEntry, type LogFilter, passes } from '../../shared/events/log.js';
import { KB } from '../../shared/input/fields.js';
import type { Queries } from '../../store/database.js';
import { LOG_CHANNEL, readHead, readLog } from '../../store/events/log.js';
import type { Notifications } from '../../store/notifications.js';
import { WakeUp } from '../../store/wake-up.js';

const KEPT_BYTES = 1024 * KB;
const RETRY_MS = 500;

/** Readers that are catching up share this many connections, and leave the rest of the pool to commands. */
const CATCH_UP_QUERIES = 2;

/** Every entry after `floor`, up to `head`. */
interface Stretch {
  floor: number;
  head: number;
  entries: LogEntry[];
}

function extend({ floor, entries }: Stretch, batch: LogBatch): Stretch {
  const all = [...entries, ...batch.entries];
  let bytes = 0;
  const lastDropped = all.findLastIndex(({ size }) => (bytes += size) > KEPT_BYTES);
  return {
    floor: all[lastDropped]?.position ?? floor,
    head: batch.position,
    entries: all.slice(lastDropped + 1),
  };
}

/**
 * The end of the event log, read once for all the readers of a process. A reader owns only its position: one
 * that keeps up is served from memory, and one that falls behind reads from the store at its own pace.
 */
export class LogTail {
  readonly #readers = new Set<() => void>();
  readonly #wakeUp = new WakeUp();
  readonly #catchUp = pLimit(CATCH_UP_QUERIES);
  readonly #stopListening: () => void;
  readonly #running: Promise<void>;
  #recent: Stretch | undefined;
  #closed = false;

  constructor(
    private readonly db: Queries,
    notifications: Notifications,
  ) {
    this.#stopListening = notifications.listen(LOG_CHANNEL, this.#wakeUp.wake);
    this.#running = this.#follow();
  }

  /** Calls `wake` whenever there may be more to read. Returns a function that ends this. */
  subscribe(wake: () => void): () => void {
    this.#readers.add(wake);
    if (!this.#recent) this.#wakeUp.wake();
    return () => this.#readers.delete(wake);
  }

  async read(after: number, filter: LogFilter): Promise<LogBatch> {
    const recent = this.#recent;
    if (!recent || after < recent.floor) {
      return this.#catchUp(() => readLog(this.db, after, filter, { maxBytes: 128 * KB }));
    }
    const unread = recent.entries.slice(
      recent.entries.findLastIndex(({ position }) => position <= after) + 1,
    );
    return {
      entries: unread.filter((entry) => passes(entry, filter)),
      position: Math.max(after, recent.head),
      more: false,
    };
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#stopListening();
    this.#wakeUp.wake();
    await this.#running;
  }

  async #follow(): Promise<void> {
    while (!this.#closed) {
      try {
        if (!(await this.#advance())) await this.#wakeUp.wait();
      } catch {
        // Postgres is away, which its pool reports. Readers keep their places meanwhile.
        await delay(RETRY_MS);
      }
    }
  }

  /** Returns whether there is more to read. */
  async #advance(): Promise<boolean> {
    if (this.#readers.size === 0) {
      this.#recent = undefined;
      return false;
    }
    const head = this.#recent?.head ?? (await readHead(this.db));
    const batch = await readLog(this.db, head, {});
    this.#recent = extend(this.#recent ?? { floor: head, head, entries: [] }, batch);
    for (const wake of this.#readers) wake();
    return batch.more;
  }
}
