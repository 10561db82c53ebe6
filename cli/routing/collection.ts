import type { Command } from 'commander';
import type { z } from 'zod';
import type { BatonClient } from '../../client/client.js';
import type { JsonObject } from '../../shared/json.js';
import type { Named } from '../../shared/routing/naming.js';
import { apiCommand, clientFor, collect, print } from '../api-command.js';
import { fieldsGiven, withFields } from '../field-options.js';
import { readObject } from '../files.js';
import { details, plain, table } from '../output.js';
import { warningLines } from './views.js';

type Thing = Named & { warnings?: string[] };

interface Calls<Item> {
  create(input: never): Promise<Item>;
  get(id: string): Promise<Item>;
  all(query?: never): AsyncIterable<Item>;
  update(id: string, changes: never): Promise<Item>;
  delete(id: string): Promise<undefined>;
}

export interface Collection<Item extends Thing> {
  kind: string;
  description: string;
  fields: z.ZodObject;
  /** Flags that only `update` has. */
  updateFields?: z.ZodObject;
  filters?: z.ZodObject;
  calls: (client: BatonClient) => Calls<Item>;
  columns: Record<string, (item: Item) => unknown>;
  readFile?: (file: string) => Promise<JsonObject>;
}

/** `create`, `list`, `show`, `update` and `delete` for one kind of thing. The API checks what the flags and files hold. */
export function addCollection<Item extends Thing>(program: Command, collection: Collection<Item>): Command {
  const { kind, fields, updateFields, filters, calls, columns, readFile = readObject } = collection;
  const parent = program.command(kind).description(collection.description).helpCommand(false);
  const saved = (verb: string) => (item: Item) =>
    [`${verb} ${kind} ${plain(item.id)}.`, ...warningLines(item.warnings)].join('\n');

  function writing(usage: string, description: string, ...schemas: (z.ZodObject | undefined)[]) {
    const command = apiCommand(parent, usage, description).option(
      '-f, --file <file>',
      'read the fields from a JSON or YAML file',
    );
    for (const schema of schemas) if (schema) withFields(command, schema);
    const given = async () => {
      const { file } = command.opts<{ file?: string }>();
      return { ...(file !== undefined && (await readFile(file))), ...fieldsGiven(command) };
    };
    return [command, given] as const;
  }

  const [create, created] = writing('create [id]', `Create a ${kind}`, fields);
  create.action(async (id?: string) => {
    print(
      create,
      await calls(clientFor(create)).create({ ...(await created()), ...(id && { id }) } as never),
      saved('Created'),
    );
  });

  const list = apiCommand(parent, 'list', `List ${kind}s`).action(async () => {
    const data = await collect(calls(clientFor(list)).all(fieldsGiven(list) as never));
    print(list, { data, next_cursor: null }, () =>
      table(data, { id: (item) => item.id, name: (item) => item.name, ...columns }),
    );
  });
  if (filters) withFields(list, filters, ['limit', 'cursor']);

  const show = apiCommand(parent, 'show <id>', `Show a ${kind}`).action(async (id: string) => {
    print(show, await calls(clientFor(show)).get(id), ({ warnings, ...item }) =>
      [details(item), ...warningLines(warnings)].join('\n'),
    );
  });

  const [update, changes] = writing(
    'update <id>',
    `Change a ${kind}`,
    fields.omit({ id: true, sid: true }),
    updateFields,
  );
  update.action(async (id: string) => {
    print(update, await calls(clientFor(update)).update(id, (await changes()) as never), saved('Updated'));
  });

  const remove = apiCommand(parent, 'delete <id>', `Delete a ${kind}`).action(async (id: string) => {
    await calls(clientFor(remove)).delete(id);
    print(remove, { id }, () => `Deleted ${kind} ${plain(id)}.`);
  });
  return parent;
}
