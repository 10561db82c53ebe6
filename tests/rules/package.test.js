import { readFileSync } from 'node:fs';
import { ROOT, start } from '../support/processes.js';

// A released name stays. Adding one here is making that promise.
const EXPORTS = {
  'baton-tasks': [
    'BatonClient',
    'BatonError',
    'OutcomeUnknownError',
    'RefusedError',
    'Stopped',
    'UnavailableError',
    'runAgent',
  ],
  'baton-tasks/signals': [
    'BatonError',
    'OutcomeUnknownError',
    'RefusedError',
    'SignalClient',
    'UnavailableError',
  ],
  'baton-tasks/worker': ['startWorker'],
};

test('the package exports these names and no others', async () => {
  const { name, exports } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'));
  const entries = Object.keys(exports).map((path) => name + path.slice(1));
  const list = `const names = {}; for (const entry of ${JSON.stringify(entries)}) names[entry] = Object.keys(await import(entry));
    console.log(JSON.stringify(names));`;
  const { stdout } = await start(process.execPath, ['--input-type=module', '--eval', list]).ended;
  expect(JSON.parse(stdout)).toEqual(EXPORTS);
});
