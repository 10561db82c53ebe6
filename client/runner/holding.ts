import { messageOf } from '../../shared/setup-error.js';
import type { CommandName } from '../../shared/tasks/commands.js';
import type { Task } from '../../shared/tasks/task.js';
import type { BatonClient } from '../client.js';
import { RefusedError } from '../errors.js';
import { newRequestId, pause } from '../transport.js';
import { Stopped } from './types.js';

/** A runner's hold on one task: its lease, the heartbeats that keep it, and the reports that go under it. */
export class Holding {
  readonly #stop = new AbortController();
  readonly #released = new AbortController();
  /** In order. One that could not be sent stays, with its request id, and goes before the next. */
  readonly #reports: object[] = [];
  #sending = Promise.resolve();
  #givingUp = false;
  #renewedAt = 0;
  #expiry?: ReturnType<typeof setTimeout>;
  /** The latest, even if Baton has not taken it yet. */
  checkpoint: unknown;

  constructor(
    private readonly client: BatonClient,
    public task: Task,
    private readonly warn: (detail: string) => void,
  ) {
    this.checkpoint = task.checkpoint;
    this.#trustLeaseFrom(performance.now());
    void this.#keepLease();
  }

  get signal(): AbortSignal {
    return this.#stop.signal;
  }

  get whyStopped(): Stopped['why'] | undefined {
    return this.signal.aborted ? (this.signal.reason as Stopped).why : undefined;
  }

  stop(why: Stopped['why']): void {
    this.#stop.abort(new Stopped(why));
  }

  stopIfLost(error: unknown): void {
    if (isLost(error)) this.stop('lost');
  }

  release(): void {
    this.#released.abort();
    clearTimeout(this.#expiry);
  }

  /** Sends a command under the lease, so that it cannot apply once the task has passed to another run. */
  async send(name: CommandName, input: object = {}): Promise<Task> {
    const sentAt = performance.now();
    const task = await this.client.tasks
      .send(this.task.id, name, { lease_id: this.task.lease?.id, ...input })
      .catch((error: unknown) => {
        this.stopIfLost(error);
        throw error;
      });
    const earlierLease = this.task.lease?.id;
    if (task.version > this.task.version) this.task = task;
    if (this.task.lease?.id !== earlierLease) this.#trustLeaseFrom(sentAt);
    return task;
  }

  /** Sends a command that ends the lease. A heartbeat that crosses it must not read as having lost the task. */
  async giveUpLease(name: CommandName, input: object): Promise<void> {
    this.#givingUp = true;
    await this.send(name, input).finally(() => (this.#givingUp = false));
  }

  saveCheckpoint(checkpoint: unknown): Promise<void> {
    this.checkpoint = checkpoint;
    return this.report({ checkpoint });
  }

  /** Never throws. */
  report(news?: object): Promise<void> {
    if (news) this.#reports.push({ ...news, request_id: newRequestId() });
    return (this.#sending = this.#sending.then(() => this.#sendReports()));
  }

  async #sendReports(): Promise<void> {
    for (let [next] = this.#reports; next && !this.#released.signal.aborted; [next] = this.#reports) {
      try {
        await this.send('report', next);
      } catch (error) {
        if (!isLost(error)) this.warn(`A report was not taken: ${messageOf(error)}`);
        if (!(error instanceof RefusedError)) return;
      }
      this.#reports.shift();
    }
  }

  /** Asks whether the lease still holds, and extends it if so. */
  async heartbeat(): Promise<void> {
    const { id, lease } = this.task;
    if (!lease) return;
    const sentAt = performance.now();
    try {
      await this.client.tasks.heartbeat(id, lease.id);
      if (this.task.lease?.id === lease.id) this.#trustLeaseFrom(sentAt);
    } catch (error) {
      if (!isLost(error)) this.warn(`A heartbeat failed: ${messageOf(error)}`);
      else if (!this.#givingUp && this.task.lease?.id === lease.id) this.stop('lost');
    }
  }

  /** A runner that is cut off is never told that its lease has lapsed, so it keeps the time itself. */
  #trustLeaseFrom(renewedAt: number): void {
    // Heartbeats can overlap, and be answered out of order.
    this.#renewedAt = Math.max(this.#renewedAt, renewedAt);
    clearTimeout(this.#expiry);
    const { lease } = this.task;
    if (!lease || this.#released.signal.aborted) return;
    const leftMs = this.#renewedAt + lease.seconds * 1000 - performance.now();
    this.#expiry = setTimeout(() => this.stop('lost'), Math.max(0, leftMs));
  }

  async #keepLease(): Promise<void> {
    const { signal } = this.#released;
    const everyMs = ((this.task.lease?.seconds ?? 30) * 1000) / 3;
    for (;;) {
      await pause(everyMs, signal);
      if (signal.aborted) return;
      await this.heartbeat();
    }
  }
}

export function isLost(error: unknown): boolean {
  return error instanceof RefusedError && (error.code === 'lease_lost' || error.code === 'not_found');
}
