import { start } from '../../support/processes.js';

test('in a built checkout, the step that npx runs first has nothing to do', async () => {
  const prepare = start(process.execPath, ['scripts/set-up.js', '--declarations'], {
    env: { npm_command: 'exec' },
  });
  expect(await prepare.ended).toMatchObject({ code: 0, stderr: '' });
});
