import type { Command } from 'commander';

// Each is imported when it is asked for, so that the other commands start quickly.

export function addOperatorCommands(program: Command): void {
  program
    .command('doctor')
    .description('Check the settings, Postgres, Temporal and the workers, and say how to fix what is wrong')
    .option('--json', 'print JSON')
    .action(async (options: { json?: boolean }) => (await import('./doctor/doctor.js')).doctor(options));
  program
    .command('repair')
    .description('Revive open tasks, executions, sprints and groups whose workflow is gone')
    .option('--dry-run', 'only list them')
    .option('--json', 'print JSON')
    .action(async (options: { dryRun?: boolean; json?: boolean }) =>
      (await import('./repair.js')).repair(options),
    );
  program
    .command('backup <file>')
    .description('Write everything that Baton has stored to a new file, whether or not it is running')
    .action(async (file: string) => (await import('./backups.js')).backUp(file));
  program
    .command('restore <file>')
    .description('Load a backup into a new data folder, or into an empty database')
    .action(async (file: string) => (await import('./backups.js')).restoreFrom(file));
}
