import { call, draw, fan, names, split, task } from '../../fixtures/definitions/graphs.js';
import { newWorkspace, until } from '../../support/baton.js';
import { saveHistory, whenRecording } from '../../support/histories.js';
import { connectTemporal, historyEvents } from '../../support/temporal.js';
import { start } from './driving.js';

let workspace, admin, temporal;
beforeAll(async () => {
  workspace = await newWorkspace();
  ({ admin } = workspace);
  temporal = connectTemporal();
  await admin.subworkflows.publish(
    draw(
      'start -> x -> y -> end',
      { y: task({ title: 'After {{ tasks.x.result }}' }) },
      { subworkflow_id: 'child' },
    ),
  );
});
afterAll(() => temporal.connection.close());

const handleOf = (type, id) => temporal.workflow.getHandle(`${type}:${workspace.id}:${id}`);
const described = (handle) => until(() => handle.describe().catch(() => undefined));
const nested = () => start(admin, draw('start -> a -> end; start -> s -> end', { s: call('child') }));

whenRecording(async () => {
  for (const ending of ['completed', 'cancelled']) {
    const run = await nested();
    const handles = {
      execution: handleOf('execution', run.id),
      subworkflow: handleOf('subworkflow', `${run.id}.s`),
    };
    await described(handleOf('task', run.taskId('s::x')));
    await run.complete('s::x');
    await described(handleOf('task', run.taskId('s::y')));
    for (const [type, handle] of Object.entries(handles)) await saveHistory(`${type}-running`, handle);
    await (ending === 'completed' ? run.finish() : handles.execution.cancel());
    for (const [type, handle] of Object.entries(handles)) {
      await handle.result();
      await saveHistory(`${type}-${ending}`, handle);
    }
    await saveHistory('task-of-an-execution', handleOf('task', run.taskId('s::x')));
  }
});

test('tasks and subworkflows are child workflows, and close with their work', async () => {
  const run = await nested();
  const [root, child] = [handleOf('execution', run.id), handleOf('subworkflow', `${run.id}.s`)];
  const parentOf = async (handle) => (await described(handle)).parentExecution?.workflowId;
  await described(handleOf('task', run.taskId('s::x')));
  await run.complete('s::x', { result: 'x' });

  expect(await parentOf(handleOf('task', run.taskId('a')))).toBe(root.workflowId);
  expect(await parentOf(child)).toBe(root.workflowId);
  expect(await parentOf(handleOf('task', run.taskId('s::y')))).toBe(child.workflowId);
  expect(await (await described(handleOf('task', run.taskId('s::y')))).staticSummary()).toBe('After x');

  await run.complete('s::y');
  expect(await child.result()).toEqual({ status: 'subworkflow_completed', error: null });
  expect((await root.describe()).status.name).toBe('RUNNING');
  await run.complete('a');
  expect(await root.result()).toEqual({ status: 'completed', error: null });
});

test.each([
  ['a cancel of its workflow', (run) => handleOf('execution', run.id).cancel()],
  [
    'a cancel signal that cannot be read',
    (run) => handleOf('execution', run.id).signal('cancel', { actor: 7 }),
  ],
  ["a cancel of a subworkflow's workflow", (run) => handleOf('subworkflow', `${run.id}.s`).cancel()],
])('%s cancels the execution', async (_, cancel) => {
  const run = await nested();
  await described(handleOf('subworkflow', `${run.id}.s`));
  await cancel(run);

  expect(await handleOf('execution', run.id).result()).toEqual({ status: 'cancelled', error: null });
  expect((await handleOf('subworkflow', `${run.id}.s`).result()).status).toBe('skipped');
  expect(await run.closedTasks()).toEqual({ a: 'cancelled', 's::x': 'cancelled' });
});

test('terminated workflows come back with the next change, and the execution ends', async () => {
  const run = await nested();
  const handles = [
    handleOf('task', run.taskId('s::x')),
    handleOf('subworkflow', `${run.id}.s`),
    handleOf('execution', run.id),
  ];
  await described(handles[0]);
  for (const handle of handles) await handle.terminate();
  await run.complete('s::x', { result: 'x' });

  expect((await described(handleOf('task', run.taskId('s::y')))).parentExecution.workflowId).toBe(
    handles[1].workflowId,
  );
  expect((await run.finish()).status).toBe('completed');
});

test('a workflow started for an execution that is not stored fails, and does not hang', async () => {
  const handle = await temporal.workflow.start('execution', {
    workflowId: `execution:${workspace.id}:none`,
    taskQueue: 'baton',
  });

  await expect(handle.result()).rejects.toMatchObject({ cause: { type: 'not_found' } });
});

describe('a parent that has rolled over with open children', () => {
  /** Starts the parent again with runs so short that every turn ends one. */
  async function rolledOver() {
    const run = await start(admin, draw(fan(names('t', 5)), { fork: split({ max_concurrency: 3 }) }));
    const { workflowId } = handleOf('execution', run.id);
    await described(handleOf('task', run.taskId('t3')));
    const handle = await temporal.workflow.start('execution', {
      workflowId,
      taskQueue: 'baton',
      args: [{ roll_over_after: 1 }],
      workflowIdConflictPolicy: 'TERMINATE_EXISTING',
    });
    await run.complete('t1');

    const { parentExecution } = await described(handleOf('task', run.taskId('t4')));
    const parentRun = temporal.workflow.getHandle(workflowId, parentExecution.runId);
    await until(async () => (await historyEvents(parentRun, 'workflowExecutionContinuedAsNew')).length === 1);
    expect((await handleOf('task', run.taskId('t4')).describe()).status.name).toBe('RUNNING');
    return { run, handle };
  }

  test('still finishes', async () => {
    const { run, handle } = await rolledOver();

    expect((await run.finish()).status).toBe('completed');
    expect(await handle.result()).toEqual({ status: 'completed', error: null });
  });

  test('can still be cancelled', async () => {
    const { run, handle } = await rolledOver();
    await handle.cancel();

    expect(await run.closedTasks()).toEqual({
      t1: 'completed',
      t2: 'cancelled',
      t3: 'cancelled',
      t4: 'cancelled',
    });
    expect((await handle.result()).status).toBe('cancelled');
  });
});
