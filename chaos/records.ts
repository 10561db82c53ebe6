import type { BatonEvent } from '../shared/events/event.js';

/** One command, with all of its attempts, as its client saw it. */
export interface SentCommand {
  request_id: string;
  /** Such as "approve plain-1-7 by ben". */
  what: string;
  /** What the command leaves in the history if it applies. The checker's `marksOf` reads these from events. */
  mark: string | undefined;
  /** `undelivered`: every attempt was told that nothing changed, and the client did not try this id again. */
  outcome: 'acknowledged' | 'refused' | 'undelivered' | 'unknown';
  /** The task as the acknowledgement showed it. */
  task?: { id: string; version: number; status: string };
  /** The final answers to its copies, in short. */
  answers: string[];
  /** The code of each attempt that got no final answer. */
  setbacks: string[];
  /** From its first attempt to its answer. Only for those with a `gist`, since a pull waits on purpose. */
  waited_ms?: number;
}

export interface ExpectedExecution {
  id: string;
  status: 'completed' | 'failed' | 'cancelled';
  /** The nodes whose tasks the client completed. */
  done: string[];
}

export interface ExpectedSprint {
  id: string;
  /** By task. The client completed them all. */
  points: Record<string, number>;
  /** By ceremony, for those that do not go by the clock. */
  meetings: Record<string, number>;
}

/** All that was seen from outside Baton. */
export class Records {
  readonly commands: SentCommand[] = [];
  readonly executions: ExpectedExecution[] = [];
  readonly sprints: ExpectedSprint[] = [];
  /** By registered agent. */
  readonly capacities: Record<string, number> = {};
  /** What the webhook receiver accepted, in order. */
  readonly announced: BatonEvent[] = [];
  /** Clients that could not finish, answers of 500, and workers and APIs that crashed. */
  readonly mishaps: string[] = [];
}
