import { createHmac, randomBytes } from 'node:crypto';
import { EncryptJWT, jwtDecrypt } from 'jose';
import sql from 'sql-template-tag';
import { hashKey } from '../access/keys.js';
import type { Queries } from '../database.js';

export const LIFETIME_SECONDS = { session: 7 * 86_400, link: 15 * 60 };

/** What a token stands for. */
export interface Secrets {
  key: string;
  /** From a sign-in through the provider, which wants it back at sign-out. */
  idToken?: string;
}

interface Row {
  sealed: string;
}

const sealOf = (token: string) => createHmac('sha256', token).update('seal').digest();

async function unseal(token: string, row: Row | undefined): Promise<Secrets | undefined> {
  return row && (await jwtDecrypt<Secrets>(row.sealed, sealOf(token))).payload;
}

/** Neither the token nor the database gives the secrets away alone. */
export async function issueToken(
  db: Queries,
  kind: keyof typeof LIFETIME_SECONDS,
  secrets: Secrets,
  seconds = LIFETIME_SECONDS[kind],
): Promise<string> {
  const token = randomBytes(32).toString('base64url');
  const sealed = await new EncryptJWT({ ...secrets })
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
    .encrypt(sealOf(token));
  await db.write(sql`delete from console_tokens where expires_at < now()`);
  await db.write(sql`
    insert into console_tokens (token_hash, kind, sealed, expires_at)
    values (${hashKey(token)}, ${kind}, ${sealed}, now() + make_interval(secs => ${seconds}))`);
  return token;
}

export async function readSession(db: Queries, token: string): Promise<Secrets | undefined> {
  const row = await db.row<Row>(sql`
    select sealed from console_tokens
    where token_hash = ${hashKey(token)} and kind = 'session' and expires_at > now()`);
  return unseal(token, row);
}

/** Ends a session or uses up a link, and returns what it stood for. */
export async function spendToken(
  db: Queries,
  kind: keyof typeof LIFETIME_SECONDS,
  token: string,
): Promise<Secrets | undefined> {
  const row = await db.row<Row>(sql`
    delete from console_tokens
    where token_hash = ${hashKey(token)} and kind = ${kind} and expires_at > now()
    returning sealed`);
  return unseal(token, row);
}
