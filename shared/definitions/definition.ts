import { z } from 'zod';
import { choice, KB, shortText } from '../input/fields.js';
import { parseInput } from '../input/parse.js';
import { pageFields, queryNumber } from '../input/query.js';
import { jsonSize, withoutNulls } from '../json.js';
import { invalidField, invalidInput } from '../problems.js';
import { declarationFaults, declarationSchema } from './declarations.js';
import { graphFields, structuralFaults } from './graph.js';
import { semanticVersion } from './semantic-version.js';

export const WORKFLOW_TYPES = [
  'sequential_pipeline',
  'parallel_execution',
  'kanban',
  'agile_kanban',
] as const;
export const MAX_DEFINITION_BYTES = 1024 * KB;

export const contentFields = {
  name: shortText(256),
  description: z.string().max(4096),
  workflow_type: choice(WORKFLOW_TYPES),
  version: semanticVersion,
  is_subworkflow: z.boolean(),
  inputs: z.array(declarationSchema).max(100),
  outputs: z.array(declarationSchema).max(100),
  ...graphFields,
};

export const newDefinitionSchema = z.strictObject({
  ...contentFields,
  description: contentFields.description.default(''),
  version: contentFields.version.default('1.0.0'),
  is_subworkflow: contentFields.is_subworkflow.default(false),
  inputs: contentFields.inputs.default(() => []),
  outputs: contentFields.outputs.default(() => []),
});

const counter = z
  .int()
  .min(1)
  .max(2 ** 31 - 1);

export const definitionChangesSchema = z
  .strictObject({ ...contentFields, expected_revision: counter.nullable() })
  .partial();

export const definitionSchema = z.object({
  id: z.string(),
  ...contentFields,
  revision: z.int().describe('1 at creation, and one more for each update or rollback'),
  created_by: z.string(),
  created_at: z.iso.datetime(),
  updated_at: z.iso.datetime(),
});

export const snapshotSchema = z.object({
  entity_id: z.string(),
  version: z.int().describe('Counts the distinct contents that the definition has had'),
  content_hash: z.string(),
  snapshot: definitionSchema,
  saved_by: z.string(),
  saved_at: z.iso.datetime(),
});

export const snapshotNumber = queryNumber(counter);
export const rollbackSchema = z.strictObject({ target_version: counter, expected_revision: counter });
export const diffQuerySchema = z.strictObject({ from_version: snapshotNumber, to_version: snapshotNumber });
export const definitionQuerySchema = z.strictObject({
  workflow_type: contentFields.workflow_type.optional(),
  name: contentFields.name.optional().describe('Exactly this name'),
  ...pageFields(),
});

/** What an author writes, as opposed to what Baton sets. */
export type Content = z.output<typeof newDefinitionSchema>;
export type NewDefinition = z.input<typeof newDefinitionSchema>;
export type DefinitionChanges = z.input<typeof definitionChangesSchema>;
export type Definition = z.infer<typeof definitionSchema>;
export type Snapshot = z.infer<typeof snapshotSchema>;
export type Rollback = z.infer<typeof rollbackSchema>;
export type DefinitionQuery = z.infer<typeof definitionQuerySchema>;

export function contentOf(source: Content): Content {
  const { name, description, workflow_type, version, is_subworkflow, inputs, outputs, nodes, edges } = source;
  return { name, description, workflow_type, version, is_subworkflow, inputs, outputs, nodes, edges };
}

export function assertWellFormed(content: Content): void {
  const faults = [...structuralFaults(content), ...declarationFaults(content)];
  if (faults.length > 0) throw invalidInput(faults);
  if (jsonSize(content) > MAX_DEFINITION_BYTES) {
    const limit = `A definition takes at most ${MAX_DEFINITION_BYTES / KB} KB. Move part of it into a subworkflow.`;
    throw invalidField('', limit, 'too_large');
  }
}

export function parseContent(body: unknown): Content {
  const content = parseInput(newDefinitionSchema, body);
  assertWellFormed(content);
  return content;
}

/** Lists are replaced whole. */
export function applyChanges(current: Content, changes: Partial<Content>): Content {
  const content = contentOf({ ...current, ...withoutNulls(changes) });
  assertWellFormed(content);
  return content;
}
