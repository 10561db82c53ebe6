import { quote } from '../input/wording.js';
import type { JsonObject } from '../json.js';
import type { Execution, NodeStatus } from './execution.js';
import { childId, type Plan, type Step } from './plan.js';
import type { PlannedTask } from './planned-task.js';

/** What stays the same for the whole of an execution. */
export interface Run extends Pick<Execution, 'id' | 'project' | 'context' | 'activated_by'> {
  plan: Plan;
}

/** What an execution remembers of a node. All else is worked out again from the plan. */
export interface NodeState {
  status: NodeStatus;
  /** Why it was skipped, or how its task failed. */
  reason?: string;
  /** Skipped because the work around it was stopped, as opposed to a branch not being taken. */
  halted?: true;
  branch?: boolean;
  /** Which of an `any` join's links arrived first. */
  winner?: number;
  /** The task's outcome and result, if something reads them. */
  work?: JsonObject;
}

/** By position. A node that has none is pending. */
export type NodeStates = ReadonlyMap<number, NodeState>;

/** How a task came to its end. `failed` means that its retries are used up. */
export interface Ending {
  status: 'completed' | 'cancelled' | 'rejected' | 'failed' | 'deleted';
  reason?: string | null;
  outcome?: string | null;
  result?: unknown;
}

const PENDING: NodeState = { status: 'pending' };

const FAILURES = {
  cancelled: 'was cancelled',
  rejected: 'was refused',
  failed: 'failed with no retries left',
  deleted: 'was deleted',
};

/** One move of an execution while the rules work on it. The store writes it whole or not at all. */
export class Progress {
  status: Exclude<Execution['status'], 'pending'> = 'running';
  error: string | null = null;
  readonly changed = new Map<Step, NodeState>();
  /** The tasks to create, each after those that it depends on. */
  readonly created = new Map<Step, PlannedTask>();
  /** The tasks to cancel, with the reason. */
  readonly cancelled = new Map<Step, string>();
  readonly #before: NodeStates;

  /** @param endings By position: the tasks that have ended. Those already heard of are passed over. */
  constructor(
    readonly run: Run,
    before: NodeStates,
    endings: ReadonlyMap<number, Ending>,
  ) {
    this.#before = before;
    for (const step of run.plan.steps) {
      const ending = endings.get(step.position);
      if (ending && this.stateOf(step).status === 'task_created') this.#record(step, ending);
    }
  }

  stateOf(step: Step): NodeState {
    return this.changed.get(step) ?? this.#before.get(step.position) ?? PENDING;
  }

  isSettled(step: Step): boolean {
    const { status } = this.stateOf(step);
    return status !== 'pending' && status !== 'task_created';
  }

  /** Gives a pending node its state. Any other keeps what it has. */
  resolve(step: Step, state: NodeState): void {
    if (this.stateOf(step).status === 'pending') this.changed.set(step, state);
  }

  create(step: Step, task: PlannedTask): void {
    this.created.set(step, task);
    this.changed.set(step, { status: 'task_created' });
  }

  /** Gives up on a node that is not settled yet, and says whether it was one. */
  halt(step: Step, reason: string): boolean {
    if (this.isSettled(step)) return false;
    if (this.stateOf(step).status === 'pending' || this.created.delete(step)) {
      this.changed.set(step, { status: 'skipped', reason, halted: true });
    } else {
      this.changed.set(step, { status: 'task_failed', reason });
      this.cancelled.set(step, reason);
    }
    return true;
  }

  /** Ends the execution before its time, and its open tasks with it. */
  stop(status: 'failed' | 'cancelled', why?: string | null): this {
    this.status = status;
    this.error = status === 'failed' ? (why ?? null) : null;
    const reason = `Execution ${this.run.id} ${status === 'failed' ? status : 'was cancelled'}`;
    for (const step of this.run.plan.steps) this.halt(step, why ? `${reason}: ${why}` : `${reason}.`);
    return this;
  }

  #record(step: Step, { status, reason, outcome, result }: Ending): void {
    if (status === 'completed') {
      this.changed.set(step, { status: 'task_completed', ...(step.isRead && { work: { outcome, result } }) });
      return;
    }
    const failure = `Task ${childId(this.run.id, step)} ${FAILURES[status]}${reason ? ` (${quote(reason)})` : ''}.`;
    this.changed.set(step, { status: 'task_failed', reason: failure });
    // A failed task is still open, and nothing waits for it any more.
    if (status === 'failed') this.cancelled.set(step, failure);
  }
}
