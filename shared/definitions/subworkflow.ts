import { z } from 'zod';
import { id, shortText } from '../input/fields.js';
import { pageFields } from '../input/query.js';
import { declarationSchema } from './declarations.js';
import { type Content, contentFields, newDefinitionSchema } from './definition.js';
import type { Graph, Node } from './graph.js';

const declarations = z
  .array(declarationSchema)
  .max(64)
  .default(() => []);

export const publicationSchema = newDefinitionSchema.extend({
  subworkflow_id: id().nullish(),
  workflow_type: contentFields.workflow_type.default('sequential_pipeline'),
  is_subworkflow: z.literal(true).default(true),
  inputs: declarations,
  outputs: declarations,
});

export const subworkflowSchema = z.object({
  id: z.string(),
  subworkflow_id: z.string().describe('The same as id, under the name by which a node calls it'),
  ...contentFields,
  created_by: z.string(),
  created_at: z.iso.datetime(),
});

export const subworkflowSummarySchema = z.object({
  subworkflow_id: z.string(),
  latest_version: z.string(),
  name: z.string(),
  description: z.string(),
  input_count: z.int(),
  output_count: z.int(),
  version_count: z.int(),
});

export const parentSchema = z.object({
  parent_id: z.string(),
  parent_name: z.string(),
  parent_type: z.enum(['workflow_definition', 'subworkflow']),
  parent_version: z.string().nullable().describe('Set where the parent is a subworkflow'),
  pinned_version: z.string(),
  node_id: z.string(),
});

export const subworkflowSearchSchema = z.strictObject({ q: shortText(128), ...pageFields() });

export type Publication = z.input<typeof publicationSchema>;
export type Subworkflow = z.infer<typeof subworkflowSchema>;
export type SubworkflowSummary = z.infer<typeof subworkflowSummarySchema>;
export type Parent = z.infer<typeof parentSchema>;

/** One published version of a subworkflow. */
export interface Pin {
  subworkflow_id: string;
  version: string;
}

export const pinName = ({ subworkflow_id, version }: Pin) => `${subworkflow_id}@${version}`;

/** Published subworkflows by `pinName`: at least those that a graph calls, at any depth. */
export type Registry = ReadonlyMap<string, Content>;

export const isText = (value: unknown): value is string => typeof value === 'string' && value.trim() !== '';

export function pinOf({ type, config: { subworkflow_id, version } }: Node): Pin | undefined {
  const pinned = type === 'subworkflow' && isText(subworkflow_id) && isText(version);
  return pinned ? { subworkflow_id: subworkflow_id.trim(), version: version.trim() } : undefined;
}

export function callsOf({ nodes }: Graph): (Pin & { node_id: string })[] {
  return nodes.flatMap((node) => {
    const pin = pinOf(node);
    return pin ? { ...pin, node_id: node.id } : [];
  });
}
