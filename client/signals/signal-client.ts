import { type Client, WorkflowNotFoundError } from '@temporalio/client';
import { DEFAULT_WORKSPACE } from '../../shared/access/workspaces.js';
import { ID_PATTERN } from '../../shared/input/fields.js';
import { problemOf } from '../../shared/problems.js';
import type { Environment } from '../../shared/settings.js';
import { type TaskAddress, taskWorkflowId } from '../../shared/tasks/address.js';
import { type CommandName, parseCommand } from '../../shared/tasks/commands.js';
import { createTask, parseCreation } from '../../shared/tasks/creation.js';
import { type Outcome, taskNotFound } from '../../shared/tasks/outcome.js';
import type { Task } from '../../shared/tasks/task.js';
import { errorFor } from '../errors.js';
import { commandMethods, type NewTask } from '../tasks/command-methods.js';
import { newRequestId, pause } from '../transport.js';
import { temporalClient, temporalSettings, wasNeverTaken } from './connection.js';
import { awaitAnswer } from './outcome.js';
import { taskIdOf, TaskWorkflows } from './task-workflows.js';

export interface SignalClientOptions {
  /** Who sends the commands, unless one names its own `actor`. Temporal's callers are trusted to say. */
  actor?: string;
  /** Default: `default`. */
  workspace?: string;
  /** A Temporal client of your own, which `close` leaves open. Default: one made from `env`. */
  temporal?: Client;
  /** Where `TEMPORAL_ADDRESS`, `BATON_TASK_QUEUE` and the like are read from. Default: `process.env`. */
  env?: Environment;
  /** How long a request is tried. Default: 30 seconds. */
  timeoutMs?: number;
}

/** Runs a rule here, so that bad input is refused before anything is sent. */
function checked<Result>(rule: () => Result): Result {
  try {
    return rule();
  } catch (error) {
    throw errorFor(problemOf(error));
  }
}

/** Drives tasks through Temporal alone, with no API and no key. Lists and histories need `BatonClient`. */
export class SignalClient {
  readonly #options: SignalClientOptions;
  readonly #temporal: Client;
  readonly #workflows: TaskWorkflows;

  readonly tasks = {
    ...commandMethods((id, name, input) => this.#send(id, name, input)),
    create: (task: NewTask) => this.#create(task),
    get: (id: string) => this.#get(id),
  };

  constructor(options: SignalClientOptions = {}) {
    const settings = temporalSettings(options.env);
    this.#options = options;
    this.#temporal = options.temporal ?? temporalClient(settings);
    this.#workflows = new TaskWorkflows(this.#temporal, settings.taskQueue);
  }

  /** A client that sends commands as another agent, over the same connection. */
  as(actor: string): SignalClient {
    return new SignalClient({ ...this.#options, temporal: this.#temporal, actor });
  }

  async close(): Promise<void> {
    if (!this.#options.temporal) await this.#temporal.connection.close();
  }

  #addressOf(id: string): TaskAddress {
    const address = { workspace: this.#options.workspace ?? DEFAULT_WORKSPACE, id };
    if (!ID_PATTERN.test(id) || !ID_PATTERN.test(address.workspace))
      throw errorFor(taskNotFound(address).problem);
    return address;
  }

  async #create(task: NewTask): Promise<Task> {
    const given = checked(() => parseCreation({ actor: this.#options.actor, ...task }));
    const creation = { ...given, request_id: given.request_id ?? newRequestId() };
    const address = this.#addressOf(taskIdOf(creation, creation.request_id));
    const expected = checked(() => createTask(address, creation, Date.now())).task;

    let repeated = false;
    return this.#request(creation.request_id, async () => {
      const mayBeOurs = repeated || given.request_id != null;
      repeated = true;
      if (await this.#workflows.start(expected, creation))
        return awaitAnswer(this.#temporal, address, creation.request_id);

      const existing = await this.#get(address.id);
      if (given.idempotency_key && existing.idempotency_key === given.idempotency_key)
        return { ok: true, task: existing };
      const own =
        mayBeOurs && (await awaitAnswer(this.#temporal, address, creation.request_id, { wait: false }));
      return (
        own || {
          ok: false,
          error: { code: 'already_exists', detail: `Task ${address.id} already exists. Choose another id.` },
        }
      );
    });
  }

  async #send(id: string, name: CommandName, input: object = {}): Promise<Task> {
    const address = this.#addressOf(id);
    const { name: _, ...payload } = checked(() =>
      parseCommand(name, { actor: this.#options.actor, ...input }, newRequestId()),
    );
    return this.#request(payload.request_id, async () => {
      // With no store to read, a task whose workflow is gone is asked through a new run, which reads it.
      await this.#workflows.deliver(address, name, payload, () => Promise.resolve({}));
      return awaitAnswer(this.#temporal, address, payload.request_id);
    });
  }

  async #get(id: string): Promise<Task> {
    const address = this.#addressOf(id);
    const task = await this.#temporal.workflow
      .getHandle(taskWorkflowId(address))
      .query<Task | null>('task')
      .catch((cause: unknown) => {
        if (cause instanceof WorkflowNotFoundError) return null;
        throw errorFor({ code: 'unavailable', detail: `Cannot read task ${id} from Temporal.` }, { cause });
      });
    if (!task) throw errorFor(taskNotFound(address).problem);
    return task;
  }

  /** Tries until there is an answer or the time is up. Every attempt carries the same request id. */
  async #request(request_id: string, attempt: () => Promise<Outcome | null>): Promise<Task> {
    const deadline = Date.now() + (this.#options.timeoutMs ?? 30_000);
    let mayHaveApplied = false;
    let cause: unknown;
    for (let waitMs = 25; Date.now() < deadline; waitMs = Math.min(waitMs * 2, 1000)) {
      const outcome = await this.#temporal.withDeadline(deadline, attempt).catch((error: unknown) => {
        cause = error;
        return wasNeverTaken(error) ? undefined : null;
      });
      if (outcome?.ok) return outcome.task;
      if (outcome) throw errorFor(outcome.error);
      mayHaveApplied ||= outcome === null;
      await pause(waitMs);
    }
    throw mayHaveApplied
      ? errorFor(
          {
            code: 'outcome_unknown',
            detail: 'No answer came in time. The request may still apply.',
            request_id,
          },
          { cause },
        )
      : errorFor({ code: 'unavailable', detail: 'Temporal cannot be reached. Nothing was sent.' }, { cause });
  }
}
