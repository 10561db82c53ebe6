import sql from 'sql-template-tag';
import { Database } from '../../../store/database.js';
import { separateEnv } from '../../support/baton.js';

let db;
beforeAll(async () => {
  db = new Database((await separateEnv()).DATABASE_URL, console);
  await db.rows(sql`create table numbers (n integer primary key check (n >= 0))`);
});
afterEach(() => db.rows(sql`truncate numbers`));
afterAll(() => db.close());

const insert = (n) => sql`insert into numbers values (${n})`;
const stored = async (queries = db) =>
  (await queries.rows(sql`select n from numbers order by n`)).map(({ n }) => n);

test('a read sees the writes that were sent before it', async () => {
  const seen = await db.transaction(async (tx) => {
    await tx.write(insert(1));
    await tx.write(insert(2));
    return stored(tx);
  });
  expect([seen, await stored()]).toEqual([
    [1, 2],
    [1, 2],
  ]);
});

test.each([
  ['the commit', () => undefined],
  ['a read', (tx) => stored(tx)],
  ['a read whose failure is ignored', (tx) => stored(tx).catch(() => undefined)],
  ['an error of its own', () => Promise.reject(new Error('Concluded after the write'))],
])('a write that fails before %s fails the transaction, with its own error', async (_what, next) => {
  const attempt = db.transaction(async (tx) => {
    await tx.write(insert(1));
    await tx.write(insert(-1));
    await tx.write(insert(2));
    await next(tx);
  });
  await expect(attempt).rejects.toThrow('violates check constraint');
  expect(await stored()).toEqual([]);
});

test('a transaction that loses the race for a key runs again, and sees the winner', async () => {
  const seen = [];
  await db.transaction(async (tx) => {
    seen.push(await stored(tx));
    if (seen.length > 1) return;
    await db.write(insert(7));
    await tx.write(insert(7));
  });
  expect(seen).toEqual([[], [7]]);
});
