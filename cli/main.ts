import { readFileSync } from 'node:fs';
import { chalkStderr as chalk } from 'chalk';
import { Command } from 'commander';
import { BatonError } from '../client/errors.js';
import { EmbeddedError } from '../embedded/errors.js';
import { type Problem, Refusal } from '../shared/problems.js';
import { SetupError } from '../shared/setup-error.js';
import { addAccessCommands } from './access/commands.js';
import { addAgentCommands } from './agents/commands.js';
import { addAgileCommands } from './agile/commands.js';
import { addWorkflowCommands } from './definitions/commands.js';
import { addDemoCommand } from './demo/commands.js';
import { addEventCommands } from './events/events.js';
import { addOperatorCommands } from './operations/commands.js';
import { plain } from './output.js';
import { addRoutingCommands } from './routing/commands.js';
import { addServerCommands } from './servers/commands.js';
import { addImportCommands } from './taskrouter/commands.js';
import { addTaskCommands } from './tasks/commands.js';

const EXAMPLES = `
Examples:
  baton up
  baton task create --id refund-17 --title "Repair payment 17" --reviewers ben,cho --required-approvals 2
  baton task claim refund-17 --as ana
  baton task list --status in_review --reviewer ben

Exit codes: 0 done; 1 refused or failed; 2 not delivered, so nothing changed; 3 outcome unknown.`;

const EXIT_CODES: Partial<Record<Problem['code'], number>> = {
  unavailable: 2,
  overloaded: 2,
  outcome_unknown: 3,
};

export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
    version: string;
  };
  const program = new Command('baton')
    .description('Hands work to people and AI agents, and sees it through.')
    .version(version)
    .enablePositionalOptions()
    .showHelpAfterError('Add --help for usage.')
    .addHelpText('after', EXAMPLES);

  addAgentCommands(program, addRoutingCommands(program, addTaskCommands(program)));
  addWorkflowCommands(program);
  addAgileCommands(program);
  addEventCommands(program);
  addImportCommands(program);
  addAccessCommands(program);
  addDemoCommand(program);
  addServerCommands(program);
  addOperatorCommands(program);
  return program;
}

function describe({ code, detail, errors = [], request_id }: Problem): string {
  const lines =
    errors.length > 1
      ? errors.map(({ path, message }) => (path ? `${path}: ${message}` : message))
      : [detail];
  if (code === 'outcome_unknown' && request_id)
    lines.push(`To find out, run the command again with --request-id ${request_id}`);
  return `${chalk.red(`${code}:`)} ${lines.map(plain).join('\n  ')}`;
}

export async function main(args: string[]): Promise<void> {
  // A closed pipe, as after `| head`, is no failure.
  process.stdout.on('error', () => undefined);
  try {
    await createProgram().parseAsync(args, { from: 'user' });
  } catch (error) {
    process.exitCode = 1;
    if (error instanceof SetupError || error instanceof EmbeddedError) {
      console.error(chalk.red(plain(error.message)));
    } else if (error instanceof BatonError || error instanceof Refusal) {
      process.exitCode = EXIT_CODES[error.problem.code] ?? 1;
      console.error(args.includes('--json') ? JSON.stringify(error.problem) : describe(error.problem));
    } else {
      throw error;
    }
  }
}
