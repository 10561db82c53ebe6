import type { Command } from 'commander';
import {
  type Delivery,
  deliveryQuerySchema,
  newWebhookSchema,
  type Webhook,
  webhookChangesSchema,
} from '../../shared/events/webhooks.js';
import { apiCommand, clientFor, collect, print } from '../api-command.js';
import { addFieldOptions, fieldsGiven } from '../field-options.js';
import { details, plain, table, time } from '../output.js';

function webhookDetails(webhook: Webhook): string {
  return details({
    Id: webhook.id,
    URL: webhook.url,
    Description: webhook.description,
    Events: webhook.events ?? 'all',
    Status: webhook.status,
    Reason: webhook.status_reason,
    'Failing since': time(webhook.failing_since),
    Pending: webhook.pending_deliveries,
  });
}

function deliveryTable(deliveries: Delivery[]): string {
  return table(deliveries, {
    id: (row) => row.id,
    event: (row) => row.event_type,
    task: (row) => row.task_id,
    status: (row) => row.status,
    attempts: (row) => row.attempt_count,
    next: (row) => time(row.next_attempt_at),
    answer: ({ attempts: [last] }) => last?.error ?? last?.response_status,
  });
}

function addDeliveryCommands(webhook: Command): void {
  const log = apiCommand(webhook, 'deliveries <id>', 'Show the delivery log, newest first').action(
    async (id: string) => {
      const page = await clientFor(log).webhooks.deliveries(id, fieldsGiven(log));
      const more = page.next_cursor ? `\nMore: --cursor ${page.next_cursor}` : '';
      print(log, page, ({ data }) => deliveryTable(data) + more);
    },
  );
  addFieldOptions(log, deliveryQuerySchema);

  for (const [name, description] of [
    ['redeliver', 'Send an event again, or retry a pending delivery now'],
    ['skip', "Give up a delivery, so that its task's later events can go"],
  ] as const) {
    const command = apiCommand(webhook, `${name} <id> <delivery>`, description).action(
      async (id: string, delivery: string) => {
        print(command, await clientFor(command).webhooks[name](id, delivery), (row) => deliveryTable([row]));
      },
    );
  }
}

export function addWebhookCommands(program: Command): void {
  const webhook = program.command('webhook').description('Send events to URLs, and see how that goes');

  // The receiver is an argument, since --url is where Baton is.
  const create = apiCommand(
    webhook,
    'create <receiver-url>',
    'Create a webhook; its secret is shown only once',
  ).action(async (url: string) => {
    const created = await clientFor(create).webhooks.create({ ...fieldsGiven(create), url });
    print(create, created, () => {
      // The secret alone goes to standard output, so that a script can capture it.
      console.error(`Created ${created.id}. Keep its secret now: it is not shown again.`);
      return created.secret;
    });
  });
  addFieldOptions(create, newWebhookSchema, ['url']);

  const list = apiCommand(webhook, 'list', "List the workspace's webhooks").action(async () => {
    const data = await collect(clientFor(list).webhooks.all());
    print(list, { data, next_cursor: null }, () =>
      table(data, {
        id: (row) => row.id,
        status: (row) => row.status,
        pending: (row) => row.pending_deliveries,
        url: (row) => row.url,
        events: (row) => row.events ?? 'all',
      }),
    );
  });

  const update = apiCommand(
    webhook,
    'update <id> [receiver-url]',
    'Change a webhook, keeping its backlog',
  ).action(async (id: string, url?: string) => {
    print(
      update,
      await clientFor(update).webhooks.update(id, { ...fieldsGiven(update), url }),
      webhookDetails,
    );
  });
  addFieldOptions(update, webhookChangesSchema, ['url']);

  for (const [name, method, description] of [
    ['show', 'get', 'Show a webhook, and why it is failing or paused'],
    ['pause', 'pause', 'Stop sending, and keep queueing'],
    ['resume', 'resume', 'Send the backlog now'],
  ] as const) {
    const command = apiCommand(webhook, `${name} <id>`, description).action(async (id: string) => {
      print(command, await clientFor(command).webhooks[method](id), webhookDetails);
    });
  }

  const remove = apiCommand(webhook, 'delete <id>', 'Delete a webhook, with its backlog and its log').action(
    async (id: string) => {
      await clientFor(remove).webhooks.delete(id);
      print(remove, { id }, () => `Deleted ${plain(id)}.`);
    },
  );

  addDeliveryCommands(webhook);
}
