import { fileURLToPath } from 'node:url';
import pg from 'pg';
import Postgrator from 'postgrator';
import { messageOf, SetupError } from '../shared/setup-error.js';
import { connectionOptions } from './database.js';

// This module runs from `dist/store`, and the SQL files stay where they were written.
const MIGRATIONS = fileURLToPath(new URL('../../store/migrations/', import.meta.url));

/** Brings the schema up to date and returns the names of the migrations that ran. Any number of processes may call it at once. */
export async function migrate(databaseUrl: string): Promise<string[]> {
  const client = new pg.Client(connectionOptions(databaseUrl));
  client.on('error', () => undefined);
  await client.connect().catch((cause: unknown) => {
    throw new SetupError(`Cannot connect to Postgres: ${messageOf(cause)}. Check DATABASE_URL.`, { cause });
  });

  try {
    await client.query(`begin; select pg_advisory_xact_lock(hashtextextended('baton migrations', 0))`);
    const migrator = new Postgrator({
      driver: 'pg',
      schemaTable: 'schema_version',
      migrationPattern: `${MIGRATIONS.replaceAll('\\', '/').replace(/[*?[\]{}()]/g, '\\$&')}*.sql`,
      execQuery: (query) => client.query(query),
    });
    const [stored, known] = [await migrator.getDatabaseVersion(), await migrator.getMaxVersion()];
    if (stored > known) {
      throw new SetupError(
        `The database has schema version ${stored}, but this Baton knows only up to ${known}. Upgrade Baton.`,
      );
    }
    const applied = await migrator.migrate();
    await client.query('commit');
    return applied.map(({ name }) => name);
  } catch (cause) {
    if (cause instanceof SetupError) throw cause;
    throw new SetupError(`Cannot migrate the database, which is unchanged: ${messageOf(cause)}.`, { cause });
  } finally {
    await client.end();
  }
}
