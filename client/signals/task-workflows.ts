import { createHash } from 'node:crypto';
import { type Client, WorkflowExecutionAlreadyStartedError, WorkflowNotFoundError } from '@temporalio/client';
import { defineSearchAttributeKey } from '@temporalio/common';
import { TASK_WORKFLOW, type TaskAddress, taskWorkflowId } from '../../shared/tasks/address.js';
import { searchValuesOf, summaryOf } from '../../shared/tasks/display.js';
import type { Creation } from '../../shared/tasks/fields.js';
import type { Outcome } from '../../shared/tasks/outcome.js';
import type { Task } from '../../shared/tasks/task.js';

/** A repeated creation must meet the first one, so an id that the caller leaves out follows from the request. */
export function taskIdOf({ id, idempotency_key, actor }: Creation, requestId: string): string {
  const seed = idempotency_key ? `key ${idempotency_key}` : `request ${requestId} by ${actor}`;
  return id ?? `task-${createHash('sha256').update(seed).digest('hex').slice(0, 20)}`;
}

/** Reads the store once a workflow has turned out to be gone: the command's answer, or else the open task. */
export type WhenGone = () => Promise<{ outcome: Outcome } | { outcome?: undefined; open?: Task }>;

/** Starts and signals task workflows. The API, the relay and the signal client all go through this. */
export class TaskWorkflows {
  /** @param options.eager Whether the client shares its connection with a worker, which then gets new workflows first. */
  constructor(
    readonly temporal: Client,
    private readonly taskQueue: string,
    private readonly options: { eager?: boolean } = {},
  ) {}

  /**
   * Returns false if a workflow with this id is already running.
   *
   * @param task What the task is or will be, for the Web UI.
   * @param creation Left out where the task is already stored.
   */
  async start(task: Task, creation: Creation | null = null): Promise<boolean> {
    try {
      await this.temporal.workflow.start(TASK_WORKFLOW, {
        ...this.#startOptions(task, task),
        args: [creation],
        requestEagerStart: this.options.eager,
      });
      return true;
    } catch (error) {
      if (error instanceof WorkflowExecutionAlreadyStartedError) return false;
      throw error;
    }
  }

  /**
   * Gets a command to a task whose workflow may be gone, because the task just closed or someone terminated it.
   * Returns the answer where the store gave it, and otherwise nothing: the workflow has the signal.
   */
  async deliver(
    address: TaskAddress,
    signal: string,
    payload: unknown,
    whenGone: WhenGone,
  ): Promise<Outcome | undefined> {
    try {
      await this.temporal.workflow.getHandle(taskWorkflowId(address)).signal(signal, payload);
      return undefined;
    } catch (error) {
      if (!(error instanceof WorkflowNotFoundError)) throw error;
    }
    const stored = await whenGone();
    if (stored.outcome) return stored.outcome;
    await this.temporal.workflow.signalWithStart(TASK_WORKFLOW, {
      ...this.#startOptions(address, stored.open),
      args: [null],
      signal,
      signalArgs: [payload],
    });
    return undefined;
  }

  #startOptions(address: TaskAddress, task: Task | undefined) {
    const searchValues = Object.entries(task ? searchValuesOf(task) : {});
    return {
      workflowId: taskWorkflowId(address),
      taskQueue: this.taskQueue,
      staticSummary: task && summaryOf(task.title),
      typedSearchAttributes: searchValues.flatMap(([name, value]) =>
        value === null ? [] : { key: defineSearchAttributeKey(name, 'KEYWORD'), value },
      ),
    };
  }
}
