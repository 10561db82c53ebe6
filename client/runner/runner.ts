import { messageOf } from '../../shared/setup-error.js';
import type { Task } from '../../shared/tasks/task.js';
import { BatonClient } from '../client.js';
import { RefusedError } from '../errors.js';
import { newRequestId, pause } from '../transport.js';
import { Holding } from './holding.js';
import { OwnWork } from './own-work.js';
import { runTask } from './run.js';
import type { AgentOptions, RunningAgent, Step } from './types.js';

const POLL_SECONDS = 30;

/** Tells whoever waits that something may have changed. */
class Bell {
  #current = new AbortController();

  /** Aborts at the next ring. Take it before looking, so that no ring is missed. */
  get next(): AbortSignal {
    return this.#current.signal;
  }

  ring(): void {
    const rung = this.#current;
    this.#current = new AbortController();
    rung.abort();
  }
}

class Runner {
  readonly #shutdown = new AbortController();
  readonly #runs = new Map<string, { holding: Holding; done: Promise<void> }>();
  readonly #bell = new Bell();
  readonly #leaseSeconds: number;

  constructor(
    private readonly client: BatonClient,
    private readonly options: AgentOptions,
  ) {
    this.#leaseSeconds = options.leaseSeconds ?? 30;
  }

  stop(): void {
    this.#shutdown.abort();
    for (const { holding } of this.#runs.values()) holding.stop('shutdown');
    this.#bell.ring();
  }

  async run(): Promise<void> {
    const agent = this.client.actor ?? (await this.client.me()).agent;
    const listening = new AbortController();
    const failure = (error: unknown) => {
      this.stop();
      return { error };
    };
    const listened = this.#listen(agent, listening.signal).catch(failure);
    const failed = await this.#takeTasks(new OwnWork(this.client, agent, this.#leaseSeconds)).catch(failure);
    await Promise.all([...this.#runs.values()].map(({ done }) => done));
    listening.abort();
    const fault = failed ?? (await listened);
    if (fault) throw fault.error;
  }

  #tell(step: Step): void {
    try {
      this.options.onStep?.(step);
    } catch {
      // A listener must not stop the work.
    }
  }

  /** One stream for the runner brings new assignments, and tells a handler at once that its task is gone. */
  async #listen(agent: string, signal: AbortSignal): Promise<undefined> {
    const type = ['task.state_changed', 'task.reassigned', 'task.deleted'];
    for await (const event of this.client.events({
      assigned_to: agent,
      type,
      signal,
      onConnect: () => this.#bell.ring(),
    })) {
      const run = this.#runs.get(event.task_id ?? '');
      // The heartbeat settles it: the event may be from before this run's lease.
      if (run && event.from === 'in_progress') void run.holding.heartbeat();
      const isRework = event.from === 'in_review' && event.to === 'in_progress';
      const mayBeWork = isRework || !['in_progress', 'in_review', 'completed'].includes(event.to ?? '');
      if (run ?? mayBeWork) this.#bell.ring();
    }
    return undefined;
  }

  async #takeTasks(ownWork: OwnWork): Promise<undefined> {
    while (!this.#shutdown.signal.aborted) {
      const news = this.#bell.next;
      try {
        if (this.#runs.size >= (this.options.concurrency ?? 1)) await pause(POLL_SECONDS * 1000, news);
        else
          this.#begin(
            (await ownWork.startOne((id) => this.#runs.has(id))) ??
              (await this.#pull(ownWork.nextTryAt, news)),
          );
      } catch (error) {
        if (error instanceof RefusedError && error.status !== 409) throw error;
        this.#tell({ step: 'warning', detail: `Could not take a task: ${messageOf(error)}` });
        await pause(2000, this.#shutdown.signal);
      }
    }
    return undefined;
  }

  async #pull(until: number, news: AbortSignal): Promise<Task | undefined> {
    if (news.aborted) return undefined;
    const request = { ...this.options.take, lease_seconds: this.#leaseSeconds, request_id: newRequestId() };
    const wait_seconds = Math.min(POLL_SECONDS, Math.max(0, until - Date.now()) / 1000);
    // A wait that is cut short may just have been given a task. The same request id brings that task, rather than losing it.
    return this.client.tasks.next({ ...request, wait_seconds }, { signal: news }).catch((error: unknown) => {
      if (error instanceof RefusedError) throw error;
      return this.client.tasks.next(request);
    });
  }

  #begin(task: Task | undefined): void {
    if (!task) return;
    const { client, options } = this;
    const { id } = task;
    const holding = new Holding(client, task, (detail) =>
      this.#tell({ step: 'warning', task_id: id, detail }),
    );
    if (this.#shutdown.signal.aborted) holding.stop('shutdown');
    // A run of ours whose lease lapsed, and which has not noticed yet.
    const earlier = this.#runs.get(id);
    earlier?.holding.stop('lost');
    this.#tell({ step: 'started', task_id: id });

    const news = () => this.#bell.next;
    const run = async () => {
      await earlier?.done;
      const step = await runTask(
        holding,
        { client, options, leaseSeconds: this.#leaseSeconds, news },
        this.#shutdown.signal,
      );
      holding.release();
      if (this.#runs.get(id)?.holding === holding) this.#runs.delete(id);
      this.#tell({ ...step, task_id: id });
      this.#bell.ring();
    };
    this.#runs.set(id, { holding, done: run() });
  }
}

function clientFromEnvironment(): BatonClient {
  const {
    BATON_URL: url,
    BATON_KEY: key,
    BATON_WORKSPACE: workspace,
  } = (globalThis as { process?: NodeJS.Process }).process?.env ?? {};
  return new BatonClient({ url, key, workspace });
}

/** Makes a function an agent: takes tasks, keeps their leases, and hands in or fails each by what `handle` does. */
export function runAgent(options: AgentOptions): RunningAgent {
  const { concurrency = 1 } = options;
  if (!Number.isInteger(concurrency) || concurrency < 1)
    throw new RangeError(`concurrency must be a whole number from 1, but is ${concurrency}.`);
  const runner = new Runner(options.client ?? clientFromEnvironment(), options);
  const stopped = runner.run();
  return {
    stopped,
    stop() {
      runner.stop();
      return stopped;
    },
  };
}
