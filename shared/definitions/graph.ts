import { z } from 'zod';
import { choice, shortText } from '../input/fields.js';
import { nearest, quote } from '../input/wording.js';
import type { FieldError } from '../problems.js';

export const NODE_TYPES = [
  'start',
  'end',
  'task',
  'agent_assignment',
  'conditional',
  'parallel_split',
  'parallel_join',
  'subworkflow',
] as const;
export const EDGE_TYPES = ['sequential', 'conditional_true', 'conditional_false', 'parallel_branch'] as const;

export const MAX_NODES = 500;
export const MAX_EDGES = 1000;

export const nodeId = shortText(128).refine((id) => !id.includes(':'), {
  error: ({ input }) =>
    `${quote(input)} holds a colon, which is kept for the nodes of subworkflows. Remove it.`,
});

export const nodeSchema = z.strictObject({
  id: nodeId,
  type: choice(NODE_TYPES),
  label: shortText(256),
  position_x: z.number().default(0),
  position_y: z.number().default(0),
  config: z.record(z.string(), z.unknown()).default(() => ({})),
});

export const edgeSchema = z.strictObject({
  id: shortText(300),
  source_node_id: shortText(128),
  target_node_id: shortText(128),
  type: choice(EDGE_TYPES).default('sequential'),
  label: shortText(256).nullable().default(null),
});

export const graphFields = {
  nodes: z.array(nodeSchema).max(MAX_NODES),
  edges: z.array(edgeSchema).max(MAX_EDGES),
};

export type Node = z.infer<typeof nodeSchema>;
export type Edge = z.infer<typeof edgeSchema>;
export type NodeType = Node['type'];
export type EdgeType = Edge['type'];

export interface Graph {
  nodes: Node[];
  edges: Edge[];
}

export const branchEdgeType = (branch: boolean): EdgeType =>
  branch ? 'conditional_true' : 'conditional_false';

/** Which way a conditional must go to take an edge of this type. Other types have no such way. */
export function branchOf(type: EdgeType): boolean | undefined {
  return type.startsWith('conditional_') ? type === 'conditional_true' : undefined;
}

/** The end of a message about an unknown id, where there are too many to list. */
export function likelyId(given: string, known: Iterable<string>): string {
  const likely = nearest(given, [...known]);
  return likely ? ` Did you mean "${likely}"?` : '';
}

export function repeats(names: string[], pathOf: (index: number) => string): FieldError[] {
  const seen = new Set<string>();
  return names.flatMap((name, index) => {
    if (seen.has(name)) return { path: pathOf(index), message: `${quote(name)} is used twice. Rename one.` };
    seen.add(name);
    return [];
  });
}

/** What keeps nodes and edges from being a graph at all. Not even a draft may have these. */
export function structuralFaults({ nodes, edges }: Graph): FieldError[] {
  const ids = nodes.map(({ id }) => id);
  const known = new Set(ids);
  const faults = [
    ...repeats(ids, (index) => `nodes[${index}].id`),
    ...repeats(
      edges.map(({ id }) => id),
      (index) => `edges[${index}].id`,
    ),
  ];
  for (const terminal of ['start', 'end']) {
    const count = nodes.filter(({ type }) => type === terminal).length;
    if (count === 1) continue;
    faults.push({ path: 'nodes', message: `Needs exactly one node of type ${terminal}, but has ${count}.` });
  }
  edges.forEach((edge, index) => {
    for (const side of ['source_node_id', 'target_node_id'] as const) {
      if (known.has(edge[side])) continue;
      const hint = faults.length < 20 ? likelyId(edge[side], ids) : '';
      faults.push({
        path: `edges[${index}].${side}`,
        message: `There is no node ${quote(edge[side])}.${hint}`,
      });
    }
    if (edge.source_node_id === edge.target_node_id) {
      faults.push({
        path: `edges[${index}]`,
        message: `Leads from ${quote(edge.source_node_id)} to itself.`,
      });
    }
  });
  return faults;
}
