import { query, sharedEnv } from './baton.js';

/** Cuts a separate Baton off from its database, and leaves the shared server running. Returns the way back. */
export async function cutOffDatabase({ DATABASE_URL }, how = 'allow_connections false') {
  const name = new URL(DATABASE_URL).pathname.slice(1);
  const alter = async (change) => {
    const server = sharedEnv().DATABASE_URL;
    await query(server, `alter database ${name} ${change}`);
    await query(server, 'select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = $1', [
      name,
    ]);
  };
  await alter(how);
  return () => alter(how.startsWith('set') ? 'reset all' : 'allow_connections true');
}
