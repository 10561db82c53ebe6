import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cachePath } from '../../../embedded/cache.js';
import { newWorkspace, taskWhen, until } from '../../support/baton.js';
import { baton, ROOT, start, startBaton } from '../../support/processes.js';

let workspace, tasks, folder, env;
const running = [];

beforeEach(async () => {
  workspace = await newWorkspace();
  tasks = workspace.admin.tasks;
  folder = mkdtempSync(join(tmpdir(), 'baton-agent-'));
  env = { BATON_URL: workspace.url, BATON_KEY: (await workspace.withKey('bot')).key };
});
afterEach(async () => {
  await Promise.all(running.splice(0).map((process) => process.stop()));
  rmSync(folder, { recursive: true });
});

const when = (id, check) => taskWhen(workspace.admin, id, check);

/** Runs `baton agent run` on a Node program. In `body`, `task` is its input and `tell` writes a report. */
function runProgram(body, ...flags) {
  const source = `
    const fs = require('fs');
    const task = JSON.parse(fs.readFileSync(0, 'utf8'));
    const tell = (news) => fs.writeSync(3, JSON.stringify(news) + '\\n');
    const hang = () => setTimeout(() => {}, 120_000);
    ${body}`;
  running.push(
    startBaton(['agent', 'run', ...flags, '--', process.execPath, '-e', source], { env, cwd: folder }),
  );
  return running.at(-1);
}

test("a program gets the task on standard input and no key, and a task's text never meets a shell", async () => {
  const title = '$(touch hacked); `touch hacked` "\'';
  runProgram(`
    if (task.id === 'bad') { console.error('Out of paper'); process.exit(3); }
    tell({ cost: 0.5 });
    console.log(task.id === 'text' ? task.title : JSON.stringify({ outcome: 'done', result: { key: process.env.BATON_KEY ?? null } }));`);
  await tasks.create({ id: 'text', title });
  await tasks.create({ id: 'json', title, possible_outcomes: ['done'] });
  await tasks.create({ id: 'bad', title, max_retries: 0 });

  expect((await when('bad', ({ status }) => status === 'failed')).status_reason).toBe(
    'The program exited with 3. Out of paper',
  );
  expect((await tasks.list({ status: ['completed'] })).data).toMatchObject([
    { result: title, cost: 0.5 },
    { outcome: 'done', result: { key: null } },
  ]);
  expect(existsSync(join(folder, 'hacked'))).toBe(false);
});

test('a program that does not exist is refused before any task is taken', async () => {
  const { code, stderr } = await baton(['agent', 'run', '--', 'no-such-program --flag'], { env });
  expect([code, stderr]).toEqual([1, expect.stringContaining('there is no such program')]);
});

test('an agent is killed in mid-task: its lock is freed, another resumes from its checkpoint, and the task completes once', async () => {
  await tasks.create({ id: 'long', title: 'Long', resource_claims: ['ledger.csv'] });
  const victim = runProgram(`tell({ checkpoint: { done: 3 } }); hang();`, '--lease-seconds', '2');
  await when('long', ({ checkpoint }) => checkpoint);
  await tasks.create({
    id: 'rival',
    title: 'Wants the same file',
    resource_claims: ['ledger.csv'],
    priority: 'high',
  });
  await victim.stop('SIGKILL');

  runProgram(`console.log(JSON.stringify({ resumed_from: task.checkpoint }))`);
  expect((await when('long', ({ closed_at }) => closed_at)).result).toEqual({ resumed_from: { done: 3 } });
  expect((await tasks.get('rival')).status).toBe('completed');
  expect((await tasks.history('long')).filter(({ type }) => type === 'task.closed')).toHaveLength(1);
});

test('what a program started does not outlive a runner that is killed', async () => {
  // A connection closes when its process dies, even if nothing reaps that process.
  const server = createServer().listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  const grandchild = `require('net').connect(${server.address().port}, '127.0.0.1')`;
  await tasks.create({ title: 'Long' });
  const runner = runProgram(
    `require('child_process').spawn(process.execPath, ['-e', ${JSON.stringify(grandchild)}]); hang();`,
  );
  const [connection] = await once(server, 'connection');
  server.close();
  try {
    connection.resume();
    await runner.stop('SIGKILL');
    await expect(until(() => connection.closed, 10_000)).resolves.toBe(true);
  } finally {
    connection.destroy();
  }
});

test('tasks that claim the same path never run together, across processes', async () => {
  const body = `fs.appendFileSync('log', '['); setTimeout(() => fs.appendFileSync('log', ']'), 100);`;
  await Promise.all([1, 2].map(() => runProgram(body, '--concurrency', '2').prints(/Waiting for tasks/)));
  const ids = Array.from({ length: 6 }, (_, n) => `t${n}`);
  await tasks.bulk(
    ids.map((task_id) => ({ command: 'create', task_id, title: 'Append', resource_claims: ['log'] })),
  );
  for (const id of ids) await when(id, ({ closed_at }) => closed_at);
  expect(readFileSync(join(folder, 'log'), 'utf8')).toBe('[]'.repeat(6));
});

test('Ctrl-C lets a program save a checkpoint, and suspends its task', async () => {
  await tasks.create({ id: 't1', title: 'Long' });
  const runner = runProgram(
    `process.on('SIGTERM', () => { tell({ checkpoint: 'halfway' }); process.exit(0); }); tell({ progress: 1 }); setInterval(() => {}, 1000);`,
  );
  await when('t1', ({ progress }) => progress);
  expect((await runner.stop('SIGINT')).code).toBe(0);
  expect(await tasks.get('t1')).toMatchObject({ status: 'suspended', checkpoint: 'halfway' });
});

test('the example agent checks a folder, is sent back by a person, checks again, and is approved', async () => {
  mkdirSync(join(folder, 'data'));
  writeFileSync(join(folder, 'data', 'good.json'), '{}');
  writeFileSync(join(folder, 'data', 'bad.json'), '{');
  running.push(start(process.execPath, [`${ROOT}examples/agents/check-json-files.js`], { env, cwd: folder }));
  await tasks.create({
    id: 'check',
    title: 'Check',
    type: 'json-check',
    attributes: { folder: 'data' },
    reviewers: ['ben'],
  });
  expect((await when('check', ({ review_round }) => review_round === 1)).result).toEqual({
    checked: 2,
    broken: ['bad.json'],
  });

  writeFileSync(join(folder, 'data', 'bad.json'), '[]');
  await workspace.as('ben').tasks.reject('check', { note: 'I have mended it' });
  await when('check', ({ review_round }) => review_round === 2);
  expect(await workspace.as('ben').tasks.approve('check')).toMatchObject({
    status: 'completed',
    result: { checked: 2, broken: [] },
  });
});

const hasPip = spawnSync('python3', ['-m', 'pip', '--version']).status === 0;
if (!hasPip && !process.env.CI) console.warn('Skipped the Python example: it needs python3 with pip.');

function pythonSdk() {
  const requirement = 'temporalio==1.18.1';
  const target = cachePath(requirement.replace('==', '-'));
  if (!existsSync(target)) {
    const installed = spawnSync('python3', [
      '-m',
      'pip',
      'install',
      '--quiet',
      '--only-binary=:all:',
      '--target',
      `${target}.${process.pid}`,
      requirement,
    ]);
    if (installed.status !== 0) throw new Error(`Cannot install ${requirement}: ${installed.stderr}`);
    renameSync(`${target}.${process.pid}`, target);
  }
  return target;
}

(hasPip || process.env.CI ? describe : describe.skip)('with Python', () => {
  test('the Python example drives a task by signals alone', async () => {
    const settings = {
      PYTHONPATH: pythonSdk(),
      TEMPORAL_ADDRESS: workspace.env.TEMPORAL_ADDRESS,
      BATON_WORKSPACE: workspace.id,
    };
    const { stdout, stderr } = await start('python3', [`${ROOT}examples/agents/signals.py`], {
      env: settings,
    }).ended;
    expect(stdout || stderr).toMatch(
      /ana approve -> self_approval\nben approve -> in_review\ncho approve -> completed\n/,
    );
    expect((await tasks.list()).data).toMatchObject([{ status: 'completed', received_approvals: 2 }]);
  }, 300_000);
});
