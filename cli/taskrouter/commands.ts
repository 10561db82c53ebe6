import type { Command } from 'commander';
import { SetupError } from '../../shared/setup-error.js';
import type { Snapshot } from '../../shared/taskrouter/snapshot.js';
import { apiCommand, clientFor, print } from '../api-command.js';
import { warningLines } from '../routing/views.js';
import { fetchSnapshot } from './source.js';

interface Options {
  from: string;
  accountSid?: string;
  authToken?: string;
  workspace?: string;
}

export function addImportCommands(program: Command): void {
  const parent = program
    .command('import')
    .description('Copy configuration from another product')
    .helpCommand(false);
  const command = apiCommand(
    parent,
    'twilio <workspace-sid>',
    "Copy a TaskRouter workspace's activities, channels, queues, workers and workflows, keeping their SIDs",
  )
    .option('--from <url>', 'the TaskRouter API, without /v1', 'https://taskrouter.twilio.com')
    .option('--account-sid <sid>', "the source's account or API key (default: TWILIO_ACCOUNT_SID)")
    .option('--auth-token <token>', 'its secret (default: TWILIO_AUTH_TOKEN, which is safer than a flag)')
    .addHelpText(
      'after',
      '\nWith --workspace, the copy goes into that workspace. Otherwise its id is the SID.',
    )
    .action(async (sid: string, options: Options) => {
      const {
        from: url,
        accountSid: user = process.env.TWILIO_ACCOUNT_SID,
        authToken: secret = process.env.TWILIO_AUTH_TOKEN,
      } = options;
      if (!user || !secret)
        throw new SetupError("Set TWILIO_ACCOUNT_SID and TWILIO_AUTH_TOKEN to the source's credentials.");
      if (!/^https?:\/\//.test(url) || !URL.canParse(url))
        throw new SetupError(`--from is "${url}", which is not a URL.`);

      const client = clientFor(command, { workspace: undefined });
      const snapshot = { ...(await fetchSnapshot({ url, user, secret }, sid)), into: options.workspace };
      const report = await client.workspaces.importTaskRouter(snapshot as Snapshot);
      const counts = Object.entries(report.copied).map(([kind, count]) => `${kind}: ${count}`);
      print(command, report, () =>
        [
          `Copied into the workspace ${report.workspace} (${counts.join(', ')}).`,
          ...warningLines(report.warnings),
        ].join('\n'),
      );
    });
}
