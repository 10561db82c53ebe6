import { z } from 'zod';
import { shortText } from '../../input/fields.js';
import { parseInput } from '../../input/parse.js';
import { quote } from '../../input/wording.js';
import { isJsonObject } from '../../json.js';
import { invalidField } from '../../problems.js';
import {
  assertWellFormed,
  type Content,
  contentFields,
  contentOf,
  newDefinitionSchema,
} from '../definition.js';
import { pinName, publicationSchema, type Registry } from '../subworkflow.js';
import { assertValid } from '../validate.js';

const blueprintName = z
  .string()
  .trim()
  .toLowerCase()
  .regex(/^[a-z0-9][a-z0-9_-]{0,127}$/, {
    error: ({ input }) => `${quote(input)} is not a blueprint name. Use letters, digits, "_" and "-".`,
  });

const blueprintSchema = newDefinitionSchema.extend({
  name: blueprintName,
  display_name: contentFields.name,
  tags: z
    .array(shortText(64))
    .max(32)
    .default(() => []),
  /** What the graph calls, callees first. Those that are missing are published with the first use. */
  subworkflows: z
    .array(
      publicationSchema.extend({ subworkflow_id: publicationSchema.shape.subworkflow_id.unwrap().unwrap() }),
    )
    .max(16)
    .default(() => []),
});

export const blueprintSummarySchema = z.object({
  name: z.string(),
  display_name: z.string(),
  description: z.string(),
  source: z.enum(['builtin', 'user']),
  tags: z.array(z.string()),
  workflow_type: contentFields.workflow_type,
  node_count: z.int(),
  edge_count: z.int(),
});

export const fromBlueprintSchema = z.strictObject({
  blueprint_name: blueprintName,
  name: contentFields.name.nullish().describe("The blueprint's display name unless given"),
  description: contentFields.description.nullish(),
});

export type BlueprintSummary = z.infer<typeof blueprintSummarySchema>;
export type FromBlueprint = z.infer<typeof fromBlueprintSchema>;
export type Blueprint = z.infer<typeof blueprintSchema> & Pick<BlueprintSummary, 'source'>;

export function registryOf({ subworkflows }: Blueprint): Registry {
  return new Map(subworkflows.map((subworkflow) => [pinName(subworkflow), subworkflow]));
}

/** Reads the contents of a blueprint file. What it calls in a workspace's registry is checked when it is used. */
export function parseBlueprint(document: unknown, source: Blueprint['source']): Blueprint {
  if (!isJsonObject(document) || !isJsonObject(document.blueprint)) {
    throw invalidField('', 'Expected the key blueprint at the top.');
  }
  const blueprint = parseInput(blueprintSchema, document.blueprint);
  for (const content of [blueprint, ...blueprint.subworkflows]) {
    assertWellFormed(content);
    assertValid(content, {});
  }
  return { ...blueprint, source };
}

export function summaryOf(blueprint: Blueprint): BlueprintSummary {
  const { name, display_name, description, source, tags, workflow_type, nodes, edges } = blueprint;
  const counts = { node_count: nodes.length, edge_count: edges.length };
  return { name, display_name, description, source, tags, workflow_type, ...counts };
}

export function instantiate(
  blueprint: Blueprint,
  { name, description }: Omit<FromBlueprint, 'blueprint_name'>,
): Content {
  return contentOf({
    ...blueprint,
    name: name ?? blueprint.display_name,
    description: description ?? blueprint.description,
  });
}
