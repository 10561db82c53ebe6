import type { NewEvent } from '../events/event.js';
import { type JsonObject, withoutNulls } from '../json.js';
import type { TaskEventType } from './event-types.js';
import { allowedCommands, isOpen, type Status } from './lifecycle.js';
import type { Task } from './task.js';

/** All that one accepted command does. The store writes it whole or not at all. */
export interface Change {
  task: Task;
  events: NewEvent[];
  /** The creation of a subtask, which is part of the same transaction. */
  subtask?: Change;
  deleted?: true;
}

export interface Cause {
  name: string;
  actor: string;
  note?: string | null;
}

/** The next version of a task while the rules work on it. The task that it began from is never touched. */
export class Draft {
  #task: Task;
  readonly #events: NewEvent[] = [];
  readonly #cause: Cause;
  #extras: Pick<Change, 'subtask' | 'deleted'> = {};

  constructor(task: Task, cause: Cause, now: number) {
    // Clocks differ between machines, and a history must not run backwards.
    const at = new Date(Math.max(now, Date.parse(task.updated_at))).toISOString();
    this.#task = { ...task, version: task.version + 1, updated_at: at };
    this.#cause = cause;
  }

  /** Adds to a version that has been decided but not yet committed. */
  static continuing(task: Task, cause: Cause, now: number): Draft {
    return new Draft({ ...task, version: task.version - 1 }, cause, now);
  }

  get task(): Readonly<Task> {
    return this.#task;
  }

  get at(): string {
    return this.#task.updated_at;
  }

  get now(): number {
    return Date.parse(this.at);
  }

  set(fields: Partial<Task>): void {
    this.#task = { ...this.#task, ...fields };
  }

  include(extras: Pick<Change, 'subtask' | 'deleted'>): void {
    this.#extras = { ...this.#extras, ...extras };
  }

  emit(type: TaskEventType, data: JsonObject = {}, { from, to }: { from?: Status; to?: Status } = {}): void {
    this.#events.push({
      type,
      task_id: this.#task.id,
      version: this.#task.version,
      at: this.at,
      actor: this.#cause.actor,
      from: from ?? null,
      to: to ?? null,
      // A command's note stands once, on its first event.
      note: this.#events.length === 0 ? (this.#cause.note ?? null) : null,
      data: withoutNulls(data),
    });
  }

  moveTo(to: Status, data: JsonObject & { reason?: string | null } = {}): void {
    const from = this.#task.status;
    this.set({ status: to, status_reason: data.reason ?? null, authorization: null, lease: null });
    if (to !== 'created') this.set({ expires_at: null });
    this.emit('task.state_changed', { command: this.#cause.name, ...data }, { from, to });
    if (isOpen(this.#task)) return;

    this.set({ closed_at: this.at });
    const { outcome, result } = this.#task;
    this.emit(
      'task.closed',
      { status: to, ...(to === 'completed' ? { outcome, result } : { reason: data.reason }) },
      { from, to },
    );
  }

  finish(): Change {
    const task = { ...this.#task, allowed_commands: allowedCommands(this.#task) };
    return { task, events: this.#events, ...this.#extras };
  }
}
