import chalk from 'chalk';
import { type Command, Option } from 'commander';
import type { FollowOptions } from '../../client/events/follow.js';
import type { BatonEvent } from '../../shared/events/event.js';
import { eventQuerySchema } from '../../shared/events/listing.js';
import { EVENT_TYPES } from '../../shared/events/types.js';
import { messageOf } from '../../shared/setup-error.js';
import { apiCommand, clientFor, print } from '../api-command.js';
import { addFieldOptions, fieldsGiven } from '../field-options.js';
import { plain, time, write } from '../output.js';
import { eventGist } from '../tasks/views.js';
import { CSV, printCsv } from './csv.js';
import { addWebhookCommands } from './webhooks.js';

const SHOWN_BY_DEFAULT = 20;
const TYPE_WIDTH = Math.max(...EVENT_TYPES.map((type) => type.length));

function eventLine(event: BatonEvent): string {
  const { at, type, task_id, actor, data } = event;
  const details = task_id === null ? plain(data) : eventGist(event);
  return [chalk.dim(time(at)), type.padEnd(TYPE_WIDTH), task_id ?? '-', plain(actor), details]
    .filter(Boolean)
    .join('  ');
}

async function follow(command: Command, query: FollowOptions): Promise<void> {
  // `plain` escapes only what JSON may escape too, so each line stays the same JSON.
  const format = command.opts<{ json?: boolean }>().json ? plain : eventLine;
  const events = clientFor(command).events({
    ...query,
    onConnect: (cursor) => console.error(`Following events after cursor ${cursor}. Stop with Ctrl-C.`),
    onDisconnect: (error) => console.error(`Reconnecting: ${plain(messageOf(error))}`),
  });
  for await (const event of events) if (!(await write(`${format(event)}\n`))) return;
}

export function addEventCommands(program: Command): void {
  const events = apiCommand(program, 'events', 'Show the latest events, or follow them as they happen')
    .option('-f, --follow', 'keep printing new events; with --json, one a line, each with its cursor')
    .addOption(new Option(...CSV).conflicts(['follow', 'json', 'limit']))
    .action(async (options: { follow?: boolean; csv?: boolean }) => {
      const { limit, ...query } = fieldsGiven(events);
      if (options.follow) return follow(events, query);
      if (options.csv) return printCsv(clientFor(events).events.all(query));
      const last = query.cursor === undefined ? (limit ?? SHOWN_BY_DEFAULT) : undefined;
      const page = await clientFor(events).events.list({ last, limit, ...query } as object);
      print(events, page, ({ data, next_cursor }) =>
        next_cursor === null
          ? 'No events match.'
          : [...data.map(eventLine), chalk.dim(`What follows: --cursor ${next_cursor}`)].join('\n'),
      );
    });
  addFieldOptions(events, eventQuerySchema);
  addWebhookCommands(program);
}
