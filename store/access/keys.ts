import { createHash, randomBytes } from 'node:crypto';
import sql from 'sql-template-tag';
import type { Grant } from '../../shared/access/claims.js';
import type { Caller, IssuedKey, Key, NewKey } from '../../shared/access/keys.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { quote } from '../../shared/input/wording.js';
import { Refusal } from '../../shared/problems.js';
import type { Queries } from '../database.js';
import { isoTime, readPage } from '../paging.js';

const KEY = sql`json_build_object(
  'id', id, 'workspace', workspace, 'agent', agent, 'role', role, 'created_at', ${isoTime('created_at')},
  'expires_at', ${isoTime('expires_at')})`;

const IS_LIVE = sql`(expires_at is null or expires_at > now())`;

export function generateKey(): string {
  return `baton_${randomBytes(24).toString('hex')}`;
}

/** A key is 192 random bits, so a fast hash is enough: there is nothing to guess. */
export function hashKey(key: string): Buffer {
  return createHash('sha256').update(key).digest();
}

async function insertKey(db: Queries, holder: Caller & Partial<Grant>, seconds?: number): Promise<IssuedKey> {
  const { workspace, agent, role, subject = null } = holder;
  const now = Date.now();
  const issued = {
    id: `key-${randomBytes(8).toString('hex')}`,
    workspace,
    agent,
    role,
    created_at: new Date(now).toISOString(),
    expires_at: seconds === undefined ? null : new Date(now + seconds * 1000).toISOString(),
  };
  const key = generateKey();
  await db.write(sql`
    insert into api_keys (id, workspace, agent, role, key_hash, created_at, subject, expires_at)
    values (${issued.id}, ${workspace}, ${agent}, ${role}, ${hashKey(key)}, ${issued.created_at}, ${subject}, ${issued.expires_at})`);
  return { ...issued, key };
}

export function issueKey(db: Queries, workspace: string, { agent, role }: NewKey): Promise<IssuedKey> {
  return insertKey(db, { workspace, agent, role });
}

export async function issueExpiringKey(db: Queries, grant: Grant, seconds: number): Promise<string> {
  await db.write(sql`delete from api_keys where expires_at < now()`);
  return (await insertKey(db, grant, seconds)).key;
}

export function revokeExpiringKey(db: Queries, key: string): Promise<void> {
  return db.write(sql`delete from api_keys where key_hash = ${hashKey(key)} and expires_at is not null`);
}

type KeyHolder = Omit<Key, 'created_at'> & { subject: string | null };

export function findKeyHolder(db: Queries, keyHash: Buffer): Promise<KeyHolder | undefined> {
  return db.row<KeyHolder>(sql`
    select id, workspace, agent, role, subject, ${isoTime('expires_at')} as expires_at
    from api_keys where key_hash = ${keyHash} and ${IS_LIVE}`);
}

export function listKeys(db: Queries, workspace: string, query: PageQuery): Promise<Page<Key>> {
  const order = { name: 'keys', keys: ['created_at', 'id'] };
  return readPage(
    db,
    { item: KEY, from: sql`api_keys`, where: [sql`workspace = ${workspace}`, IS_LIVE], order },
    query,
  );
}

export async function revokeKey(db: Queries, workspace: string, id: string): Promise<void> {
  const revoked = await db.row(
    sql`delete from api_keys where workspace = ${workspace} and id = ${id} returning id`,
  );
  if (!revoked) throw new Refusal('not_found', `There is no key ${quote(id)} in workspace ${workspace}.`);
}
