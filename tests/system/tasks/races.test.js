import { RefusedError } from '../../../client/index.js';
import { newWorkspace, refusalOf } from '../../support/baton.js';
import { taskIn } from '../../support/tasks.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const statuses = (responses) => responses.map(({ status }) => status).sort();

let workspace;
beforeEach(async () => {
  workspace = await newWorkspace();
});

describe('twenty creations at once', () => {
  test.each([
    ['with generated ids', () => ({})],
    ['each with an id of its own', (index) => ({ id: `own-${index}` })],
  ])('with one idempotency key, %s, give one task', async (_name, fields) => {
    const responses = await Promise.all(
      times(20, (index) =>
        workspace.http('POST', '/tasks', {
          title: `Try ${index}`,
          idempotency_key: 'payment 17',
          ...fields(index),
        }),
      ),
    );
    const { data: tasks } = await workspace.admin.tasks.list();
    expect(tasks).toHaveLength(1);
    expect(statuses(responses)).toEqual([...times(19, () => 200), 201]);
    expect(responses.map(({ body }) => body)).toEqual(times(20, () => tasks[0]));
  });

  test('with one request id all get the first answer', async () => {
    const responses = await Promise.all(
      times(20, (index) =>
        workspace.http('POST', '/tasks', { title: `Try ${index}` }, { 'idempotency-key': 'once' }),
      ),
    );
    const { data: tasks } = await workspace.admin.tasks.list();
    expect(tasks).toHaveLength(1);
    expect(responses.map(({ status, body }) => [status, body])).toEqual(times(20, () => [201, tasks[0]]));
  });

  test('with one id give one task and nineteen refusals', async () => {
    const responses = await Promise.all(
      times(20, (index) => workspace.http('POST', '/tasks', { id: 'same', title: `Try ${index}` })),
    );
    expect(statuses(responses)).toEqual([201, ...times(19, () => 409)]);
    expect(await workspace.admin.tasks.get('same')).toEqual(
      responses.find(({ status }) => status === 201).body,
    );
  });
});

test('twenty claims at once give one winner', async () => {
  const { id } = await taskIn(workspace, 'created');
  const claims = await Promise.allSettled(
    times(20, (index) => workspace.as(`agent-${index}`).tasks.claim(id)),
  );

  const winners = claims.flatMap(({ value }, index) => (value ? `agent-${index}` : []));
  expect(winners).toHaveLength(1);
  expect(claims.flatMap(({ reason }) => reason?.code ?? [])).toEqual(times(19, () => 'invalid_transition'));
  expect(await workspace.admin.tasks.get(id)).toMatchObject({ assigned_to: winners[0], version: 2 });
});

test('the last approval races a cancel: one wins, the other is refused, and the task closes once', async () => {
  for (let round = 0; round < 10; round++) {
    const { id } = await taskIn(workspace, 'in_review');
    const racers = [() => workspace.as('ben').tasks.approve(id), () => workspace.admin.tasks.cancel(id)];
    const results = await Promise.allSettled((round % 2 ? racers : racers.reverse()).map((race) => race()));

    const [winner] = results.flatMap(({ value }) => value ?? []);
    const losers = results.flatMap(({ reason }) => reason ?? []);
    expect(losers).toEqual([expect.any(RefusedError)]);
    expect(losers[0].problem).toMatchObject({ code: 'invalid_transition', task_status: winner.status });
    const closings = (await workspace.admin.tasks.history(id)).filter(({ type }) => type === 'task.closed');
    expect(closings.map(({ to }) => to)).toEqual([winner.status]);
  }
});

test('one request sent twenty times at once applies once', async () => {
  const { id } = await taskIn(workspace, 'assigned');
  const answers = await Promise.all(
    times(20, () => workspace.admin.tasks.report(id, { cost: 5, request_id: 'spend' })),
  );
  const task = await workspace.admin.tasks.get(id);
  expect(task).toMatchObject({ cost: 5, version: 3 });
  expect(answers).toEqual(times(20, () => task));
});

test('of twenty edits that expect the same version, one applies', async () => {
  const { id } = await taskIn(workspace, 'created');
  const responses = await Promise.all(
    times(20, (index) =>
      workspace.http('PATCH', `/tasks/${id}`, { title: `Edit ${index}` }, { 'if-match': '"1"' }),
    ),
  );
  expect(statuses(responses)).toEqual([200, ...times(19, () => 409)]);
});

test('two edits at once cannot each add half of a cycle', async () => {
  for (let round = 0; round < 5; round++) {
    const [a, b] = await Promise.all([taskIn(workspace, 'created'), taskIn(workspace, 'created')]);
    const responses = await Promise.all([
      workspace.http('PATCH', `/tasks/${a.id}`, { dependencies: [b.id] }),
      workspace.http('PATCH', `/tasks/${b.id}`, { dependencies: [a.id] }),
    ]);
    expect(statuses(responses)).toEqual([200, 422]);
  }
});

test('a task is not deleted from under one that is being made to depend on it', async () => {
  for (let round = 0; round < 5; round++) {
    const { id } = await taskIn(workspace, 'created');
    const responses = await Promise.all([
      workspace.http('POST', '/tasks', { title: 'Later', dependencies: [id] }),
      workspace.http('DELETE', `/tasks/${id}`),
    ]);
    expect([
      [201, 409],
      [422, 204],
    ]).toContainEqual(responses.map(({ status }) => status));
  }
});

test('a refusal is the answer to its request id for good, even once the command would be allowed', async () => {
  const { id } = await taskIn(workspace, 'assigned');
  const approve = () => refusalOf(workspace.as('ben').tasks.approve(id, { request_id: 'early' }));
  const first = await approve();
  await workspace.as('ana').tasks.review(id);

  expect((await approve()).problem).toEqual(first.problem);
  expect(await workspace.admin.tasks.get(id)).toMatchObject({ status: 'in_review', received_approvals: 0 });
});
