import { readFileSync } from 'node:fs';
import { STATUSES } from '../../../shared/tasks/lifecycle.js';
import { newWorkspace } from '../../support/baton.js';
import { replayFailures, savedHistories, saveHistory, whenRecording } from '../../support/histories.js';
import { ROOT } from '../../support/processes.js';
import { taskIn } from '../../support/tasks.js';
import { connectTemporal } from '../../support/temporal.js';

whenRecording(async () => {
  const workspace = await newWorkspace();
  const temporal = connectTemporal();
  for (const status of STATUSES) {
    const { id } = await taskIn(workspace, status, { deadline: '2100-01-01T00:00:00Z' });
    await saveHistory(`task-${status}`, temporal.workflow.getHandle(workspace.workflowId(id)));
  }

  // A timer that fires, a refusal, a repeat, a roll-over with a carried inbox, and a cancel.
  const workflowId = workspace.workflowId('eventful');
  const args = [
    { title: 'Eventful', deadline: new Date(Date.now() + 1000).toISOString() },
    { roll_over_after: 5 },
  ];
  const handle = await temporal.workflow.start('task', { workflowId, taskQueue: 'baton', args });
  while (!(await handle.query('task'))?.overdue);
  for (const name of ['aprove', 'claim', 'claim', 'start', 'block', 'unblock'])
    await handle.signal(name, { actor: 'ana', request_id: name });
  await handle.executeUpdate('outcome', { args: [{ request_id: 'unblock' }] }).catch(() => undefined);
  await handle.cancel();
  await handle.result();
  await saveHistory('task-first-run', temporal.workflow.getHandle(workflowId, handle.firstExecutionRunId));
  await saveHistory('task-next-run', handle);
  await temporal.connection.close();
});

test('a history is saved for every status', () => {
  expect(Object.keys(savedHistories())).toEqual(
    expect.arrayContaining(STATUSES.map((status) => `task-${status}`)),
  );
});

test('a history is saved for every type of workflow', () => {
  const types = Object.values(savedHistories()).map(
    ({ history }) => history.events[0].workflowExecutionStartedEventAttributes.workflowType.name,
  );
  const exported = readFileSync(`${ROOT}workflows/index.ts`, 'utf8').match(/(?<=[{,] )\w+/g);
  expect([...new Set(types)].toSorted()).toEqual(exported.toSorted());
});

test('every saved history replays, and one that was tampered with does not', async () => {
  const histories = savedHistories();
  const tampered = structuredClone(histories['task-completed']);
  const signals = tampered.history.events.flatMap(
    (event) => event.workflowExecutionSignaledEventAttributes ?? [],
  );
  signals.at(-1).signalName = 'reject';
  expect(await replayFailures({ ...histories, tampered })).toEqual({
    tampered: expect.stringMatching(/nondeterminism/i),
  });
});
