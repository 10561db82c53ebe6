import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sharedEnv, until } from '../../support/baton.js';
import { freePorts } from '../../support/embedded.js';
import { baton, startBaton } from '../../support/processes.js';

let folder, mirror, asked, env, running;

const addProgram = (name, script) =>
  writeFileSync(join(folder, 'bin', name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
/** What the cache holds, but for the folder that the release and the wheel would go into. */
const cached = () =>
  readdirSync(join(folder, 'baton'), { recursive: true }).filter((path) => path !== 'temporal-1.9.1');

/** A machine with an empty cache, and a mirror of Temporal's releases that never answers. */
beforeEach(async () => {
  folder = mkdtempSync(join(tmpdir(), 'baton-interrupted-'));
  chmodSync(folder, 0o755);
  for (const name of ['bin', 'baton']) mkdirSync(join(folder, name));
  for (const tool of ['chmod', 'mkdir', 'sleep', 'id'])
    symlinkSync(execFileSync('which', [tool], { encoding: 'utf8' }).trim(), join(folder, 'bin', tool));
  asked = [];
  mirror = createServer((request) => asked.push(request.url)).listen(0, '127.0.0.1');
  await once(mirror, 'listening');
  env = {
    ...(await freePorts()),
    PATH: join(folder, 'bin'),
    XDG_CACHE_HOME: folder,
    BATON_DATA_DIR: join(folder, 'data'),
    BATON_TEMPORAL_BIN: '',
    BATON_TEMPORAL_RELEASES: `http://127.0.0.1:${mirror.address().port}`,
  };
});

afterEach(async () => {
  await running?.stop('SIGKILL');
  mirror.closeAllConnections();
  mirror.close();
  rmSync(folder, { recursive: true });
});

const hangs = `[ "$1" = --version ] && exit 0\necho > "$XDG_CACHE_HOME/began-$$"\nexec sleep 600`;
const began = () => readdirSync(folder).filter((name) => name.startsWith('began-')).length;

async function expectQuietStop() {
  expect(await running.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' });
  expect(cached()).toEqual([]);
}

test('a stop ends the downloads from conda-forge, and does not turn to another source', async () => {
  addProgram('micromamba', hangs);
  running = startBaton(['up'], { env });
  await until(() => began() === 2);
  await expectQuietStop();
  expect(running.output.stdout).not.toMatch(/npm package/);
  expect(asked).toEqual([]);
  expect(existsSync(join(env.BATON_DATA_DIR, 'postgres'))).toBe(false);
});

test("a stop ends the download of Temporal's release, and does not turn to pip", async () => {
  addProgram('pip', hangs);
  running = startBaton(['up'], { env: { ...env, DATABASE_URL: sharedEnv().DATABASE_URL } });
  await until(() => asked.length > 0);
  await expectQuietStop();
  expect(began()).toBe(0);
});

test('a stop ends the download of the wheel', async () => {
  addProgram('pip', hangs);
  mirror.on('request', (_, response) => response.writeHead(404).end());
  running = startBaton(['up'], { env: { ...env, DATABASE_URL: sharedEnv().DATABASE_URL } });
  await until(() => began() === 1);
  await expectQuietStop();
});

test('an empty install that micromamba calls a success is not kept', async () => {
  addProgram(
    'micromamba',
    'while [ $# -gt 0 ]; do [ "$1" = --prefix ] && mkdir -p "$2/conda-meta"; shift; done; exit 0',
  );
  mirror.on('request', (_, response) => response.writeHead(404).end());
  expect(await baton(['temporal'], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/micromamba could not install temporalio-cli/),
  });
  expect(cached()).toEqual([]);
});
