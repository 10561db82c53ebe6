import type { Command } from 'commander';
import { apiCommand, clientFor, print } from '../api-command.js';
import { fillWithDemo } from './fill.js';

export function addDemoCommand(program: Command): void {
  const command = apiCommand(
    program,
    'demo',
    'Fill an empty workspace with made-up work to look at in the console',
  );
  command.action(async () => {
    print(
      command,
      await fillWithDemo(clientFor(command)),
      () =>
        'Added a support desk, a payment approval, a running execution and a sprint.\nOpen the console, and act as ana, ben or cho.',
    );
  });
}
