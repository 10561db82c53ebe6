import type { TaskWorkflows } from '../../client/signals/task-workflows.js';
import type { Log } from '../../shared/log.js';
import { messageOfCause } from '../../shared/setup-error.js';
import type { TaskAddress } from '../../shared/tasks/address.js';
import type { Command } from '../../shared/tasks/commands.js';
import { decideCreation } from '../../shared/tasks/decide.js';
import type { Creation } from '../../shared/tasks/fields.js';
import { type Outcome, refused, type Refused } from '../../shared/tasks/outcome.js';
import { creationRequest, type Request } from '../../shared/tasks/repeats.js';
import type { Task } from '../../shared/tasks/task.js';
import { untilAborted } from '../../shared/until-aborted.js';
import type { Database } from '../../store/database.js';
import { settleCreation } from '../../store/tasks/create.js';
import { settle } from '../../store/tasks/settle.js';
import type { CommandsInFlight } from '../load/commands-in-flight.js';
import type { AwaitOutcome, OutcomeWatch } from './outcome-watch.js';
import type { Line } from './temporal-line.js';

export interface GatewayParts {
  db: Database;
  line: () => Line;
  outcomes: OutcomeWatch;
  commands: CommandsInFlight;
  timeoutMs: number;
  givingUp: AbortSignal;
  log: Log;
}

/** How soon a creation looks again while another request is creating the same id. */
const RIVAL_CREATION_MS = 50;

export function outcomeUnknown(request_id: string): Refused {
  return refused({
    code: 'outcome_unknown',
    detail: `No answer came in time, and the request may still apply. Repeat it with "Idempotency-Key: ${request_id}".`,
    request_id,
  });
}

/** An approval is for the work that the API read, even if another round has begun by the time it is applied. */
function pinReviewRound(command: Command, task: Task): Command {
  const mayApprove =
    command.name === 'approve' ||
    (command.name === 'transition' && command.to === 'completed') ||
    (command.name === 'move' && command.to === 'done');
  return mayApprove ? { ...command, review_round: command.review_round ?? task.review_round } : command;
}

/**
 * How every API changes a task: answer from the store where that is possible, and otherwise signal the
 * workflow and wait for the outcome that it commits.
 *
 * `repeatable` says that the caller chose the request id, so that a copy of the request may exist.
 */
export class TaskGateway {
  constructor(private readonly parts: GatewayParts) {}

  create(
    address: TaskAddress,
    creation: Creation & { request_id: string },
    repeatable: boolean,
  ): Promise<Outcome> {
    const { db, givingUp, timeoutMs } = this.parts;
    const { request_id } = creation;
    const deadline = Date.now() + timeoutMs;

    return this.#inFlight(address, creationRequest(request_id), async (awaitOutcome) => {
      const decision = decideCreation(address, creation, Date.now());
      while (Date.now() < deadline && !givingUp.aborted) {
        const settled = await settleCreation(db, { address, request_id, decision }, repeatable);
        if (settled || !decision.ok) return settled ?? decision;

        const started = await this.#call(deadline, request_id, (workflows) =>
          workflows.start(decision.task, creation),
        );
        if (typeof started === 'object') return started;
        const outcome = await awaitOutcome(started ? deadline : Date.now() + RIVAL_CREATION_MS);
        if (outcome) return outcome;
      }
      return outcomeUnknown(request_id);
    });
  }

  send(address: TaskAddress, given: Command, repeatable: boolean): Promise<Outcome> {
    const { db, timeoutMs } = this.parts;
    const { request_id } = given;
    const deadline = Date.now() + timeoutMs;

    return this.#inFlight(address, given, async (awaitOutcome) => {
      const settled = await settle(db, address, given, repeatable);
      if (settled.outcome) return settled.outcome;

      const command = pinReviewRound(given, settled.open);
      const { name, ...payload } = command;
      const whenGone = () => settle(db, address, command, repeatable);
      const answered = await this.#call(deadline, request_id, (workflows) =>
        workflows.deliver(address, name, payload, whenGone),
      );
      return answered ?? (await awaitOutcome(deadline)) ?? outcomeUnknown(request_id);
    });
  }

  #inFlight(address: TaskAddress, request: Request, work: (awaitOutcome: AwaitOutcome) => Promise<Outcome>) {
    const { workspace, id: task_id } = address;
    const facts = { command: request.name, workspace, task_id, request_id: request.request_id };
    return this.parts.commands.run(facts, () => this.parts.outcomes.during(address, request, work));
  }

  /** Calls Temporal. A failure becomes an answer that says whether anything can have been sent. */
  async #call<Result>(
    deadline: number,
    requestId: string,
    call: (workflows: TaskWorkflows) => Promise<Result>,
  ): Promise<Result | Outcome> {
    const { workflows, wasNeverTaken } = this.parts.line();
    try {
      const calling = workflows.temporal.withDeadline(deadline, () => call(workflows));
      return await untilAborted(calling, this.parts.givingUp);
    } catch (error) {
      this.parts.log.warn(
        { request_id: requestId, reason: messageOfCause(error) },
        'A call to Temporal failed',
      );
      if (!wasNeverTaken(error)) return outcomeUnknown(requestId);
      return refused({
        code: 'unavailable',
        detail: 'Temporal cannot take the request now. Nothing was sent.',
      });
    }
  }
}
