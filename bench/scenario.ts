import type { BatonClient } from '../client/index.js';
import type { Environment } from '../shared/settings.js';
import type { Teardown } from '../shared/teardown.js';

export interface RunningBaton {
  /** Its settings, `BATON_URL` and `BATON_ADMIN_KEY` among them. */
  env: Environment & { DATABASE_URL: string; BATON_URL: string; BATON_ADMIN_KEY: string };
  client: BatonClient;
  pid: number;
}

/** A scenario's own Temporal and Postgres, as `baton up` ships them. */
export interface Bench {
  env: Environment & { DATABASE_URL: string };
  /** Starts Baton on those servers, with any further settings. The command is `up` unless given. */
  startBaton(settings?: Environment, command?: 'up' | 'worker' | 'serve'): Promise<RunningBaton>;
  /** The URL of another, empty database on that Postgres. */
  newDatabase(): Promise<string>;
  /** Runs when the scenario ends. */
  teardown: Teardown;
  rounds: number;
  progress(message: string): void;
}

/** A median over rounds, with the least and the greatest. */
export interface Spread {
  median: number;
  min: number;
  max: number;
}

/** Each name says its unit, as in `tasks_per_second` or `idle_ms`. */
export type Figures = Record<string, number | Spread>;

export type Scenario = (bench: Bench) => Promise<Figures>;
