import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { builtInBlueprints } from '../../../shared/definitions/blueprints/built-in.js';
import { newWorkspace, refusalOf, sharedEnv } from '../../support/baton.js';
import { ROOT } from '../../support/processes.js';
import { start } from './driving.js';

let admin;
beforeAll(async () => {
  ({ admin } = await newWorkspace());
});

const RUNS = [
  ['feature-pipeline', 0, 'deploy design implementation requirements review testing'],
  ['parallel-build', 0, 'backend contract frontend integration qa'],
  ['bug-fix', 0, 'fix reproduce verify'],
  ['bug-fix', 1, 'ask reproduce'],
  ['payment-repair', 0, 'repair resubmit'],
  ['payment-repair', 1, 'repair return'],
  ['onboarding', 0, 'accounts::create accounts::grant contract desk welcome'],
];

test('the runs below leave out no built-in blueprint', () => {
  expect(new Set(RUNS.map(([name]) => name))).toEqual(new Set(builtInBlueprints().map(({ name }) => name)));
});

test.each(RUNS)('%s runs to its end, taking outcome %i', async (blueprint_name, choice, nodes) => {
  const run = await start(admin, await admin.workflows.fromBlueprint({ blueprint_name }));

  expect((await run.finish((outcomes) => outcomes[choice])).status).toBe('completed');
  expect(await run.closedTasks()).toEqual(
    Object.fromEntries(nodes.split(' ').map((path) => [path, 'completed'])),
  );
});

test('a blueprint with a subworkflow can be used again, and by several at once', async () => {
  const { workflows } = (await newWorkspace()).admin;
  const made = await Promise.all(
    ['A', 'B', null].map((name) => workflows.fromBlueprint({ blueprint_name: ' Onboarding', name })),
  );

  expect(made.map(({ name }) => name)).toEqual(['A', 'B', 'Onboarding']);
});

describe("the user's own blueprints", () => {
  const example = readFileSync(`${ROOT}examples/definitions/blueprints/second-opinion.yaml`, 'utf8');
  const named = (name) => example.replace('name: second-opinion', `name: ${name}`);
  const dataDir = sharedEnv().BATON_DATA_DIR;
  const folder = join(dataDir, 'blueprints');
  afterAll(() => rmSync(folder, { recursive: true }));

  test('add to the built-in ones or hide them, unless they are invalid or lie outside the folder', async () => {
    mkdirSync(folder);
    writeFileSync(join(folder, 'second-opinion.yaml'), example);
    writeFileSync(join(folder, 'bug-fix.yaml'), named('bug-fix'));
    writeFileSync(join(folder, 'onboarding.yaml'), 'blueprint: [');
    writeFileSync(join(folder, 'misnamed.yaml'), example);
    writeFileSync(join(dataDir, 'outside.yaml'), named('outside'));
    symlinkSync(join(dataDir, 'outside.yaml'), join(folder, 'outside.yaml'));

    const listed = [];
    for await (const { name, source } of admin.workflows.allBlueprints()) listed.push(`${name} ${source}`);
    expect(listed).toEqual([
      'bug-fix user',
      'feature-pipeline builtin',
      'onboarding builtin',
      'parallel-build builtin',
      'payment-repair builtin',
      'second-opinion user',
    ]);
    const use = (blueprint_name) => admin.workflows.fromBlueprint({ blueprint_name });
    expect((await use('bug-fix')).name).toBe('Second opinion');
    expect((await refusalOf(use('misnamed'))).message).toContain('differs from the name of the file');
    expect((await refusalOf(use('outside'))).status).toBe(404);
  });
});
