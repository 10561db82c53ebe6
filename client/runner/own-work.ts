import type { Status } from '../../shared/tasks/lifecycle.js';
import type { Task } from '../../shared/tasks/task.js';
import type { BatonClient } from '../client.js';
import { RefusedError } from '../errors.js';

/** What brings a task that the agent has begun back to `assigned`. These go before tasks that were only assigned. */
const WAYS_BACK: Partial<Record<Status, ('interrupt' | 'resume' | 'retry')[]>> = {
  // `rework` leaves a task here without a lease, and only `start` gives one.
  in_progress: ['interrupt', 'resume'],
  suspended: ['resume'],
  interrupted: ['resume'],
  failed: ['retry'],
};

const BACK_OFF_MS = { first: 1000, longest: 30_000 };

/** Finds and starts the tasks that are already the agent's. */
export class OwnWork {
  /** Tasks that could not be started at a version, and when to try again. Each refused try is an event in their history. */
  #deferred = new Map<string, { version: number; until: number; waitMs: number }>();

  constructor(
    private readonly client: BatonClient,
    private readonly agent: string,
    private readonly leaseSeconds: number,
  ) {}

  /** When the next deferred task is worth another try. */
  get nextTryAt(): number {
    return Math.min(...[...this.#deferred.values()].map(({ until }) => until));
  }

  async startOne(isRunning: (id: string) => boolean): Promise<Task | undefined> {
    const tasks: Task[] = [];
    const status: Status[] = ['in_progress', 'suspended', 'interrupted', 'failed', 'assigned'];
    for await (const task of this.client.tasks.all({ assigned_to: this.agent, status, sort: '-priority' }))
      if (!task.lease && !isRunning(task.id)) tasks.push(task);
    this.#deferred = new Map(
      [...this.#deferred].filter(([id, { version }]) =>
        tasks.some((task) => task.id === id && task.version === version),
      ),
    );

    for (const task of [
      ...tasks.filter(({ status }) => status !== 'assigned'),
      ...tasks.filter(({ status }) => status === 'assigned'),
    ]) {
      const earlier = this.#deferred.get(task.id);
      if (earlier && earlier.until > Date.now()) continue;
      const result = await this.#start(task).catch((error: unknown) =>
        error instanceof RefusedError ? 'later' : Promise.reject(error as Error),
      );
      if (typeof result === 'object') return result;
      const waitMs =
        result === 'never'
          ? Infinity
          : Math.min((earlier?.waitMs ?? BACK_OFF_MS.first / 2) * 2, BACK_OFF_MS.longest);
      this.#deferred.set(task.id, { version: task.version, until: Date.now() + waitMs, waitMs });
    }
    return undefined;
  }

  async #start(task: Task): Promise<Task | 'later' | 'never'> {
    const { tasks } = this.client;
    const wayBack = WAYS_BACK[task.status] ?? [];
    const [first] = wayBack;
    if (first && !(task.allowed_commands.includes(first) && (await this.#isOursToTakeUp(task))))
      return 'never';
    const needed = await Promise.all(task.dependencies.map((id) => tasks.get(id)));
    if (needed.some(({ status }) => status !== 'completed')) return 'later';

    let { version } = task;
    for (const command of wayBack)
      ({ version } = await tasks[command](task.id, { expected_version: version }));
    return tasks.start(task.id, { lease_seconds: this.leaseSeconds, expected_version: version });
  }

  /** What a person suspended, what ran out of means, or what failed by killing its agents, is for a person to take up again. */
  async #isOursToTakeUp({ id, status }: Task): Promise<boolean> {
    const move = (await this.client.tasks.history(id)).findLast(({ type }) => type === 'task.state_changed');
    return status === 'in_progress' ? move?.from === 'in_review' : move?.actor === this.agent;
  }
}
