import { z } from 'zod';
import { parseYaml } from '../../input/document.js';
import { parseInput } from '../../input/parse.js';
import { assertStorable } from '../../input/storable.js';
import { isJsonObject, withoutNulls } from '../../json.js';
import { lazy } from '../../lazy.js';
import { type FieldError, invalidField } from '../../problems.js';
import { type Content, contentFields, MAX_DEFINITION_BYTES, parseContent } from '../definition.js';
import type { Finding } from '../findings.js';
import { edgeSchema, type Node, nodeSchema } from '../graph.js';
import { ASSIGNMENT_KEYS, headerSchema, ROOT_KEY } from './format.js';
import { graphOf } from './graph.js';
import { lineFinder } from './lines.js';
import { Remarks } from './steps.js';

/** Indentation makes the YAML of a definition larger than its JSON. */
export const MAX_YAML_LENGTH = 2 * MAX_DEFINITION_BYTES;
const MAX_REMARKS = 100;

const remarkSchema = z.object({ line: z.int(), path: z.string(), message: z.string() });

export const importSchema = z.object({
  ...contentFields,
  nodes: z.array(nodeSchema),
  edges: z.array(edgeSchema),
  errors: z.array(remarkSchema).describe('What keeps the text from being a definition'),
  warnings: z.array(remarkSchema),
});

export type Remark = z.infer<typeof remarkSchema>;
export type Import = z.infer<typeof importSchema>;

export interface Reading {
  /** Whole only if there are no errors. */
  content: Content;
  errors: Remark[];
  warnings: Remark[];
  /** Where in the text a finding about the graph belongs. */
  lineOf: (finding: Finding) => number;
}

/** The name of a definition whose text gives none. */
export const UNTITLED = 'Untitled';

const BLANK: Content = {
  name: UNTITLED,
  description: '',
  workflow_type: 'sequential_pipeline',
  version: '1.0.0',
  is_subworkflow: false,
  inputs: [],
  outputs: [],
  nodes: [],
  edges: [],
};

function bodyOf(text: string): unknown {
  if (text.length > MAX_YAML_LENGTH) throw invalidField('', 'The text is larger than 2 MB.');
  const document = parseYaml(text);
  // Keys beside the root are free, as a place for anchors.
  if (!isJsonObject(document) || !isJsonObject(document[ROOT_KEY])) {
    throw invalidField('', `Expected the key ${ROOT_KEY} at the top, with a name and steps under it.`);
  }
  return document[ROOT_KEY];
}

/** A faulty field is reported and then left out, so that the steps are read all the same. */
function readHeader(body: unknown, remarks: Remarks) {
  const header = remarks.attempt('', () => parseInput(headerSchema, body));
  const steps = isJsonObject(body) ? headerSchema.shape.steps.safeParse(body.steps).data : undefined;
  return header ?? (steps && { steps });
}

const STEP_KEY_OF = new Map([
  ['condition_expression', 'condition'],
  ...Object.entries(ASSIGNMENT_KEYS).map(([key, name]) => [name, key] as const),
]);

/**
 * Reads a definition from its YAML. Never throws for what the text holds.
 * @param known Nodes of an earlier version, which keep their positions.
 */
export function readYaml(text: string, known: Node[] = []): Reading {
  const remarks = new Remarks();
  const body = remarks.attempt('', () => {
    const parsed = bodyOf(text);
    assertStorable(parsed);
    return parsed;
  });
  const header = body === undefined ? undefined : readHeader(body, remarks);
  const { paths, ...graph } = header ? graphOf(header, remarks, known) : { paths: new Map<string, string>() };
  const { steps, extra_edges, layout, ...fields } = { extra_edges: null, layout: null, ...header };
  const content = { ...BLANK, ...withoutNulls(fields), ...graph };

  if (remarks.errors.length === 0) {
    remarks.attempt('', () => parseContent(content));
    if (!('name' in withoutNulls(fields))) remarks.warnings.push({ path: '', message: 'There is no name.' });
  }

  // Lines are looked for only when there is something to report.
  const finder = lazy(() => lineFinder(text.length > MAX_YAML_LENGTH ? '' : text));
  const lineAt = (path: string) => Math.max(1, finder()(`${ROOT_KEY}.${path}`));
  const locate = (faults: FieldError[]) =>
    faults
      .slice(0, MAX_REMARKS)
      .map(({ path, message }) => {
        const told = path ? undefined : /on line (\d+)/.exec(message)?.[1];
        return { line: told ? Number(told) : lineAt(path), path, message };
      })
      .sort((a, b) => a.line - b.line);
  return {
    content,
    errors: locate(remarks.errors),
    warnings: locate(remarks.warnings),
    lineOf: ({ node_id, config_key = '' }) =>
      lineAt(`${paths.get(node_id ?? '') ?? 'steps'}.${STEP_KEY_OF.get(config_key) ?? config_key}`),
  };
}

export function importYaml(text: string): Import {
  const { content, errors, warnings } = readYaml(text);
  return { ...content, errors, warnings };
}
