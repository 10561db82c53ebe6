import { newWorkspace, startSeparateBaton, taskWhen } from '../../support/baton.js';
import { connectTemporal, historyEvents } from '../../support/temporal.js';

let baton, workspace, temporal;
beforeAll(async () => {
  baton = await startSeparateBaton();
  workspace = await newWorkspace(baton.env);
  temporal = connectTemporal();
});
afterAll(async () => {
  await baton.stop();
  await temporal.connection.close();
});

const startTask = (id, fields, options) =>
  temporal.workflow.start('task', {
    workflowId: workspace.workflowId(id),
    taskQueue: baton.env.BATON_TASK_QUEUE,
    args: [{ title: id, ...fields }, options],
  });

async function runsOf({ workflowId, firstExecutionRunId }) {
  const runs = [];
  for (let runId = firstExecutionRunId; runId;) {
    runs.push(temporal.workflow.getHandle(workflowId, runId));
    runId = (await historyEvents(runs.at(-1), 'workflowExecutionContinuedAsNew'))[0]?.newExecutionRunId;
  }
  return runs;
}

test('with a roll-over every few commands, 500 comments sent without pause each appear once, in order', async () => {
  const handle = await startTask('busy', {}, { roll_over_after: 12 });
  await taskWhen(workspace.admin, 'busy');
  const first = await workspace.admin.tasks.report('busy', { cost: 5, request_id: 'spend' });

  const numbers = Array.from({ length: 500 }, (_, index) => String(index));
  for (const note of numbers) await handle.signal('comment', { actor: 'ana', note });
  const task = await taskWhen(workspace.admin, 'busy', ({ version }) => version >= 502);

  const comments = (await workspace.admin.tasks.history('busy')).filter(
    ({ type }) => type === 'task.commented',
  );
  expect(comments.map(({ note }) => note)).toEqual(numbers);
  expect((await runsOf(handle)).length).toBeGreaterThan(40);

  // The same request, many runs later, by both ways in.
  expect(await workspace.admin.tasks.report('busy', { cost: 5, request_id: 'spend' })).toEqual(first);
  await handle.signal('report', { actor: 'ana', cost: 5, request_id: 'spend' });
  expect(await handle.executeUpdate('outcome', { args: [{ request_id: 'spend' }] })).toEqual({
    ok: true,
    task: first,
  });
  expect(await workspace.admin.tasks.get('busy')).toEqual(task);
}, 240_000);

describe('signals that queue up while the worker is down', () => {
  // Dispatched by handler instead of by arrival, all the claims would come before any release.
  const MIXED = [
    'claim',
    'block',
    'unblock',
    'start',
    'release',
    'claim',
    'start',
    'suspend',
    'resume',
    'review',
  ];
  const BIG = 'x'.repeat(200_000);
  let plain, rolling, heavy, large;

  beforeAll(async () => {
    await baton.worker.stop();
    plain = await startTask('plain');
    rolling = await startTask('rolling', {}, { roll_over_after: 3 });
    for (const handle of [plain, rolling])
      for (const name of MIXED) await handle.signal(name, { actor: 'ana' });

    // Each repeat is answered with the 200 KB task: 8 MB in all.
    heavy = await startTask('heavy', { assigned_to: 'ana', reviewers: ['ben'] });
    await heavy.signal('review', { actor: 'ana', result: BIG, request_id: 'hand-in' });
    for (let repeat = 0; repeat < 40; repeat++)
      await heavy.signal('review', { actor: 'ana', request_id: 'hand-in' });
    await heavy.signal('approve', { actor: 'ben' });

    // 3 MB of commands, more than a run can hand to the next.
    large = await startTask('large', {}, { roll_over_after: 2 });
    for (let index = 0; index < 50; index++)
      await large.signal('report', { actor: 'ana', cost: 1, checkpoint: BIG.slice(0, 60_000) });
    await large.signal('cancel', { actor: 'ana' });
    await baton.startWorker();
  });

  test('are taken in order of arrival, across roll-overs too', async () => {
    for (const handle of [plain, rolling]) {
      const { id, status } = await handle.result();
      const commands = (await workspace.admin.tasks.history(id)).flatMap(({ data }) => data.command ?? []);
      expect([status, commands]).toEqual(['completed', [...MIXED, 'review']]);
    }
    expect(await runsOf(rolling)).toHaveLength(4);
  });

  test('put a task into history only where it must be adopted', async () => {
    await plain.result();
    const markers = await historyEvents(plain, 'markerRecorded');
    const results = markers.map(({ details }) => Buffer.from(details.result.payloads[0].data).toString());
    expect(results).toEqual(['null', ...MIXED.map(() => '{"kind":"written"}')]);
  });

  test('are spread over several workflow tasks when their results would pass 4 MB', async () => {
    expect(await heavy.result()).toMatchObject({ status: 'completed', version: 3, result: BIG });
    const tasksOfRuns = (await runsOf(heavy)).map((run) => historyEvents(run, 'workflowTaskCompleted'));
    expect((await Promise.all(tasksOfRuns)).flat().length).toBeGreaterThan(6);
  });

  test('are worked off before a roll-over when they are too large to carry', async () => {
    expect(await large.result()).toMatchObject({ status: 'cancelled', cost: 50 });
    expect((await runsOf(large)).length).toBeGreaterThan(1);
  });
});
