import type { Writable } from 'node:stream';
import pg from 'pg';
import sql, { join, raw, type Sql } from 'sql-template-tag';
import type { Log } from '../shared/log.js';
import { messageOf } from '../shared/setup-error.js';
import { connectionOptions } from './connection.js';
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

export type Statements = (Sql | false | undefined)[];

function asOne(statements: Statements): Sql | undefined {
  const parts = statements.flatMap((part, index) => (part ? sql`${raw(`part${index}`)} as (${part})` : []));
  return parts.length > 0 ? sql`with ${join(parts)} select` : undefined;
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

  /** Sends the statements as one. They run on one snapshot, so none sees what another writes. */
  async write(...statements: Statements): Promise<void> {
    const all = asOne(statements);
    if (all) await this.rows(all);
  }
}

/**
 * Statements run in the order in which they are sent, and those of one tick share a round trip. Once one has
 * failed, every later one fails with the same error.
 */
export class Transaction extends Queries {
  readonly #socket: Writable;
  #answered: Promise<unknown> = Promise.resolve();

  constructor(client: pg.PoolClient) {
    super(client);
    this.#socket = client.connection.stream;
    this.#post(sql`begin`);
  }

  /** Settles once all that was sent is answered. */
  get answered(): Promise<unknown> {
    return this.#answered;
  }

  override rows<Row extends object>(query: Sql, options?: QueryOptions): Promise<Row[]> {
    this.#socket.cork();
    process.nextTick(() => this.#socket.uncork());
    const answer = super.rows<Row>(query, options);
    answer.catch(() => undefined);
    const inTurn = this.#answered.then(() => answer);
    this.#answered = inTurn;
    return inTurn;
  }

  /** Does not wait: the write travels with the next read or the commit, and that is where a failure shows. */
  override write(...statements: Statements): Promise<void> {
    const all = asOne(statements);
    if (all) this.#post(all);
    return Promise.resolve();
  }

  /** Waits for a named lock, and holds it until the transaction ends. */
  async lock(name: string): Promise<void> {
    await this.rows(sql`select pg_advisory_xact_lock(hashtextextended(${name}, 0))`);
  }

  #post(query: Sql): void {
    this.rows(query).catch(() => undefined);
  }
}

const POOL_SIZE = 10;
const MAX_TRANSACTION_ATTEMPTS = 5;

export class Database extends Queries {
  readonly #pool: pg.Pool;

  constructor(url: string, log: Log) {
    const pool = new pg.Pool({
      ...connectionOptions(url),
      types,
      pipeline: true,
      max: POOL_SIZE,
      idleTimeoutMillis: 0,
      // Measured here, not by Postgres: one that has frozen would otherwise keep every connection for ever.
      query_timeout: 60_000,
      // That only drops the connection, and would leave the query running.
      statement_timeout: 60_000,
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
      const result = await work(tx);
      await tx.rows(sql`commit`);
      return result;
    } catch (error) {
      await client.query('rollback').catch(() => (broken = true));
      // If a write had failed, whatever `work` concluded after it does not count.
      await tx.answered;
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
