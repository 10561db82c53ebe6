import { setTimeout as delay } from 'node:timers/promises';
import { BatonClient, BatonError, RefusedError, UnavailableError } from '../../client/index.js';
import type { CommandName } from '../../shared/tasks/commands.js';
import type { NewTask } from '../../client/tasks/command-methods.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Dice } from '../dice.js';
import type { Records, SentCommand } from '../records.js';

const ATTEMPT_TIMEOUT_MS = 8000;
const RETRY_MS = 250;

export interface Scene {
  apiUrls: string[];
  adminKey: string;
  records: Records;
  dice: Dice;
  /** Aborts when clients should finish what they have begun, and begin no more. */
  lastOrders: AbortSignal;
  /** Aborts when the run's time is up. */
  timeUp: AbortSignal;
}

export interface Order<Answer> {
  what: string;
  send: (api: BatonClient, requestId: string) => Promise<Answer>;
  /** Gets the answer too, if there is one. */
  mark: (requestId: string, answer?: Answer) => string | undefined;
  /** The part of an answer that every repeat must get too. Without it, no copies are sent on purpose. */
  gist?: (answer: Answer) => string;
  task?: (answer: Answer) => Task | undefined;
  /** For a request that takes no id, and whose repeat is refused if the first attempt applied. */
  refusesRepeats?: true;
}

type Reply<Answer> = { answer: Answer } | { refusal: string } | undefined;

/** One client: it talks to any API, never gives up on a command that may have applied, and writes everything down. */
export class Caller {
  readonly dice: Dice;
  readonly records: Records;
  readonly #apis: BatonClient[];
  /** For what depends on timing, which must not shift the client's other choices. */
  readonly #luck: Dice;
  #ids = 0;

  constructor(
    readonly name: string,
    private readonly scene: Scene,
  ) {
    const { apiUrls, adminKey: key, dice, records, timeUp } = scene;
    const impatient: typeof fetch = (url, request) =>
      timeUp.aborted
        ? Promise.reject(timeUp.reason as Error)
        : fetch(url, { ...request, signal: AbortSignal.timeout(ATTEMPT_TIMEOUT_MS) });
    this.#apis = apiUrls.map((url) => new BatonClient({ url, key, retries: 0, fetch: impatient }));
    this.dice = dice.for(name);
    this.#luck = this.dice.for('luck');
    this.records = records;
  }

  get mayBeginMore(): boolean {
    return !this.scene.lastOrders.aborted;
  }

  newId(): string {
    return `${this.name}-${++this.#ids}`;
  }

  pause(): Promise<void> {
    return delay(RETRY_MS, undefined, { signal: this.scene.timeUp });
  }

  /** Reads until the answer is neither undefined nor false. */
  async until<Answer>(read: (api: BatonClient) => Promise<Answer | undefined | false>): Promise<Answer> {
    for (;;) {
      const answer = await read(this.#luck.pick(this.#apis)).catch((error: unknown) => {
        if (error instanceof RefusedError) throw error;
        this.#noteSetback(error, 'A read');
      });
      if (answer !== undefined && answer !== false) return answer;
      await this.pause();
    }
  }

  /** The answer, or undefined for a refusal. */
  async order<Answer>(order: Order<Answer>): Promise<Answer | undefined> {
    for (;;) {
      const request_id = `${this.newId()}-request`;
      const { what, mark, gist } = order;
      const sent: SentCommand = {
        request_id,
        what,
        mark: mark(request_id),
        outcome: 'unknown',
        answers: [],
        setbacks: [],
      };
      this.records.commands.push(sent);

      // Some commands race a copy of themselves, as after a proxy's retry. Some take "nothing changed" at its word.
      const isDoubled = gist !== undefined && this.#luck.oneIn(8);
      const isTrusting = !isDoubled && this.#luck.oneIn(2);
      const sentAt = Date.now();
      const [reply] = await Promise.all([
        this.#insist(order, sent, isTrusting),
        isDoubled && this.#insist(order, sent, false),
      ]);
      if (!reply) {
        sent.outcome = 'undelivered';
        await this.pause();
        continue;
      }
      if (gist) sent.waited_ms = Date.now() - sentAt;
      if (gist && this.#luck.oneIn(10)) await this.#insist(order, sent, false);

      if ('refusal' in reply) {
        sent.outcome =
          order.refusesRepeats && sent.setbacks.includes('outcome_unknown') ? 'unknown' : 'refused';
        return undefined;
      }
      const task = order.task?.(reply.answer);
      sent.outcome = 'acknowledged';
      sent.mark = mark(request_id, reply.answer);
      sent.task = task && { id: task.id, version: task.version, status: task.status };
      return reply.answer;
    }
  }

  /** For a command that nothing competes with. */
  async must<Answer>(order: Order<Answer>): Promise<Answer> {
    const answer = await this.order(order);
    if (answer !== undefined) return answer;
    const refusal = this.records.commands.findLast(({ what }) => what === order.what)?.answers[0];
    throw new Error(`${order.what} was refused: ${String(refusal)}`);
  }

  async #insist<Answer>(
    order: Order<Answer>,
    sent: SentCommand,
    isTrusting: boolean,
  ): Promise<Reply<Answer>> {
    for (;;) {
      try {
        const answer = await order.send(this.#luck.pick(this.#apis), sent.request_id);
        sent.answers.push(order.gist?.(answer) ?? 'accepted');
        return { answer };
      } catch (error) {
        if (error instanceof RefusedError) {
          sent.answers.push(error.code);
          return { refusal: error.code };
        }
        sent.setbacks.push(this.#noteSetback(error, order.what));
        if (isTrusting && error instanceof UnavailableError && sent.setbacks.length === 1) return undefined;
      }
      await this.pause();
    }
  }

  #noteSetback(error: unknown, what: string): string {
    if (!(error instanceof BatonError)) throw error;
    if (error.code === 'internal') this.records.mishaps.push(`${what} got a 500: ${error.message}`);
    return error.code;
  }
}

/** A command's note goes into the history, so each carries its request id there. */
const TO_A_TASK = {
  mark: (requestId: string) => requestId,
  gist: ({ id, version, status }: Task) => `${id} ${status} at version ${version}`,
  task: (task: Task) => task,
};

export function creation(task: NewTask & { id: string }): Order<Task> {
  return {
    ...TO_A_TASK,
    what: `create ${task.id}`,
    send: (api, request_id) => api.tasks.create({ ...task, request_id, note: request_id }),
  };
}

export function command(id: string, name: CommandName, actor: string, fields: object = {}): Order<Task> {
  return {
    ...TO_A_TASK,
    what: `${name} ${id} by ${actor}`,
    send: (api, request_id) => api.tasks.send(id, name, { ...fields, actor, request_id, note: request_id }),
  };
}
