import pg from 'pg';
import { to as copyTo } from 'pg-copy-streams';
import {
  type BackupHeader,
  type BackupSection,
  END_OF_TABLE,
} from '../../shared/operations/backup-format.js';
import { SetupError } from '../../shared/setup-error.js';
import { ownRelations, schemaVersions } from '../migrate.js';

export interface Table {
  table: string;
  columns: string[];
}

/** Baton's own. Each comes after the tables that it refers to. Generated columns are left out. */
export async function listTables(client: pg.Client): Promise<Table[]> {
  const { rows } = await client.query<Table>(
    `with recursive own as (
       select oid, relname from pg_class
       where relnamespace = current_schema()::regnamespace and relkind = 'r' and relname = any($1)),
     chains (oid, depth) as (
       select oid, 0 from own
       union
       select conrelid, depth + 1 from pg_constraint join chains on confrelid = chains.oid where conrelid <> confrelid)
     select relname as table, array(
       select attname::text from pg_attribute
       where attrelid = own.oid and attnum > 0 and not attisdropped and attgenerated = '' order by attnum) as columns
     from own order by (select max(depth) from chains where chains.oid = own.oid), relname`,
    [ownRelations()],
  );
  return rows;
}

export const copyTarget = ({ table, columns }: Table) =>
  `${pg.escapeIdentifier(table)} (${columns.map(pg.escapeIdentifier).join()})`;

const line = (value: BackupHeader | BackupSection) => `${JSON.stringify(value)}\n`;

/** All that Baton has stored, as of one moment, while Baton goes on working. */
export async function* backupOf(
  client: pg.Client,
  secrets: BackupHeader['secrets'],
): AsyncGenerator<string | Buffer> {
  await client.query(
    `begin isolation level repeatable read read only; set local datestyle = iso; set local timezone = utc`,
  );
  const { stored: schema_version } = await schemaVersions(client);
  if (schema_version === 0)
    throw new SetupError('Baton has stored nothing in this database. Check DATABASE_URL.');
  yield line({ baton_backup: 1, schema_version, created_at: new Date().toISOString(), secrets });

  for (const table of await listTables(client)) {
    yield line(table);
    yield* client.query(copyTo(`copy ${copyTarget(table)} to stdout`));
    yield `${END_OF_TABLE}\n`;
  }
  const { rows } = await client.query<{ name: string; value: string }>(
    `select sequencename as name, last_value::text as value from pg_sequences
     where schemaname = current_schema() and last_value is not null and (sequencename = any($1) or exists (
       select from pg_depend join pg_class owner on owner.oid = refobjid
       where objid = format('%I.%I', schemaname, sequencename)::regclass and owner.relname = any($1)))
     order by name`,
    [ownRelations()],
  );
  yield line({ sequences: Object.fromEntries(rows.map(({ name, value }) => [name, value])) });
}
