import { z } from 'zod';
import { choice, shortText } from '../../input/fields.js';
import { contentFields } from '../definition.js';
import { EDGE_TYPES, MAX_EDGES, MAX_NODES, NODE_TYPES, nodeId, type NodeType } from '../graph.js';
import { TASK_FIELD_ALIASES, TASK_FIELDS } from '../node-config.js';

export const ROOT_KEY = 'workflow_definition';

export type StepType = Exclude<NodeType, 'start' | 'end'>;
export const STEP_TYPES = NODE_TYPES.filter((type): type is StepType => type !== 'start' && type !== 'end');

const unchanged = (keys: string[]) => Object.fromEntries(keys.map((key) => [key, key]));

export const ASSIGNMENT_KEYS = {
  strategy: 'routing_strategy',
  role: 'role_filter',
  agent_name: 'agent_name',
};

/** The keys of each type of step, in the order in which they are written, and the config key behind each. */
export const STEP_KEYS: Record<StepType, Record<string, string>> = {
  task: unchanged([
    'title',
    'task_type',
    'priority',
    'complexity',
    'coordination_topology',
    ...TASK_FIELD_ALIASES.keys(),
    ...[...TASK_FIELDS].filter((field) => field !== 'type'),
  ]),
  agent_assignment: ASSIGNMENT_KEYS,
  conditional: { condition: 'condition_expression' },
  parallel_split: unchanged(['max_concurrency']),
  parallel_join: unchanged(['join_strategy', 'cancel_remaining']),
  subworkflow: unchanged(['subworkflow_id', 'version', 'input_bindings', 'output_bindings']),
};

const freeObject = z.record(z.string(), z.unknown());
const anyValues = (keys: object) =>
  Object.fromEntries(Object.keys(keys).map((key) => [key, z.unknown().optional()]));
const reference = z.preprocess(
  (given) => (typeof given === 'number' ? String(given) : given),
  shortText(128),
);
const flag = z.preprocess(
  (given) => (given === 'true' || given === 'false' ? given === 'true' : given),
  z.boolean(),
);

/** One entry may stand without its brackets. */
const listOf = <Item extends z.ZodType>(item: Item) =>
  z.preprocess(
    (given) => (Array.isArray(given) ? (given as unknown[]) : [given]),
    z.array(item).max(MAX_EDGES),
  );

const dependency = z.preprocess(
  (given) => (typeof given === 'string' || typeof given === 'number' ? { id: given } : given),
  z.strictObject({ id: reference, branch: z.unknown().optional() }),
);

const commonFields = {
  id: nodeId.nullish(),
  type: choice(STEP_TYPES).nullish(),
  label: shortText(256).nullish(),
  config: freeObject.nullish(),
  depends_on: listOf(dependency).nullish(),
  from_start: z.literal(false).nullish(),
  to_end: z.literal(false).nullish(),
};

const ownFields = {
  agent_assignment: z.strictObject(anyValues(ASSIGNMENT_KEYS)).nullish(),
  ends_if: flag.nullish(),
  branches: listOf(reference).nullish(),
};

const OWN_FIELD: Partial<Record<StepType, keyof typeof ownFields>> = {
  task: 'agent_assignment',
  conditional: 'ends_if',
  parallel_split: 'branches',
};

export type StepEntry = z.infer<z.ZodObject<typeof commonFields & typeof ownFields>> &
  Record<string, unknown>;

export const stepTypeSchema = z.object({ type: commonFields.type });

/** A step's values are checked with its node, so that a draft can be imported. Its keys are checked here. */
export const STEP_SCHEMAS = new Map(
  STEP_TYPES.map((type) => {
    const own = OWN_FIELD[type];
    const shape = { ...anyValues(STEP_KEYS[type]), ...commonFields, ...(own && { [own]: ownFields[own] }) };
    return [type, z.strictObject(shape) as z.ZodType<StepEntry>];
  }),
);

const linkSchema = z.strictObject({
  from: reference,
  to: reference,
  type: choice(EDGE_TYPES).default('sequential'),
});

/** What an editor knows of a graph and the steps do not say. Entries that match no step or edge are passed over. */
const layoutSchema = z.strictObject({
  nodes: z
    .array(
      z.strictObject({
        id: nodeId,
        type: z.enum(['start', 'end']).optional(),
        label: shortText(256).optional(),
        x: z.number().default(0),
        y: z.number().default(0),
        config: freeObject.optional(),
        implied_join: z.literal(true).optional(),
      }),
    )
    .max(MAX_NODES)
    .optional(),
  edges: z
    .array(linkSchema.extend({ id: shortText(300), label: shortText(256).optional() }))
    .max(MAX_EDGES)
    .optional(),
});

export const headerSchema = z.strictObject({
  name: contentFields.name.nullish(),
  workflow_type: contentFields.workflow_type.nullish(),
  version: contentFields.version.nullish(),
  is_subworkflow: contentFields.is_subworkflow.nullish(),
  description: contentFields.description.nullish(),
  inputs: contentFields.inputs.nullish(),
  outputs: contentFields.outputs.nullish(),
  steps: z.array(z.unknown()).max(MAX_NODES - 2),
  extra_edges: z.array(linkSchema).max(MAX_EDGES).nullish(),
  layout: layoutSchema.nullish(),
});

export type Header = z.infer<typeof headerSchema>;
export type Link = z.infer<typeof linkSchema>;
export type Layout = z.infer<typeof layoutSchema>;

export const linkKey = ({ from, to, type }: Link) => `${from}:${to}:${type}`;

/** What a step's node is labelled when it does not say. */
export function defaultLabel(id: string, title: unknown): string {
  const text = typeof title === 'string' ? title.trim() : '';
  return text && text.length <= 256 ? text : id;
}
