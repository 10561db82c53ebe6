import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { newWorkspace, refusalOf, taskWhen, until } from '../../support/baton.js';
import { ROOT } from '../../support/processes.js';

const TRANSPORTS = {
  stdio: (url, key) =>
    new StdioClientTransport({
      command: process.execPath,
      args: [`${ROOT}bin/baton.js`, 'mcp'],
      env: { BATON_URL: url, BATON_KEY: key },
    }),
  http: (url, key) =>
    new StreamableHTTPClientTransport(new URL('/mcp', url), {
      requestInit: { headers: { authorization: `Bearer ${key}` } },
    }),
};

let workspace, tasks;
const clients = [];
beforeEach(async () => {
  workspace = await newWorkspace();
  tasks = workspace.admin.tasks;
});
afterEach(() => Promise.all(clients.splice(0).map((client) => client.close())));

/** A function that calls a tool as an agent, and gives its answer or the code of its refusal. */
async function connect(transport, agent, role) {
  const client = new Client({ name: 'test', version: '1' });
  clients.push(client);
  await client.connect(TRANSPORTS[transport](workspace.url, (await workspace.withKey(agent, role)).key));
  return async (name, input) => {
    const { isError, structuredContent, content } = await client.callTool({ name, arguments: input });
    return isError ? (structuredContent?.code ?? content[0].text) : structuredContent;
  };
}

test.each(['stdio', 'http'])(
  'over %s, an agent takes a task to approval by someone else, and can neither approve nor authorize itself',
  async (transport) => {
    const [bot, ben] = await Promise.all([connect(transport, 'bot'), connect(transport, 'ben')]);
    const task_id = (await ben('create_task', { title: 'Refund order 7', reviewers: ['ben'] })).task.id;
    expect(await bot('find_tasks', { q: 'refund' })).toMatchObject({
      you: 'bot',
      tasks: [{ id: task_id, status: 'created' }],
    });
    const { lease } = (await bot('take_task', { lease_seconds: 600 })).task;
    expect(await bot('report_progress', { task_id, lease_id: lease.id, cost: 2 })).toMatchObject({
      cost: 2,
      over_budget: false,
    });

    const asking = { task_id, reason: 'Pay 500' };
    expect(await bot('request_authorization', { ...asking, wait_seconds: 0 })).toMatchObject({
      still_waiting: true,
    });
    expect(await bot('review_task', { task_id, decision: 'authorize' })).toBe('self_approval');
    await ben('review_task', { task_id, decision: 'authorize' });
    expect(await bot('request_authorization', asking)).toMatchObject({ authorized: true });

    await bot('take_task', { task_id });
    expect((await bot('delegate', { task_id, title: 'Tell the customer' })).subtask.parent_task_id).toBe(
      task_id,
    );
    await bot('hand_in', { task_id, result: { paid: 500 } });
    await ben('review_task', { task_id, decision: 'reject', note: 'Add the reference' });
    expect((await bot('take_task', { task_id })).notes).toMatchObject([
      { actor: 'ben', with: 'reject', note: 'Add the reference' },
    ]);
    await bot('hand_in', { task_id, result: { paid: 500, reference: 'R7' } });
    expect(await bot('review_task', { task_id, decision: 'approve' })).toBe('self_approval');
    expect((await ben('review_task', { task_id, decision: 'approve', review_round: 2 })).task.status).toBe(
      'completed',
    );
  },
);

test('an agent asks a person, cannot answer for them, and gets their answer', async () => {
  const bot = await connect('http', 'bot');
  const asked = bot('ask_person', { person: 'ana', question: 'Which account?', choices: ['old', 'new'] });
  const { id } = await until(async () => (await tasks.list({ assigned_to: 'ana' })).data[0]);
  expect(await bot('wait_for_answer', { question_id: id, wait_seconds: 0 })).toMatchObject({
    answered: false,
  });
  expect(await bot('hand_in', { task_id: id, outcome: 'old' })).toBe('not_assignee');

  await workspace.as('ana').tasks.review(id, { outcome: 'new', note: 'The old one is closed' });
  expect(await asked).toEqual({
    question_id: id,
    answered: true,
    by: 'ana',
    choice: 'new',
    answer: 'The old one is closed',
  });
});

test('a client that hangs up while it waits in take_task takes no task', async () => {
  const bot = await connect('http', 'bot');
  const ana = workspace.as('ana').tasks;
  const abandoned = bot('take_task', { wait_seconds: 40 }).catch(() => 'hung up');
  // Whoever has waited longest is served first, so the bot would be ahead of Ana.
  expect(await ana.next({ wait_seconds: 1 })).toBeUndefined();
  await clients.pop().close();
  expect(await abandoned).toBe('hung up');

  const taken = ana.next({ wait_seconds: 10 });
  const { id } = await tasks.create({ title: 'For whoever is there' });
  expect(await taken).toMatchObject({ id, assigned_to: 'ana' });
});

test('an agent can give a task back', async () => {
  const bot = await connect('http', 'bot');
  const { id } = await tasks.create({ title: 'Too hard' });
  await bot('take_task', { task_id: id });
  await bot('give_back', { task_id: id, as: 'release', reason: 'Needs a person' });
  expect((await taskWhen(workspace.admin, id)).status).toBe('created');
});

test("the tools are bound by the key's role and workspace, and need a key", async () => {
  const viewer = await connect('http', 'vic', 'viewer');
  const theirs = await (await newWorkspace()).admin.tasks.create({ title: 'Elsewhere' });
  expect([
    await viewer('create_task', { title: 'x' }),
    await viewer('get_task', { task_id: theirs.id }),
  ]).toEqual(['forbidden', 'not_found']);
  expect(await viewer('hand_in', { task_id: 't1', actor: 'ana' })).toMatch(/actor/);
  expect(
    (
      await refusalOf(
        new Client({ name: 'test', version: '1' }).connect(TRANSPORTS.http(workspace.url, 'wrong')),
      )
    ).message,
  ).toMatch(/unauthenticated/);
});
