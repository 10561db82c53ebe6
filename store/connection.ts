import pg from 'pg';
import type { Environment } from '../shared/settings.js';
import { messageOf, SetupError } from '../shared/setup-error.js';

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

/** One connection, outside any pool, for as long as `work` takes. A transaction that it leaves open is rolled back. */
export async function withConnection<Result>(
  url: string,
  work: (client: pg.Client) => Promise<Result>,
): Promise<Result> {
  const client = new pg.Client(connectionOptions(url));
  client.on('error', () => undefined);
  await client.connect().catch((cause: unknown) => {
    throw new SetupError(`Cannot connect to Postgres: ${messageOf(cause)}. Check DATABASE_URL.`, { cause });
  });
  try {
    return await work(client);
  } finally {
    await client.end();
  }
}
