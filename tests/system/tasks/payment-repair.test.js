import { readFileSync } from 'node:fs';
import { SignalClient } from '../../../client/signals/index.js';
import { newWorkspace, taskWhen, until } from '../../support/baton.js';
import { ROOT } from '../../support/processes.js';

const FILE = `${ROOT}examples/tasks/payment-repair.yaml`;

const REPAIR = {
  id: 'refund-17',
  title: 'Repair payment 17',
  project: 'payments',
  reviewers: ['ben', 'cho'],
  required_approvals: 2,
  possible_outcomes: ['repaired', 'returned'],
};

/** Who sends what, and the status that follows. */
const STORY = [
  ['ana', 'claim', {}, 'assigned'],
  ['ana', 'review', { outcome: 'returned' }, 'in_review'],
  ['ben', 'reject', { note: 'The account exists' }, 'assigned'],
  ['ana', 'review', { outcome: 'repaired', result: { account: 'DE02' } }, 'in_review'],
  ['ben', 'approve', {}, 'in_review'],
  ['cho', 'approve', {}, 'completed'],
];

let workspace;
beforeEach(async () => {
  workspace = await newWorkspace();
});

async function expectStory(send) {
  for (const [index, [actor, command, fields, status]] of STORY.entries()) {
    expect(await send(actor, command, fields, index + 2)).toMatchObject({ status, version: index + 2 });
  }
  expect(await workspace.admin.tasks.get('refund-17')).toMatchObject({
    outcome: 'repaired',
    result: { account: 'DE02' },
    received_approvals: 2,
    review_round: 2,
    worked_by: ['ana'],
    closed_at: expect.any(String),
  });
  const history = await workspace.admin.tasks.history('refund-17');
  expect(history.slice(1).map(({ type, actor, to }) => [type, actor, to])).toEqual([
    ['task.state_changed', 'ana', 'assigned'],
    ['task.state_changed', 'ana', 'in_review'],
    ['task.state_changed', 'ben', 'assigned'],
    ['task.state_changed', 'ana', 'in_review'],
    ['task.approved', 'ben', null],
    ['task.approved', 'cho', null],
    ['task.state_changed', 'cho', 'completed'],
    ['task.closed', 'cho', 'completed'],
  ]);
  expect(history[3].note).toBe('The account exists');
}

describe('a payment repair is claimed, handed in, rejected, handed in again and approved twice', () => {
  test('by REST, each person with their own key', async () => {
    const created = await workspace.http('POST', '/tasks', readFileSync(FILE), {
      'content-type': 'application/yaml',
    });
    expect(created.status).toBe(201);
    expect(created.headers.get('location')).toBe('/api/v1/tasks/refund-17');

    await expectStory(async (actor, command, fields) => {
      const { key } = await workspace.withKey(actor);
      return (
        await workspace.http('POST', `/tasks/refund-17/${command}`, fields, {
          authorization: `Bearer ${key}`,
        })
      ).body;
    });
  });

  test('by the CLI', async () => {
    expect((await workspace.cli(['task', 'create', '-f', FILE])).stdout).toContain(
      'Task refund-17 is created',
    );

    await expectStory(async (actor, command, fields) => {
      const flags = Object.entries(fields).flatMap(([name, value]) => [
        `--${name}`,
        name === 'result' ? JSON.stringify(value) : value,
      ]);
      return JSON.parse(
        (await workspace.cli(['task', command, 'refund-17', '--as', actor, '--json', ...flags])).stdout,
      );
    });
  });

  test('by the HTTP client', async () => {
    await workspace.admin.tasks.create(REPAIR);
    await expectStory((actor, command, fields) => workspace.as(actor).tasks[command]('refund-17', fields));
  });

  test('by the signal client', async () => {
    const client = new SignalClient({ env: workspace.env, workspace: workspace.id, actor: 'intake' });
    try {
      expect(await client.tasks.create(REPAIR)).toMatchObject({ status: 'created', created_by: 'intake' });
      await expectStory((actor, command, fields) => client.as(actor).tasks[command]('refund-17', fields));
    } finally {
      await client.close();
    }
  });

  test("by bare signals from Temporal's CLI", async () => {
    const temporal = async (...args) => {
      const { code, stdout, stderr } = await workspace.cli([
        'temporal',
        'workflow',
        ...args,
        '-w',
        workspace.workflowId('refund-17'),
      ]);
      expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
      return stdout;
    };
    await temporal('start', '--type', 'task', '--task-queue', 'baton', '--input', JSON.stringify(REPAIR));

    await expectStory(async (actor, command, fields, version) => {
      await temporal('signal', '--name', command, '--input', JSON.stringify({ actor, ...fields }));
      return taskWhen(workspace.admin, 'refund-17', (task) => task.version === version);
    });
    expect(JSON.parse(await temporal('result', '-o', 'json')).result).toMatchObject({
      id: 'refund-17',
      status: 'completed',
      outcome: 'repaired',
      version: 7,
    });
  });
});

test("the Web UI's own API gives the title and the state, and finds the task by its search attributes", async () => {
  await workspace.admin.tasks.create({ ...REPAIR, title: 'Repair *payment* 17', assigned_to: 'ana' });
  await workspace.as('ana').tasks.start('refund-17');
  const workflows = `${workspace.env.BATON_TEMPORAL_UI_URL}/api/v1/namespaces/default/workflows`;
  const decoded = ({ data }) => JSON.parse(Buffer.from(data, 'base64'));

  const filter = `BatonWorkspace = '${workspace.id}' and BatonStatus = 'in_progress' and BatonAssignee = 'ana' and BatonProject = 'payments'`;
  const found = await until(
    async () => (await (await fetch(`${workflows}?query=${encodeURIComponent(filter)}`)).json()).executions,
  );
  expect(found.map(({ execution }) => execution.workflowId)).toEqual([workspace.workflowId('refund-17')]);

  const described = await (await fetch(`${workflows}/${workspace.workflowId('refund-17')}`)).json();
  expect(decoded(described.executionConfig.userMetadata.summary)).toBe('Repair \\*payment\\* 17');

  const { stdout } = await workspace.cli([
    'temporal',
    'workflow',
    'metadata',
    '-w',
    workspace.workflowId('refund-17'),
    '-o',
    'json',
  ]);
  const { currentDetails, definition } = JSON.parse(stdout).queryResult[0];
  expect(currentDetails).toMatch(/Status: `in_progress`[^]*Next: `review`/);
  expect(definition.signalDefinitions.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['approve', 'cancel']),
  );
});
