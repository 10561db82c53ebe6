import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type pg from 'pg';
import { withConnection } from '../connection.js';

export interface ServerFacts {
  major_version: number;
  has_trigrams: boolean;
  encoding: string;
  is_read_only: boolean;
  /** The settings that are off, and must be on for a commit to survive a crash. */
  not_durable: string[];
  /** How far its clock is ahead of this machine's. */
  clock_ahead_ms: number;
}

export async function readServerFacts(client: pg.Client): Promise<ServerFacts | undefined> {
  const { rows } = await client.query<ServerFacts>(
    `select current_setting('server_version_num')::integer / 10000 as major_version,
       exists (select from pg_available_extensions where name = 'pg_trgm') as has_trigrams,
       current_setting('server_encoding') as encoding,
       current_setting('transaction_read_only')::boolean as is_read_only,
       array(select name from pg_settings where name in ('fsync', 'synchronous_commit') and setting = 'off') as not_durable,
       (extract(epoch from now()) * 1000 - $1)::float8 as clock_ahead_ms`,
    [Date.now()],
  );
  return rows[0];
}

/** Whether a notification from one connection reaches another. It does not through a transaction pooler. */
export function carriesNotifications(url: string, timeoutMs: number): Promise<boolean> {
  const channel = `doctor_${randomUUID().replaceAll('-', '')}`;
  return withConnection(url, async (listener) => {
    await listener.query(`listen ${channel}`);
    const heard = once(listener, 'notification', { signal: AbortSignal.timeout(timeoutMs) }).then(
      () => true,
      () => false,
    );
    await withConnection(url, (sender) => sender.query(`notify ${channel}`));
    return heard;
  });
}
