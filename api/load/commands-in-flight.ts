import type { Log } from '../../shared/log.js';
import { type Problem, Refusal } from '../../shared/problems.js';
import { refused, type Refused } from '../../shared/tasks/outcome.js';
import { commandSeconds, commandsInFlight, commandsTotal } from '../monitoring/metrics.js';
import { Bound } from './bound.js';

/** What the log says of a command. */
export type CommandFacts = { command: string; workspace: string; request_id: string } & (
  { task_id: string } | { sprint_id: string }
);

type Answer = { ok: true } | { ok: false; error: Problem };

/** Every command of one process passes here: it is bounded, counted, timed and logged. */
export class CommandsInFlight {
  readonly #bound: Bound;

  constructor(
    readonly limit: number,
    private readonly log: Log,
  ) {
    this.#bound = new Bound(limit, 'commands in flight');
  }

  /** A command keeps its place until it is answered, even if its caller has hung up. Past the bound, it is refused. */
  async run<Result extends Answer>(
    facts: CommandFacts,
    work: () => Promise<Result>,
  ): Promise<Result | Refused> {
    const started = performance.now();
    let release: (() => void) | undefined;
    let result = 'failed';
    try {
      release = this.#bound.take();
      commandsInFlight.set(this.#bound.held);
      const answer = await work();
      result = answer.ok ? 'ok' : answer.error.code;
      return answer;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      result = error.problem.code;
      return refused(error.problem);
    } finally {
      release?.();
      this.#record(facts, result, performance.now() - started);
    }
  }

  #record(facts: CommandFacts, result: string, ms: number): void {
    const { command } = facts;
    commandsInFlight.set(this.#bound.held);
    commandsTotal.inc({ command, result });
    commandSeconds.observe({ command }, ms / 1000);
    this.log.info({ ...facts, result, ms: Math.round(ms) }, 'Answered a command');
  }
}
