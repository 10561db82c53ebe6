import { query, separateEnv } from '../../support/baton.js';
import { baton } from '../../support/processes.js';

test('of several processes that migrate at once, one does the work', async () => {
  const env = await separateEnv();
  const results = await Promise.all([1, 2, 3].map(() => baton(['migrate'], { env })));
  expect(results.map(({ code, stdout }) => `${code} ${stdout.slice(0, 7)}`).sort()).toEqual([
    '0 Applied',
    '0 The dat',
    '0 The dat',
  ]);
});

test('a database that is newer than the code is refused', async () => {
  const env = await separateEnv();
  await baton(['migrate'], { env });
  await query(env.DATABASE_URL, 'insert into schema_version (version) values (999)');

  for (const { code, stderr } of await Promise.all(
    ['migrate', 'worker', 'serve'].map((command) => baton([command], { env })),
  )) {
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/^The database has schema version 999, .* Upgrade Baton.\n$/),
    ]);
  }
});

test('a migration that fails leaves the database as it was', async () => {
  const env = await separateEnv();
  await query(env.DATABASE_URL, 'create table outcomes (in_the_way text)');
  expect(await baton(['migrate'], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^Cannot migrate .*"outcomes" already exists/),
  });
  expect(
    await query(env.DATABASE_URL, `select tablename from pg_tables where schemaname = 'public'`),
  ).toEqual([{ tablename: 'outcomes' }]);
});
