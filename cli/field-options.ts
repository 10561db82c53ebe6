import { type Command, InvalidArgumentError, Option } from 'commander';
import { z } from 'zod';
import type { JsonObject } from '../shared/json.js';

type JsonSchema = z.core.JSONSchema.JSONSchema;

/** What a field holds when it is not null. */
function formOf(schema: JsonSchema): JsonSchema {
  const inner = schema.anyOf?.find(({ type }) => type !== 'null');
  if (inner) return formOf({ description: schema.description, ...inner });
  return { ...schema, type: [schema.type].flat().find((type) => type !== 'null') };
}

function readJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError(`Expected JSON, like '{"amount": 120}'.`);
  }
}

/** What is not a number is passed on as it is, for the API to explain. */
const readNumber = (text: string) => (/^-?(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : text);

const readFlag = (text: string) => ({ true: true, false: false })[text.toLowerCase()] ?? text;

const readList = (text: string, earlier: unknown) => [
  ...((earlier as string[] | undefined) ?? []),
  ...text.split(',').flatMap((item) => item.trim() || []),
];

/** Sentences hold commas, so these are given one at a time. */
const SENTENCE_LISTS = ['acceptance_criteria'];

function optionFor(name: string, schema: JsonSchema): Option {
  const { type, enum: choices, items, description, format } = formOf(schema);
  const flag = `--${name.replaceAll('_', '-')}`;
  const option = (value: string, hint?: string) =>
    new Option(`${flag} ${value}`, [description, hint].filter(Boolean).join(': '));
  const item = type === 'array' ? formOf(items as JsonSchema) : undefined;

  if (type === 'string') return option(format === 'date-time' ? '<time>' : '<text>', choices?.join(', '));
  if (type === 'number' || type === 'integer') return option('<number>').argParser(readNumber);
  if (type === 'boolean') return option('[true|false]').argParser(readFlag);
  if (SENTENCE_LISTS.includes(name)) {
    return option('<text>', 'may be repeated').argParser((text, earlier?: string[]) => [
      ...(earlier ?? []),
      text,
    ]);
  }
  if (item?.type === 'string') return option('<a,b,…>', item.enum?.join(', ')).argParser(readList);
  if (type) return option('<json>').argParser(readJson);
  return option('<json|text>').argParser((text) =>
    /^\s*([[{"]|(-?\d+(\.\d+)?|true|false)$)/.test(text) && !/^0\d/.test(text) ? readJson(text) : text,
  );
}

const fieldsByCommand = new WeakMap<Command, Map<string, Option>>();

/** Gives a command a flag for each field of a schema, so that the CLI takes whatever the API takes. */
export function addFieldOptions(command: Command, schema: z.ZodObject, except: string[] = []): Command {
  const { properties = {} } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  const fields = Object.entries(properties).filter(([name]) => !except.includes(name));
  const options = new Map(fields.map(([name, field]) => [name, optionFor(name, field as JsonSchema)]));
  for (const option of options.values()) command.addOption(option);
  fieldsByCommand.set(command, new Map([...(fieldsByCommand.get(command) ?? []), ...options]));
  return command;
}

/** Like `addFieldOptions`, but only once the command is the one that runs: doing it for all would slow every start. */
export function withFields(
  command: Command,
  schema: z.ZodObject | (() => z.ZodObject),
  except: string[] = [],
): Command {
  command.parent?.hook('preSubcommand', (_parent, chosen) => {
    if (chosen === command)
      addFieldOptions(command, typeof schema === 'function' ? schema() : schema, except);
  });
  return command;
}

/** The fields that were given as flags. */
export function fieldsGiven(command: Command): JsonObject {
  const values = command.opts<JsonObject>();
  const fields = [...(fieldsByCommand.get(command) ?? [])].map(([name, option]) => [
    name,
    values[option.attributeName()],
  ]);
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined)) as JsonObject;
}
