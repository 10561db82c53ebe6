import { z } from 'zod';
import { agentId, choice, optional, shortText } from '../input/fields.js';
import { parseInput } from '../input/parse.js';
import { assertStorable } from '../input/storable.js';
import { type JsonObject, withoutNulls } from '../json.js';
import { STRATEGY_NAMES } from '../routing/strategies/settings.js';
import { parseCreation } from '../tasks/creation.js';
import { type Creation, newTaskFields } from '../tasks/fields.js';
import type { Node, NodeType } from './graph.js';
import { fillJson, fillText, placeholderKeys } from './placeholders.js';

const assignmentSchema = z.object(
  optional({ routing_strategy: choice(STRATEGY_NAMES), role_filter: shortText(128), agent_name: agentId() }),
);
const splitSchema = z.object(optional({ max_concurrency: z.int().min(1) }));
const joinSchema = z.object(
  optional({ join_strategy: choice(['all', 'any']), cancel_remaining: z.boolean() }),
);

/** These differ from one execution to the next, so no definition can fix them. */
export const SET_BY_EXECUTION = ['id', 'idempotency_key', 'created_by', 'status'];

/** The task fields that a node's config calls by another name. */
export const TASK_FIELD_ALIASES = new Map([
  ['task_type', 'type'],
  ['complexity', 'estimated_complexity'],
]);

export const TASK_FIELDS = new Set(
  Object.keys(newTaskFields()).filter((name) => !SET_BY_EXECUTION.includes(name)),
);
const ASSIGNMENT_KEYS = Object.keys(assignmentSchema.shape);

/** The keys of a config that mean something. Others are kept, and have no effect. */
export const CONFIG_KEYS: Record<NodeType, string[]> = {
  start: [],
  end: [],
  task: [...TASK_FIELD_ALIASES.keys(), ...TASK_FIELDS, ...ASSIGNMENT_KEYS],
  agent_assignment: ASSIGNMENT_KEYS,
  conditional: ['condition_expression'],
  parallel_split: Object.keys(splitSchema.shape),
  parallel_join: Object.keys(joinSchema.shape),
  subworkflow: ['subworkflow_id', 'version', 'input_bindings', 'output_bindings'],
};

/** An editor leaves empty text in a field that was cleared. */
export const isBlank = (value: unknown) =>
  value == null || (typeof value === 'string' && value.trim() === '');

function readConfig<Schema extends z.ZodObject>(schema: Schema, config: JsonObject) {
  const given = Object.keys(schema.shape).filter((key) => !isBlank(config[key]));
  return given.length > 0
    ? parseInput(schema, Object.fromEntries(given.map((key) => [key, config[key]])))
    : undefined;
}

export type Assignment = z.infer<typeof assignmentSchema>;

export const assignmentOf = ({ config }: Node): Assignment | undefined =>
  readConfig(assignmentSchema, config);

export const concurrencyOf = ({ config }: Node) =>
  readConfig(splitSchema, config)?.max_concurrency ?? undefined;

export function joinOf({ config }: Node): { any: boolean; cancel_remaining: boolean } {
  const join = readConfig(joinSchema, config);
  return { any: join?.join_strategy === 'any', cancel_remaining: join?.cancel_remaining ?? false };
}

/** What a task node says of its task, under the task's own field names. */
export function taskFieldsOf({ config }: Node): JsonObject {
  const fields: JsonObject = {};
  for (const [key, value] of Object.entries(config)) {
    const name = TASK_FIELD_ALIASES.get(key) ?? key;
    if (TASK_FIELDS.has(name) && !isBlank(value)) fields[name] = value;
  }
  return fields;
}

/**
 * What `parseCreation` gives, several times faster: a node sets few of a task's many fields, and only those
 * are looked at. Where one is wrong, `parseCreation` words the refusal.
 */
export function parseTaskFields(fields: JsonObject): Creation {
  assertStorable(fields);
  const schemas: Record<string, z.ZodType | undefined> = newTaskFields();
  const creation: JsonObject = {};
  for (const [name, value] of Object.entries(fields)) {
    const result = schemas[name]?.safeParse(value);
    if (!result?.success) return parseCreation(fields);
    creation[name] = result.data;
  }
  return creation as Creation;
}

export function keysOfTask({ config: { title, description, attributes } }: Node): string[] {
  return placeholderKeys([title, description, attributes]);
}

export function fillTaskFields(node: Node, read: (key: string) => unknown): JsonObject {
  const { title, description, attributes, ...fixed } = taskFieldsOf(node);
  const text = (template: unknown) => (typeof template === 'string' ? fillText(template, read) : template);
  return {
    ...fixed,
    ...withoutNulls({
      title: text(title),
      description: text(description),
      attributes: fillJson(attributes, read),
    }),
  };
}
