import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { newWorkspace } from '../../support/baton.js';
import { baton, ROOT, startBaton } from '../../support/processes.js';
import { drive } from './driving.js';

const INVOICE = 'examples/definitions/invoice-approval.yaml';
const SUPPLIER = 'examples/definitions/supplier-check.yaml';

const folder = mkdtempSync(join(tmpdir(), 'baton-definitions-'));
let workspace;
beforeAll(async () => {
  workspace = await newWorkspace();
});
afterAll(() => rmSync(folder, { recursive: true }));

function edited(name, from, to) {
  writeFileSync(join(folder, name), readFileSync(`${ROOT}${INVOICE}`, 'utf8').replace(from, to));
  return join(folder, name);
}

const cli = (...args) => workspace.cli(['workflow', ...args]);

test('validate needs no server, and gives the line of each fault', async () => {
  const faulty = edited('faulty.yaml', 'priority: high', 'priority: highest');
  const line =
    readFileSync(faulty, 'utf8')
      .split('\n')
      .findIndex((text) => text.includes('highest')) + 1;
  const { code, stdout } = await baton(['workflow', 'validate', `${ROOT}${SUPPLIER}`, faulty], {
    cwd: folder,
  });

  expect(code).toBe(1);
  expect(stdout).toContain('supplier-check.yaml is valid.');
  expect(stdout).toContain(
    `${faulty}:${line}: error: priority of "sign": "highest" is not known. Did you mean "high"?`,
  );
});

test('the examples are pushed, changed, compared, exported and run to their end', async () => {
  expect(await cli('push', INVOICE)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('[subworkflow_not_found]'),
  });
  expect((await cli('push', SUPPLIER)).stdout).toBe('Published supplier-check@1.0.0.\n');
  const [again, created] = await Promise.all([cli('push', SUPPLIER), cli('push', INVOICE)]);
  expect([again.stdout, created.stdout]).toEqual([
    'supplier-check@1.0.0 is unchanged.\n',
    expect.stringMatching(/^Created Invoice approval \(wfdef-/),
  ]);

  const changed = edited('changed.yaml', 'priority: high', 'priority: critical');
  const change = '~ node sign config changed: priority: high -> critical\n1 node config changed.\n';
  expect((await cli('diff', changed)).stdout).toBe(change);
  expect((await cli('push', changed)).stdout).toContain('to revision 2');
  const [diff, yaml, mermaid] = await Promise.all([
    cli('diff', 'Invoice approval'),
    cli('export', 'Invoice approval'),
    cli('export', INVOICE, '--format', 'mermaid'),
  ]);
  expect([diff.stdout, mermaid.stdout]).toEqual([change, expect.stringMatching(/^flowchart TD/)]);

  writeFileSync(changed, yaml.stdout);
  const running = startBaton(
    ['workflow', 'run', changed, '--set', 'supplier=4711', '--set', 'amount=12000'],
    {
      env: { ...workspace.env, BATON_WORKSPACE: workspace.id },
    },
  );
  const [, id] = await running.prints(/Execution (\S+) of Invoice approval is running/);
  const run = drive(workspace.admin, await workspace.admin.executions.get(id));
  await run.complete('vet::register');
  await running.prints(/vet::register: completed .* ana/);
  await run.finish();

  expect(run.context).toEqual({ supplier: '4711', amount: 12000 });
  expect(await running.ended).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('is unchanged.'),
    stdout: expect.stringMatching(/large: went true[^]*is completed \(5 of 5 tasks done\)\.\n$/),
  });
});

test('a file without a name is not pushed', async () => {
  writeFileSync(join(folder, 'nameless.yaml'), 'workflow_definition:\n  steps: [{id: a, title: A}]\n');

  expect(await cli('push', join(folder, 'nameless.yaml'))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('a name to be stored under'),
  });
});

test('watch exits with 1 when the execution does not complete', async () => {
  await cli('new', 'bug-fix');
  const { id } = JSON.parse((await cli('run', 'Bug fix', '--detach', '--json')).stdout);
  const [watched] = await Promise.all([cli('watch', id), cli('cancel', id)]);

  expect(watched).toMatchObject({ code: 1, stdout: expect.stringContaining('is cancelled') });
});
