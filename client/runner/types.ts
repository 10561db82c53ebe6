import type { CommandInput } from '../../shared/tasks/commands.js';
import type { Task } from '../../shared/tasks/task.js';
import type { BatonClient } from '../client.js';

/** Why a handler is told to stop. It is the `reason` of its abort signal. */
export class Stopped extends Error {
  override readonly name = 'Stopped';

  /** @param why `lost` covers every way that the task stops being this run's: cancelled, reassigned, or its lease lapsed. */
  constructor(readonly why: 'shutdown' | 'lost' | 'budget' | 'turns') {
    super(
      {
        shutdown: 'The runner is shutting down.',
        lost: 'The task is no longer ours.',
        budget: 'The budget is used up.',
        turns: 'The turns are used up.',
      }[why],
    );
  }
}

export type HandIn = Pick<CommandInput<'review'>, 'outcome' | 'result' | 'artifacts' | 'note'>;

export interface ReviewerNote {
  actor: string;
  at: string;
  note: string;
}

/** What a handler works with. The functions that report never throw because Baton could not be reached. */
export interface Job {
  task: Task;
  /** Aborts with a `Stopped`. */
  signal: AbortSignal;
  /** What the last run saved, or null. */
  checkpoint: unknown;
  /** What reviewers said when they sent the work back, oldest first. */
  reviewerNotes: ReviewerNote[];
  /** The outcome and result of each task that this one depends on, by id. */
  dependencies: Record<string, Pick<Task, 'outcome' | 'result'>>;
  /** Throws `Stopped` once the cost has passed the task's budget. */
  report: (news: { cost?: number; progress?: unknown }) => Promise<void>;
  saveCheckpoint: (checkpoint: unknown) => Promise<void>;
  /** Counts a turn. Throws `Stopped` if the job must end: there is none left, or the signal has aborted. */
  turn: () => void;
  /** Creates a subtask, and returns it. */
  delegate: (subtask: CommandInput<'delegate'>) => Promise<Task>;
  /** Resolves once someone else has authorized the work. Throws `Stopped` if they deny it. */
  requestAuthorization: (reason: string, options?: { timeoutSeconds?: number }) => Promise<void>;
}

/** What it returns is handed in. After a stop it must return something for that: nothing means "not finished". */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a handler with nothing to return need not say so
export type Handler = (job: Job) => Promise<HandIn | void> | HandIn | void;

export type Middleware = (job: Job, next: () => ReturnType<Handler>) => ReturnType<Handler>;

export interface Step {
  step:
    | 'started'
    | 'handed_in'
    | 'failed'
    | 'suspended'
    | 'interrupted'
    | 'left_for_a_person'
    | 'lost'
    | 'warning';
  task_id?: string;
  detail?: string;
}

export interface AgentOptions {
  /** Whose key, or whose `actor`, is the agent. Default: one made from `BATON_URL` and `BATON_KEY`. */
  client?: BatonClient;
  handle: Handler;
  /** Tasks at once. Default: 1. */
  concurrency?: number;
  /** Takes only such tasks from the pool. Those that are assigned to the agent are taken in any case. */
  take?: { type?: string; project?: string; channel?: string };
  /** How soon a task is taken back if this process dies. Default: 30. */
  leaseSeconds?: number;
  /** How long `stop` waits for handlers. Default: 10 seconds. */
  drainTimeoutMs?: number;
  /** For a task that sets no `max_turns`. Default: no limit. */
  maxTurns?: number;
  middleware?: Record<string, Middleware>;
  /** The names to run, outermost first, unless a task has a `middleware_override`. Default: all, in the order given. */
  chain?: string[];
  /** Hears of each step as it happens. */
  onStep?: (step: Step) => void;
}

export interface RunningAgent {
  /** Takes no more tasks, tells the handlers to stop, and puts their tasks aside for the agent's next runner. */
  stop(): Promise<void>;
  /** Resolves once stopped. Rejects if the runner cannot go on, as when its key is refused. */
  stopped: Promise<void>;
}
