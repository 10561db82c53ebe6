import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT, start } from '../../support/processes.js';

const chaos = (args, env) => start(process.execPath, [`${ROOT}dist/chaos/main.js`, ...args], { env }).ended;

test('a number of kills that makes no sense is refused', async () => {
  expect(await chaos(['--kills', '1e9'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Give a whole number from 0 to 1000'),
  });
});

test('without Go, a run on a cluster says how to get it and leaves no data behind', async () => {
  const empty = mkdtempSync(join(tmpdir(), 'baton-no-go-'));
  try {
    const { code, stderr } = await chaos(['--cluster'], {
      PATH: empty,
      XDG_CACHE_HOME: empty,
      TMPDIR: empty,
    });
    expect(code).toBe(2);
    expect(stderr).toMatch(/Go, which is not on PATH\. Install it from/);
    expect(readdirSync(empty)).toEqual(['baton']);
  } finally {
    rmSync(empty, { recursive: true });
  }
});
