import { z } from 'zod';
import { plural } from '../input/wording.js';
import { sameJson } from '../json.js';
import type { Content, Snapshot } from './definition.js';
import type { Edge, Node } from './graph.js';

const values = { old_value: z.unknown(), new_value: z.unknown() };

export const diffSchema = z.object({
  definition_id: z.string(),
  from_version: z.int(),
  to_version: z.int(),
  node_changes: z.array(
    z.object({
      node_id: z.string(),
      change_type: z.enum(['added', 'removed', 'type_changed', 'label_changed', 'moved', 'config_changed']),
      ...values,
    }),
  ),
  edge_changes: z.array(
    z.object({
      edge_id: z.string(),
      change_type: z.enum(['added', 'removed', 'reconnected', 'type_changed', 'label_changed']),
      ...values,
    }),
  ),
  metadata_changes: z.array(z.object({ field: z.string(), ...values })),
  summary: z.string(),
});

export type Diff = z.infer<typeof diffSchema>;
export type Changes = Omit<Diff, 'definition_id' | 'from_version' | 'to_version'>;

/** One way in which an item can change: what to show of it, and what counts as a change if not any difference. */
interface Aspect<Item, Type> {
  type: Type;
  of: (item: Item) => unknown;
  differs?: (old: Item, next: Item) => boolean;
}

const NODE_ASPECTS: Aspect<Node, Diff['node_changes'][number]['change_type']>[] = [
  { type: 'type_changed', of: ({ type }) => type },
  { type: 'label_changed', of: ({ label }) => label },
  {
    type: 'moved',
    of: ({ position_x, position_y }) => ({ position_x, position_y }),
    differs: (a, b) =>
      Math.max(Math.abs(a.position_x - b.position_x), Math.abs(a.position_y - b.position_y)) > 1,
  },
  { type: 'config_changed', of: ({ config }) => config },
];

const EDGE_ASPECTS: Aspect<Edge, Diff['edge_changes'][number]['change_type']>[] = [
  { type: 'reconnected', of: ({ source_node_id, target_node_id }) => ({ source_node_id, target_node_id }) },
  { type: 'type_changed', of: ({ type }) => type },
  { type: 'label_changed', of: ({ label }) => label },
];

const METADATA = [
  'name',
  'description',
  'workflow_type',
  'version',
  'is_subworkflow',
  'inputs',
  'outputs',
] as const;

function changesOf<Item extends { id: string }, Type extends string>(
  from: Item[],
  to: Item[],
  aspects: Aspect<Item, Type>[],
) {
  const byId = (items: Item[]) =>
    new Map(items.toSorted((a, b) => (a.id < b.id ? -1 : 1)).map((item) => [item.id, item]));
  const [before, after] = [byId(from), byId(to)];
  const change = (
    id: string,
    change_type: Type | 'added' | 'removed',
    old_value: unknown,
    new_value: unknown,
  ) => ({
    id,
    change_type,
    old_value,
    new_value,
  });
  return [
    ...[...after].flatMap(([id, item]) => (before.has(id) ? [] : change(id, 'added', null, item))),
    ...[...before].flatMap(([id, item]) => (after.has(id) ? [] : change(id, 'removed', item, null))),
    ...[...before].flatMap(([id, old]) => {
      const next = after.get(id);
      if (!next) return [];
      return aspects
        .filter(({ of, differs }) => differs?.(old, next) ?? !sameJson(of(old), of(next)))
        .map(({ type, of }) => change(id, type, of(old), of(next)));
    }),
  ];
}

function tally(noun: string, changes: { change_type: string }[]): string[] {
  const types = changes.map(({ change_type }) => change_type);
  return [...new Set(types)].map((type) => {
    const count = types.filter((other) => other === type).length;
    const [verb = '', aspect] = type.split('_').reverse();
    return `${plural(count, aspect ? `${noun} ${aspect}` : noun)} ${verb}`;
  });
}

export function compareContents(from: Content, to: Content): Changes {
  const nodes = changesOf(from.nodes, to.nodes, NODE_ASPECTS);
  const edges = changesOf(from.edges, to.edges, EDGE_ASPECTS);
  const fields = METADATA.filter((field) => !sameJson(from[field], to[field]));
  const counts = [
    ...tally('node', nodes),
    ...tally('edge', edges),
    ...(fields.length > 0 ? [`${plural(fields.length, 'field')} changed`] : []),
  ];
  return {
    node_changes: nodes.map(({ id, ...change }) => ({ node_id: id, ...change })),
    edge_changes: edges.map(({ id, ...change }) => ({ edge_id: id, ...change })),
    metadata_changes: fields.map((field) => ({ field, old_value: from[field], new_value: to[field] })),
    summary: counts.join(', ') || 'No changes',
  };
}

export function diffSnapshots(from: Snapshot, to: Snapshot): Diff {
  return {
    definition_id: from.entity_id,
    from_version: from.version,
    to_version: to.version,
    ...compareContents(from.snapshot, to.snapshot),
  };
}
