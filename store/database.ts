import pg from 'pg';
import sql, { join, raw, type Sql } from 'sql-template-tag';
import type { Log } from '../shared/log.js';
import type { Environment } from '../shared/settings.js';
import { messageOf, SetupError } from '../shared/setup-error.js';
import { DatabaseUnavailable, isRetryableConflict, translateError } from './errors.js';

const { INT8, TIMESTAMPTZ } = pg.types.builtins;
const parseDate = pg.types.getTypeParser(TIMESTAMPTZ) as (text: string) => Date;
const types = new pg.TypeOverrides();
types.setTypeParser(INT8, Number);
types.setTypeParser(TIMESTAMPTZ, (text) => parseDate(text).toISOString());

const statementNames = new Map<string, string>();

function statementName(text: string): string {
  const name = statementNames.get(text) ?? `baton_${statementNames.size}`;
  statementNames.set(text, name);
  return name;
}

export interface QueryOptions {
  /** Pass false where the text is built from a caller's filters, or the best plan depends on the values. */
  prepare?: boolean;
}

/** Runs SQL, on the pool or inside a transaction. Times come back as ISO text, and bigints as numbers. */
export class Queries {
  readonly #target: pg.Pool | pg.ClientBase;

  constructor(target: pg.Pool | pg.ClientBase) {
    this.#target = target;
  }

  async rows<Row extends object>(
    { text, values }: Sql,
    { prepare = true }: QueryOptions = {},
  ): Promise<Row[]> {
    try {
      const name = prepare && values.length > 0 ? statementName(text) : undefined;
      return (await this.#target.query<Row>({ name, text, values })).rows;
    } catch (error) {
      throw translateError(error);
    }
  }

  async row<Row extends object>(query: Sql, options?: QueryOptions): Promise<Row | undefined> {
    return (await this.rows<Row>(query, options))[0];
  }

  /** Sends the statements in one round trip. They run on one snapshot, so none sees what another writes. */
  async write(...statements: (Sql | false | undefined)[]): Promise<void> {
    const parts = statements.flatMap((part, index) => (part ? sql`${raw(`part${index}`)} as (${part})` : []));
    if (parts.length > 0) await this.rows(sql`with ${join(parts)} select`);
  }
}

export class Transaction extends Queries {
  /** Waits for a named lock, and holds it until the transaction ends. */
  async lock(name: string): Promise<void> {
    await this.rows(sql`select pg_advisory_xact_lock(hashtextextended(${name}, 0))`);
  }
}

const POOL_SIZE = 10;
const MAX_TRANSACTION_ATTEMPTS = 5;

export function databaseUrlIn({ DATABASE_URL: url }: Environment): string {
  if (!url) throw new SetupError('Set DATABASE_URL to the Postgres database that Baton should use.');
  return url;
}

export function connectionOptions(url: string): pg.ClientConfig {
  return {
    connectionString: url,
    application_name: 'baton',
    keepAlive: true,
    connectionTimeoutMillis: 10_000,
  };
}

export class Database extends Queries {
  readonly #pool: pg.Pool;

  constructor(url: string, log: Log) {
    const pool = new pg.Pool({
      ...connectionOptions(url),
      types,
      max: POOL_SIZE,
      idleTimeoutMillis: 0,
      // Measured here, not by Postgres: one that has frozen would otherwise keep every connection for ever.
      query_timeout: 60_000,
      // A process that froze inside a transaction must not hold its locks for ever.
      idle_in_transaction_session_timeout: 30_000,
    });
    pool.on('error', (error) => {
      // `end` returns before the sockets have closed, so a Postgres that stops next can still be heard.
      if (!pool.ending) log.warn({ reason: error.message }, 'Lost an idle connection to Postgres');
    });
    // A connection that breaks while in use fails its query too, and that is where the failure is handled.
    pool.on('connect', (client) => client.on('error', () => undefined));
    super(pool);
    this.#pool = pool;
  }

  /** Runs `work` atomically. After a deadlock or a lost race for a unique key it runs again, and sees the winner. */
  async transaction<Result>(work: (tx: Transaction) => Promise<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#attempt(work);
      } catch (error) {
        if (!isRetryableConflict(error)) throw error;
        if (attempt === MAX_TRANSACTION_ATTEMPTS)
          throw new DatabaseUnavailable(`Postgres is too contended: ${messageOf(error)}`, { cause: error });
      }
    }
  }

  async #attempt<Result>(work: (tx: Transaction) => Promise<Result>): Promise<Result> {
    const client = await this.#pool.connect().catch((error: unknown) => {
      throw translateError(error);
    });
    const tx = new Transaction(client);
    let broken = false;
    try {
      await tx.rows(sql`begin`);
      const result = await work(tx);
      await tx.rows(sql`commit`);
      return result;
    } catch (error) {
      await tx.rows(sql`rollback`).catch(() => (broken = true));
      throw error;
    } finally {
      client.release(broken);
    }
  }

  close(): Promise<void> {
    return this.#pool.end();
  }
}

/** A value as a `json` parameter. Left to itself, `pg` would send a list as a Postgres array. */
export function json(value: unknown): Sql {
  return sql`${JSON.stringify(value)}::json`;
}
