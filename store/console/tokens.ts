import { createHmac, randomBytes } from 'node:crypto';
import { CompactEncrypt, compactDecrypt } from 'jose';
import sql from 'sql-template-tag';
import { hashKey } from '../access/keys.js';
import type { Queries } from '../database.js';

export const LIFETIME_SECONDS = { session: 7 * 86_400, link: 15 * 60 };

interface Sealed {
  sealed_key: string;
}

const secretOf = (token: string) => createHmac('sha256', token).update('seal').digest();

async function unseal(token: string, row: Sealed | undefined): Promise<string | undefined> {
  return row && new TextDecoder().decode((await compactDecrypt(row.sealed_key, secretOf(token))).plaintext);
}

/** A token that stands for a key. Neither the token nor the database gives the key away alone. */
export async function issueToken(
  db: Queries,
  kind: keyof typeof LIFETIME_SECONDS,
  key: string,
): Promise<string> {
  const token = randomBytes(32).toString('base64url');
  const sealed = await new CompactEncrypt(new TextEncoder().encode(key))
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
    .encrypt(secretOf(token));
  await db.write(sql`delete from console_tokens where expires_at < now()`);
  await db.write(sql`
    insert into console_tokens (token_hash, kind, sealed_key, expires_at)
    values (${hashKey(token)}, ${kind}, ${sealed}, now() + make_interval(secs => ${LIFETIME_SECONDS[kind]}))`);
  return token;
}

export async function keyOfSession(db: Queries, token: string): Promise<string | undefined> {
  const row = await db.row<Sealed>(sql`
    select sealed_key from console_tokens
    where token_hash = ${hashKey(token)} and kind = 'session' and expires_at > now()`);
  return unseal(token, row);
}

export async function spendLink(db: Queries, token: string): Promise<string | undefined> {
  const row = await db.row<Sealed>(sql`
    delete from console_tokens
    where token_hash = ${hashKey(token)} and kind = 'link' and expires_at > now()
    returning sealed_key`);
  return unseal(token, row);
}

export async function endSession(db: Queries, token: string): Promise<void> {
  await db.write(sql`delete from console_tokens where token_hash = ${hashKey(token)}`);
}
