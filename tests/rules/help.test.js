import { start } from '../support/processes.js';

test('--help explains every command and every flag, those that come from a schema too', async () => {
  const help = JSON.parse((await start(process.execPath, ['tests/support/print-help.js']).ended).stdout);
  expect(help['task create --required-approvals']).toBe('Default: 1 with reviewers, else 0');
  expect(Object.keys(help).filter((name) => !help[name])).toEqual([]);
});
