import { parse } from 'csv-parse/sync';
import { newWorkspace } from '../../support/baton.js';

const rowsOf = (text) => parse(text, { bom: true, columns: true });

let workspace;
beforeAll(async () => {
  workspace = await newWorkspace();
  await workspace.admin.tasks.create({ id: 'a', title: 'A' });
  await workspace.admin.tasks.comment('a', { note: '=HYPERLINK("x")' });
  await workspace.admin.tasks.create({ id: 'b', title: 'B' });
  // More than one page of the history, and of the log.
  await workspace.sql(
    `insert into events (workspace, task_id, type, at, note, data)
     select $1, 'b', 'task.commented', now(), n, '{}' from generate_series(1, 1200) n`,
    [workspace.id],
  );
});

test("a task's history is the same CSV over REST and from the CLI, with no formula in it", async () => {
  const { headers, body } = await workspace.http('GET', '/tasks/a/history.csv');
  expect([headers.get('content-type'), headers.get('content-disposition')]).toEqual([
    'text/csv; charset=utf-8',
    'attachment; filename="a.csv"',
  ]);
  expect(rowsOf(body)).toMatchObject([
    { type: 'task.created' },
    { type: 'task.commented', note: `'=HYPERLINK("x")` },
  ]);
  expect((await workspace.cli(['task', 'history', 'a', '--csv'])).stdout).toBe(`\uFEFF${body}`);
  expect((await workspace.http('GET', '/tasks/nothing/history.csv')).status).toBe(404);
});

test('long histories and the whole log are exported to their end, and filters apply', async () => {
  const count = async (path) => rowsOf((await workspace.http('GET', path)).body).length;
  expect(await count('/tasks/b/history.csv')).toBe(1201);
  expect(await count('/events.csv?type=task.*')).toBe(1203);
  expect(await count('/events.csv?type=task.created')).toBe(2);
  expect(rowsOf((await workspace.cli(['events', '--csv', '--task-id', 'b'])).stdout)).toHaveLength(1201);
});
