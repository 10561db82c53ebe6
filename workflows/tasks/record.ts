import { ApplicationFailure, proxyLocalActivities, workflowInfo } from '@temporalio/workflow';
import type { TaskActivities } from '../../activities/tasks.js';
import { type Problem, problemOf } from '../../shared/problems.js';
import type { TaskAddress } from '../../shared/tasks/address.js';
import { answerOf, markOf, taskAfter } from '../../shared/tasks/commit-result.js';
import { parseCreation } from '../../shared/tasks/creation.js';
import { decideAt, decideCreation, outcomeOf } from '../../shared/tasks/decide.js';
import type { Creation } from '../../shared/tasks/fields.js';
import type { Input } from '../../shared/tasks/inputs.js';
import { type Outcome, taskNotFound } from '../../shared/tasks/outcome.js';
import { ownRequestId } from '../../shared/tasks/request-ids.js';
import type { Task } from '../../shared/tasks/task.js';
import { endWorkflowTask, Pace } from '../pace.js';
import { STORE_CALL } from '../store-calls.js';

const store = proxyLocalActivities<TaskActivities>(STORE_CALL);

/** Any other kind of error would leave the workflow retrying for ever. */
export function failure(problem: Problem): ApplicationFailure {
  return ApplicationFailure.nonRetryable(problem.detail, problem.code, problem);
}

function readCreation(body: unknown): Creation {
  try {
    return parseCreation(body);
  } catch (error) {
    throw failure(problemOf(error));
  }
}

/** The workflow's copy of its task, kept in step with the stored one, and the answers that this run has given. */
export class TaskRecord {
  /** Null until it is stored, and after it is deleted. */
  task: Task | null = null;
  readonly answers = new Map<string, Outcome>();
  readonly #pace = new Pace();

  constructor(private readonly address: TaskAddress) {}

  /** Takes up a task that is already stored: after a roll-over, as a child, or in place of a workflow that is gone. */
  async load(): Promise<void> {
    this.task = await store.findTask(this.address);
    if (!this.task && !workflowInfo().continuedFromExecutionRunId)
      throw failure(taskNotFound(this.address).problem);
  }

  async create(body: unknown): Promise<void> {
    const { address } = this;
    const creation = readCreation(body);
    const request_id = creation.request_id ?? ownRequestId(workflowInfo().firstExecutionRunId, 'create');
    const decision = decideCreation(address, creation, Date.now());
    const instead = await store.commitCreation({ address, request_id, decision });

    const outcome = instead?.outcome ?? outcomeOf(decision);
    this.answers.set(request_id, outcome);
    this.task = instead?.stored !== undefined ? instead.stored : outcome.ok ? outcome.task : null;
    if (this.task) return;
    if (!outcome.ok) throw failure(outcome.error);
    if (outcome.task.id !== address.id) {
      throw failure({
        code: 'already_exists',
        detail: `Task ${outcome.task.id} already has this idempotency key.`,
      });
    }
  }

  async apply(input: Input): Promise<void> {
    for (;;) {
      const { address, task } = this;
      const now = Date.now();
      const decision = decideAt(address, task, input, now);
      const result = await store.commit({
        address,
        base: markOf(task),
        input,
        decision,
        now,
        signalled: true,
      });

      this.task = taskAfter(task, decision, result);
      if (result.kind !== 'stale' && input.request_id !== undefined) {
        this.answers.set(input.request_id, answerOf(decision, result));
      }
      if (this.#pace.isFullAfter(result)) await endWorkflowTask();
      if (result.kind !== 'stale') return;
    }
  }

  /** An answer from before this run. */
  async findEarlierAnswer(requestId: string): Promise<Outcome | null> {
    return store.findFirstOutcome(this.address, requestId);
  }
}
