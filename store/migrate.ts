import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type pg from 'pg';
import Postgrator from 'postgrator';
import { messageOf, SetupError } from '../shared/setup-error.js';
import { withConnection } from './connection.js';

// This module runs from `dist/store`, and the SQL files stay where they were written.
const MIGRATIONS = fileURLToPath(new URL('../../store/migrations/', import.meta.url));

const SCHEMA_TABLE = 'schema_version';

/** The tables and sequences that migrations create. Any other in the database belongs to someone else. */
export function ownRelations(): string[] {
  const text = readdirSync(MIGRATIONS)
    .map((file) => readFileSync(join(MIGRATIONS, file), 'utf8'))
    .join('\n');
  return text.match(/(?<=^create (table|sequence) )\w+/gm) ?? [];
}

function migratorOn(client: pg.Client): Postgrator {
  return new Postgrator({
    driver: 'pg',
    schemaTable: SCHEMA_TABLE,
    migrationPattern: `${MIGRATIONS.replaceAll('\\', '/').replace(/[*?[\]{}()]/g, '\\$&')}*.sql`,
    execQuery: (query) => client.query(query),
  });
}

/** `stored` is 0 in a database that Baton has never used. */
export async function schemaVersions(client: pg.Client): Promise<{ stored: number; known: number }> {
  const migrator = migratorOn(client);
  return { stored: await migrator.getDatabaseVersion(), known: await migrator.getMaxVersion() };
}

/** Begins a transaction in which no other process migrates. */
export async function beginMigrating(client: pg.Client): Promise<void> {
  await client.query(`begin; select pg_advisory_xact_lock(hashtextextended('baton migrations', 0))`);
}

export function assertKnownSchema(what: string, version: number, known: number): void {
  if (version <= known) return;
  throw new SetupError(
    `${what} has schema version ${version}, but this Baton knows only up to ${known}. Upgrade Baton.`,
  );
}

/** Returns the names of the migrations that ran. */
export async function migrateTo(client: pg.Client, version: number): Promise<string[]> {
  return (await migratorOn(client).migrate(String(version))).map(({ name }) => name);
}

/** Brings the schema up to date and returns the names of the migrations that ran. Any number of processes may call it at once. */
export function migrate(databaseUrl: string): Promise<string[]> {
  return withConnection(databaseUrl, async (client) => {
    try {
      await beginMigrating(client);
      const { stored, known } = await schemaVersions(client);
      assertKnownSchema('The database', stored, known);
      const applied = await migrateTo(client, known);
      await client.query('commit');
      return applied;
    } catch (cause) {
      if (cause instanceof SetupError) throw cause;
      throw new SetupError(`Cannot migrate the database, which is unchanged: ${messageOf(cause)}.`, {
        cause,
      });
    }
  });
}
