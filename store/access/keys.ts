import { createHash, randomBytes } from 'node:crypto';
import sql from 'sql-template-tag';
import type { IssuedKey, Key, NewKey } from '../../shared/access/keys.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { quote } from '../../shared/input/wording.js';
import { Refusal } from '../../shared/problems.js';
import type { Queries } from '../database.js';
import { isoTime, readPage } from '../paging.js';

const KEY = sql`json_build_object(
  'id', id, 'workspace', workspace, 'agent', agent, 'role', role, 'created_at', ${isoTime('created_at')})`;

export function generateKey(): string {
  return `baton_${randomBytes(24).toString('hex')}`;
}

/** A key is 192 random bits, so a fast hash is enough: there is nothing to guess. */
export function hashKey(key: string): Buffer {
  return createHash('sha256').update(key).digest();
}

export async function issueKey(db: Queries, workspace: string, { agent, role }: NewKey): Promise<IssuedKey> {
  const issued = {
    id: `key-${randomBytes(8).toString('hex')}`,
    workspace,
    agent,
    role,
    created_at: new Date().toISOString(),
  };
  const key = generateKey();
  await db.write(sql`
    insert into api_keys (id, workspace, agent, role, key_hash, created_at)
    values (${issued.id}, ${workspace}, ${agent}, ${role}, ${hashKey(key)}, ${issued.created_at})`);
  return { ...issued, key };
}

type KeyHolder = Omit<Key, 'created_at'>;

export function findKeyHolder(db: Queries, keyHash: Buffer): Promise<KeyHolder | undefined> {
  return db.row<KeyHolder>(sql`select id, workspace, agent, role from api_keys where key_hash = ${keyHash}`);
}

export function listKeys(db: Queries, workspace: string, query: PageQuery): Promise<Page<Key>> {
  const order = { name: 'keys', keys: ['created_at', 'id'] };
  return readPage(
    db,
    { item: KEY, from: sql`api_keys`, where: [sql`workspace = ${workspace}`], order },
    query,
  );
}

export async function revokeKey(db: Queries, workspace: string, id: string): Promise<void> {
  const revoked = await db.row(
    sql`delete from api_keys where workspace = ${workspace} and id = ${id} returning id`,
  );
  if (!revoked) throw new Refusal('not_found', `There is no key ${quote(id)} in workspace ${workspace}.`);
}
