import { readFileSync } from 'node:fs';
import { COMMAND_NAMES } from '../../../shared/tasks/commands.js';
import { STATUSES } from '../../../shared/tasks/lifecycle.js';
import { replayFailures, savedHistories, whenRecording } from '../../support/histories.js';
import { ROOT } from '../../support/processes.js';
import { recordTaskHistories } from './recording.js';

whenRecording(recordTaskHistories);

const savedEvents = (kind) =>
  Object.values(savedHistories())
    .filter(({ workflowId }) => workflowId.startsWith('task:'))
    .flatMap(({ history }) => history.events.flatMap((event) => event[`${kind}EventAttributes`] ?? []));

test('a history is saved with every signal', () => {
  expect(savedEvents('workflowExecutionSignaled').map(({ signalName }) => signalName)).toEqual(
    expect.arrayContaining([...COMMAND_NAMES, 'reroute', 'lease_lapsed']),
  );
});

test('a history is saved with every result of a commit', () => {
  const results = savedEvents('markerRecorded').flatMap(({ details }) => details.result?.payloads ?? []);
  expect(results.map(({ data = '' }) => /^\{"kind":"(\w+)"/.exec(atob(data))?.[1])).toEqual(
    expect.arrayContaining(['written', 'amended', 'unchanged', 'answered', 'stale']),
  );
});

test('a history is saved for every status', () => {
  expect(Object.keys(savedHistories())).toEqual(
    expect.arrayContaining(STATUSES.map((status) => `0.1.0/task-${status}`)),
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
  const tampered = structuredClone(histories['0.1.0/task-completed']);
  const signals = tampered.history.events.flatMap(
    (event) => event.workflowExecutionSignaledEventAttributes ?? [],
  );
  signals.at(-1).signalName = 'reject';
  expect(await replayFailures({ ...histories, tampered })).toEqual({
    tampered: expect.stringMatching(/nondeterminism/i),
  });
});
