import { readFileSync } from 'node:fs';
import { freePort } from '../../../embedded/ports.js';
import { newWorkspace } from '../../support/baton.js';
import { ROOT } from '../../support/processes.js';
import { taskIn } from '../../support/tasks.js';

let workspace;
beforeAll(async () => {
  workspace = await newWorkspace();
});

const json = async (args, options) => JSON.parse((await workspace.cli([...args, '--json'], options)).stdout);

test('flags become fields of the right type, and override a file saved by Windows', async () => {
  const yaml = readFileSync(`${ROOT}examples/tasks/payment-repair.yaml`, 'utf8')
    .replace('high', 'High')
    .replaceAll('\n', '\r\n');
  const flags = [
    '--id',
    '007',
    '--reviewers',
    'ben, cho',
    '--reviewers',
    'dev',
    '--max-retries',
    '3',
    '--allow-self-approval',
  ];
  const task = await json(
    [
      'task',
      'create',
      '-f',
      '-',
      ...flags,
      '--metadata',
      '{"a":1}',
      '--acceptance-criteria',
      'Right, and signed',
    ],
    {
      input: Buffer.from(`\ufeff${yaml}`, 'utf16le'),
    },
  );
  expect(task).toMatchObject({
    id: '007',
    priority: 'high',
    reviewers: ['ben', 'cho', 'dev'],
    max_retries: 3,
    allow_self_approval: true,
    metadata: { a: 1 },
    acceptance_criteria: ['Right, and signed'],
    attributes: { beneficiary: 'Café Müller' },
  });
  expect(
    await json([
      'task',
      'edit',
      '007',
      '--priority',
      'low',
      '--changes',
      '{"deadline":null}',
      '--note',
      'Calmer',
    ]),
  ).toMatchObject({
    priority: 'low',
    deadline: null,
  });
});

test("tables line up, and a task's text cannot steer the terminal", async () => {
  const own = await newWorkspace();
  await own.admin.tasks.create({ id: 'plain', title: 'Plain', assigned_to: '山田' });
  await own.admin.tasks.create({ id: 'sly', title: 'Red\u001b[31m\nline', description: 'Bell\u0007' });
  await own.admin.tasks.comment('sly', { note: '\u001b[2J' });

  const [list, show, history] = await Promise.all(
    [['list'], ['show', 'sly'], ['history', 'sly']].map((args) => own.cli(['task', ...args])),
  );
  expect(list.stdout.replace(/\d{4}-\S+ \S+/g, 'YYYY-MM-DD hh:mm:ssZ').split('\n')).toEqual([
    'ID     STATUS    PRIORITY  ASSIGNEE  UPDATED               TITLE',
    'plain  assigned  medium    山田      YYYY-MM-DD hh:mm:ssZ  Plain',
    'sly    created   medium              YYYY-MM-DD hh:mm:ssZ  Red\\u001b[31m line',
    '',
  ]);
  expect(show.stdout).toContain('Bell\\u0007');
  expect(history.stdout).toMatch(/task.commented +admin +\\u001b\[2J/);
});

test('a refusal says what can be done instead, and exits with 1', async () => {
  const { id } = await taskIn(workspace, 'assigned');
  expect(await workspace.cli(['task', 'approve', id, '--as', 'ben'])).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(
      /^invalid_transition: Cannot approve task \S+: it is assigned, not in review. From here it can: start, review,/,
    ),
  });
});

test.each([
  [['task', 'create', '-f', 'nowhere.yaml'], /Cannot read nowhere.yaml: there is no such file/],
  [
    ['task', 'create', '--title', 'x', '--max-retries', 'two'],
    /max_retries: Expected a number, but got "two"/,
  ],
  [['task', 'create', '--title', 'x', '--metadata', '{a}'], /Expected JSON/],
  [['task', 'aprove', 'x'], /Did you mean approve/],
  [['task', 'list', '--url', 'localhost'], /is not a URL/],
])('%j is explained', async (args, message) => {
  expect(await workspace.cli(args)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
});

test('with no Baton to talk to, the exit code is 2', async () => {
  const result = await workspace.cli(['task', 'list', '--url', `http://127.0.0.1:${await freePort()}`]);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('Cannot reach Baton') });
});

test("a command's help lists its own fields", async () => {
  expect((await workspace.cli(['task', 'review', '--help'])).stdout).toMatch(
    /Hand the work in[^]*--outcome <text>/,
  );
});

test('a key that the CLI makes works, until the CLI revokes it', async () => {
  const key = (await workspace.cli(['key', 'create', 'ana', '--role', 'viewer'])).stdout.trim();
  const listWithKey = async () => (await workspace.cli(['task', 'list'], { env: { BATON_KEY: key } })).code;
  expect(await listWithKey()).toBe(0);
  const [{ id }] = (await json(['key', 'list'])).data;
  await workspace.cli(['key', 'revoke', id]);
  expect(await listWithKey()).toBe(1);
});
