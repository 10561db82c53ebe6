import { quote } from '../../input/wording.js';
import { branchOf, type Edge, type Graph, type Node } from '../graph.js';
import { defaultLabel, type Header, type Layout, type Link, linkKey } from './format.js';
import { linkSteps, readSteps, type ReadStep, type Remarks, type Terminals } from './steps.js';

type Placement = NonNullable<Layout['nodes']>[number];

/** Joins the start to the steps that nothing leads to, and the end to those that lead nowhere. */
function withTerminals(links: Link[], steps: ReadStep[], { start, end }: Terminals): Link[] {
  const sources = new Set(links.map(({ from }) => from));
  const targets = new Set(links.map(({ to }) => to));
  const link = (from: string, to: string): Link => ({ from, to, type: 'sequential' });
  if (steps.length === 0 && links.length === 0) return [link(start, end)];
  return [
    ...steps.flatMap(({ id, entry }) =>
      targets.has(id) || entry.from_start === false ? [] : link(start, id),
    ),
    ...links,
    ...steps.flatMap(({ id, entry }) => (sources.has(id) || entry.to_end === false ? [] : link(id, end))),
  ];
}

function place(node: Node, { label, x, y, config, implied_join }: Placement): Node {
  const { join_strategy, ...others } = node.config;
  const merged = { ...config, ...(implied_join && join_strategy === 'all' ? others : node.config) };
  return { ...node, label: label ?? node.label, position_x: x, position_y: y, config: merged };
}

function nodesOf(steps: ReadStep[], { start, end }: Terminals, layout: Layout, known: Node[]): Node[] {
  const positions = new Map(known.map(({ id, position_x, position_y }) => [id, { position_x, position_y }]));
  const unplaced = [
    { id: start, type: 'start' as const, label: 'Start', config: {} },
    ...steps.map(({ id, type, entry, config }) => ({
      id,
      type,
      label: entry.label ?? defaultLabel(id, config.title),
      config,
    })),
    { id: end, type: 'end' as const, label: 'End', config: {} },
  ];
  const remaining = new Map(
    unplaced.map(({ config, ...node }, row): [string, Node] => [
      node.id,
      { ...node, position_x: 250, position_y: 80 + 120 * row, ...positions.get(node.id), config },
    ]),
  );
  const placed = (layout.nodes ?? []).flatMap((placement) => {
    const node = remaining.get(placement.id);
    remaining.delete(placement.id);
    return node ? place(node, placement) : [];
  });
  return [...placed, ...remaining.values()];
}

function edgesOf(links: Link[], layout: Layout): Edge[] {
  const unnamed = new Map<string, number>();
  for (const link of links) unnamed.set(linkKey(link), (unnamed.get(linkKey(link)) ?? 0) + 1);
  const take = (link: Link) => {
    const left = unnamed.get(linkKey(link)) ?? 0;
    unnamed.set(linkKey(link), left - 1);
    return left > 0;
  };

  const edges = new Map<string, Edge>();
  const add = ({ from, to, type }: Link, wanted: string, label: string | null) => {
    let id = wanted;
    for (let copy = 2; edges.has(id); copy++) id = `${wanted}#${copy}`;
    edges.set(id, { id, source_node_id: from, target_node_id: to, type, label });
  };
  for (const edge of (layout.edges ?? []).filter(take)) add(edge, edge.id, edge.label ?? null);
  for (const link of links.filter(take)) {
    const branch = branchOf(link.type);
    add(link, `${link.from}->${link.to}${branch === undefined ? '' : `:${String(branch)}`}`, null);
  }
  return [...edges.values()];
}

/** Rebuilds the graph of a file. Also says where in the file each node's step is. */
export function graphOf(
  header: Header,
  remarks: Remarks,
  known: Node[] = [],
): Graph & { paths: Map<string, string> } {
  const layout = header.layout ?? {};
  const terminal = (type: keyof Terminals) =>
    layout.nodes?.find((node) => node.type === type)?.id ?? `${type}-1`;
  const terminals = { start: terminal('start'), end: terminal('end') };
  const byId = readSteps(header.steps, terminals, remarks);
  const steps = [...byId.values()];

  const extra = (header.extra_edges ?? []).filter(({ from, to }, index) => {
    const unknown = [from, to].find((id) => !byId.has(id) && id !== terminals.start && id !== terminals.end);
    if (unknown)
      remarks.errors.push({ path: `extra_edges[${index}]`, message: `There is no step ${quote(unknown)}.` });
    return !unknown;
  });
  const links = withTerminals([...linkSteps(byId, terminals, remarks), ...extra], steps, terminals);
  return {
    nodes: nodesOf(steps, terminals, layout, known),
    edges: edgesOf(links, layout),
    paths: new Map(steps.map(({ id, path }) => [id, path])),
  };
}
