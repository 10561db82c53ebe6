import type { Command, CommandOptions } from 'commander';
import { BatonClient } from '../client/client.js';
import type { ClientOptions } from '../client/transport.js';
import { SetupError } from '../shared/setup-error.js';
import { DataFolder, settingsWithRunning } from './data-folder.js';
import { printJson } from './output.js';

interface ApiOptions {
  url?: string;
  key?: string;
  workspace?: string;
  as?: string;
  json?: boolean;
}

/** Adds a subcommand that talks to the API, with the options that all of those share. */
export function apiCommand(
  parent: Command,
  usage: string,
  description: string,
  options?: CommandOptions,
): Command {
  const command = parent
    .command(usage, options)
    .description(description)
    .optionsGroup('Connection and output:');
  return command
    .option('--as <agent>', 'act as this agent (admin keys only)')
    .option('--workspace <id>', 'for the admin key: the workspace (default: BATON_WORKSPACE, or "default")')
    .option('--url <url>', 'the API (default: BATON_URL, or the Baton running on the data folder)')
    .option('--key <key>', "the key (default: BATON_KEY, or the data folder's admin key)")
    .option('--json', 'print JSON')
    .optionsGroup('Options:');
}

export function clientFor(command: Command, overrides: ClientOptions = {}): BatonClient {
  const options = command.opts<ApiOptions>();
  const env = settingsWithRunning();
  const folder = new DataFolder(env);
  const local = folder.runningSettings().BATON_URL ?? `http://127.0.0.1:${env.BATON_PORT ?? 7800}`;
  const url = options.url ?? env.BATON_URL ?? local;
  if (!/^https?:\/\//.test(url) || !URL.canParse(url))
    throw new SetupError(`"${url}" is not a URL like http://127.0.0.1:7800.`);

  // The data folder's key is this machine's secret, and goes to no other.
  const isLocal = url === local || ['127.0.0.1', 'localhost', '[::1]'].includes(new URL(url).hostname);
  const key =
    options.key ??
    env.BATON_KEY ??
    env.BATON_ADMIN_KEY ??
    (isLocal ? folder.readSecret('admin-key') : undefined);
  if (!key) {
    throw new SetupError(
      `No key found. Set BATON_KEY${isLocal ? `, or start Baton on ${folder.path} with "baton up"` : ''}.`,
    );
  }
  if (!/^[!-~]+$/.test(key.trim()))
    throw new SetupError('The key has spaces or other characters that no key has. Check BATON_KEY.');
  return new BatonClient({
    url,
    key: key.trim(),
    workspace: options.workspace ?? env.BATON_WORKSPACE,
    actor: options.as,
    retries: 2,
    ...overrides,
  });
}

/** Prints a result: as JSON with `--json`, and otherwise for people. */
export function print<Value>(command: Command, value: Value, forPeople: (value: Value) => string): void {
  if (command.opts<ApiOptions>().json) printJson(value);
  else console.log(forPeople(value));
}

export async function collect<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}
