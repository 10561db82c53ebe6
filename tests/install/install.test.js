import { spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { findTemporal } from '../../dist/embedded/temporal-binary.js';
import { freePorts } from '../support/embedded.js';
import { ROOT, start } from '../support/processes.js';

// `npm run` passes on its own settings, such as where root's cache is.
for (const name of Object.keys(process.env)) if (name.startsWith('npm_')) delete process.env[name];

const isRoot = process.getuid() === 0;
const ORDINARY = isRoot ? { uid: 65_534, gid: 65_534 } : {};
const folder = mkdtempSync(join(tmpdir(), 'baton install '));
const temporal = join(folder, 'temporal');
const sources = { git: `git+${pathToFileURL(join(folder, 'repository'))}` };

async function run(command, args, options) {
  const { code, stdout, stderr } = await start(command, args, options).ended;
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${stdout}${stderr}`);
  return stdout.trim();
}

beforeAll(async () => {
  chmodSync(folder, 0o755);
  copyFileSync(await findTemporal(process.env, console.error), temporal);
  await run('git', ['clone', '--quiet', ROOT, join(folder, 'repository')]);
  const packed = await run('npm', ['pack', '--silent', '--pack-destination', folder]);
  sources.tarball = join(folder, packed.split('\n').at(-1));
});
afterAll(() => rmSync(folder, { recursive: true }));

/** A folder that belongs to an account, and how to run programs there as that account. */
async function folderOf(name, account) {
  const cwd = join(folder, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{"type": "module", "private": true}');
  if (!account.uid) return { cwd };
  spawnSync('chown', ['-R', `${account.uid}:${account.gid}`, cwd]);
  return {
    cwd,
    account,
    env: {
      HOME: cwd,
      XDG_CACHE_HOME: '',
      npm_config_registry: await run('npm', ['config', 'get', 'registry']),
    },
  };
}

const install = (source, place) =>
  run('npm', ['install', sources[source], 'typescript@6.0', '@types/node@20'], place);

async function expectItWorks(installed, place) {
  const ports = await freePorts();
  const url = `http://127.0.0.1:${ports.BATON_PORT}`;
  const env = {
    ...place.env,
    ...ports,
    BATON_TEMPORAL_BIN: temporal,
    BATON_URL: url,
    BATON_ADMIN_KEY: 'key-of-this-test',
  };
  const up = start(join(installed, 'node_modules/.bin/baton'), ['up'], { ...place, env });
  try {
    await up.prints(/Ctrl-C stops everything/);
    const [, script] = /src="([^"]+\.js)"/.exec(await (await fetch(url)).text());
    for (const path of [script, '/docs']) expect((await fetch(new URL(path, url))).status).toBe(200);

    copyFileSync(join(ROOT, 'tests/install/consumer.ts.txt'), join(installed, 'consumer.ts'));
    const flags = ['--strict', '--module', 'nodenext', '--target', 'es2023', '--types', 'node'];
    await run('npx', ['tsc', ...flags, 'consumer.ts'], { cwd: installed });
    expect(await run('node', [join(installed, 'consumer.js')], { ...place, env })).toBe(
      '[true,"completed","function"]',
    );
  } finally {
    await up.stop();
  }
  expect(await up.ended).toMatchObject({ code: 0, stderr: '' });
}

const whenRoot = isRoot ? test : test.skip;

describe.each(['tarball', 'git'])('installed from a %s, in a path with spaces', (source) => {
  test('by an ordinary user, Baton runs with its console, and its clients have their types', async () => {
    const place = await folderOf(`${source} of a user`, ORDINARY);
    if (isRoot) spawnSync('chown', ['-R', `${ORDINARY.uid}`, join(folder, 'repository')]);
    await install(source, place);
    await expectItWorks(place.cwd, place);
  });

  whenRoot('by root, it runs for a user who cannot write there, and for root', async () => {
    const place = await folderOf(`${source} of root`, {});
    spawnSync('chown', ['-R', '0', join(folder, 'repository')]);
    await install(source, place);
    await expectItWorks(place.cwd, await folderOf(`guest of ${source}`, ORDINARY));
    await expectItWorks(place.cwd, place);
  });
});
