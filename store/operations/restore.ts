import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import {
  type BackupHeader,
  cutShort,
  END_OF_TABLE,
  headerSchema,
  readLine,
  sectionSchema,
} from '../../shared/operations/backup-format.js';
import { messageOf, SetupError } from '../../shared/setup-error.js';
import { Queries } from '../database.js';
import { assertKnownSchema, beginMigrating, migrateTo, schemaVersions } from '../migrate.js';
import { copyTarget, listTables } from './backup.js';
import { queueRevivals } from './open-workflows.js';

type Lines = AsyncIterator<string>;

const CHUNK_LENGTH = 64 * 1024;

async function nextOf(lines: Lines): Promise<string> {
  const next = await lines.next();
  if (next.done) throw cutShort();
  return next.value;
}

async function* rowsOfTable(lines: Lines): AsyncGenerator<string> {
  let chunk = '';
  for (let row = await nextOf(lines); row !== END_OF_TABLE; row = await nextOf(lines)) {
    chunk += `${row}\n`;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  if (chunk) yield chunk;
}

async function loadSections(client: pg.Client, lines: Lines): Promise<void> {
  for (;;) {
    const section = readLine(sectionSchema, await nextOf(lines), "a table's heading");
    if ('table' in section) {
      await pipeline(rowsOfTable(lines), client.query(copyFrom(`copy ${copyTarget(section)} from stdin`)));
      continue;
    }
    await client.query('select setval(quote_ident(key), value::bigint) from json_each_text($1)', [
      section.sequences,
    ]);
    // Reading to the end is what checks the file's checksum.
    while (!(await lines.next()).done);
    return;
  }
}

/** Triggers would add again what the backup already holds, such as outbox rows. */
async function loadWithoutTriggers(client: pg.Client, lines: Lines): Promise<void> {
  const tables = (await listTables(client)).map(({ table }) => pg.escapeIdentifier(table));
  const triggers = (change: string) =>
    tables.map((table) => `alter table ${table} ${change} trigger user`).join(';');
  await client.query(`truncate ${tables.join()}; ${triggers('disable')}`);
  await loadSections(client, lines);
  await client.query(triggers('enable'));
}

/**
 * Loads a backup into a database that Baton has not used, and migrates it: all of it, or nothing. Temporal is
 * not in a backup, so the workflows of everything open are queued, for the next worker to start.
 */
export async function restore(
  client: pg.Client,
  lines: Lines,
): Promise<BackupHeader & { open_workflows: number }> {
  const header = readLine(headerSchema, await nextOf(lines), 'its first line');
  await beginMigrating(client);
  const { stored, known } = await schemaVersions(client);
  assertKnownSchema('The backup', header.schema_version, known);
  if (stored > 0) {
    throw new SetupError(
      'Baton has already used this database, and a restore replaces nothing. Name a new BATON_DATA_DIR, or an empty database.',
    );
  }
  try {
    await migrateTo(client, header.schema_version);
    await loadWithoutTriggers(client, lines);
    await migrateTo(client, known);
    const open_workflows = await queueRevivals(new Queries(client));
    await client.query('analyze; commit');
    return { ...header, open_workflows };
  } catch (cause) {
    if (cause instanceof SetupError) throw cause;
    throw new SetupError(`Cannot restore the backup, and nothing was stored: ${messageOf(cause)}.`, {
      cause,
    });
  }
}
