import dagre from '@dagrejs/dagre';
import type { Edge, EdgeType, Graph, Node, NodeType } from '../../shared/definitions/graph.js';
import { words } from '../ui/words.js';

export const NODE_SIZE = { width: 190, height: 56 };

function freeId(prefix: string, taken: { id: string }[]): string {
  let number = 1;
  while (taken.some(({ id }) => id === `${prefix}_${number}`)) number++;
  return `${prefix}_${number}`;
}

export function laidOut<Drawn extends Graph>(graph: Drawn): Drawn {
  const layout = new dagre.graphlib.Graph().setGraph({ nodesep: 40, ranksep: 48 });
  for (const { id } of graph.nodes) layout.setNode(id, { ...NODE_SIZE });
  // An edge that skips a row gets a lane as wide as a node, so that it passes behind none.
  for (const edge of graph.edges)
    layout.setEdge(edge.source_node_id, edge.target_node_id, { width: NODE_SIZE.width, height: 1 });
  dagre.layout(layout);
  const nodes = graph.nodes.map((node) => {
    const { x, y } = layout.node(node.id) as { x: number; y: number };
    return { ...node, position_x: x, position_y: y };
  });
  return { ...graph, nodes };
}

/** Lays out a graph that nobody has arranged: its nodes cover each other, or its branches share one column. */
export function legible<Drawn extends Graph>(graph: Drawn): Drawn {
  const covers = (a: Node, b: Node) =>
    a !== b &&
    Math.abs(a.position_x - b.position_x) < NODE_SIZE.width &&
    Math.abs(a.position_y - b.position_y) < NODE_SIZE.height;
  const hidesBranches =
    graph.edges.length >= graph.nodes.length &&
    new Set(graph.nodes.map((node) => node.position_x)).size === 1;
  return hidesBranches || graph.nodes.some((a) => graph.nodes.some((b) => covers(a, b)))
    ? laidOut(graph)
    : graph;
}

/** A new node, to the right of all others. */
export function newNode({ nodes }: Graph, type: NodeType): Node {
  const position_x = Math.max(0, ...nodes.map((node) => node.position_x)) + NODE_SIZE.width + 40;
  const position_y = nodes.reduce((sum, node) => sum + node.position_y, 0) / (nodes.length || 1);
  return { id: freeId(type, nodes), type, label: words(type), position_x, position_y, config: {} };
}

function edgeTypeFrom({ nodes, edges }: Graph, source: string): EdgeType {
  const type = nodes.find(({ id }) => id === source)?.type;
  if (type === 'parallel_split') return 'parallel_branch';
  if (type !== 'conditional') return 'sequential';
  return edges.some((edge) => edge.source_node_id === source && edge.type === 'conditional_true')
    ? 'conditional_false'
    : 'conditional_true';
}

export function connected(graph: Graph, source: string, target: string): Edge[] {
  const { edges } = graph;
  if (
    source === target ||
    edges.some((edge) => edge.source_node_id === source && edge.target_node_id === target)
  )
    return edges;
  return [
    ...edges,
    {
      id: freeId('edge', edges),
      source_node_id: source,
      target_node_id: target,
      type: edgeTypeFrom(graph, source),
      label: null,
    },
  ];
}

/** The start and the end stay, as every graph needs them. */
export function withoutNode({ nodes, edges }: Graph, id: string): Graph {
  if (nodes.some((node) => node.id === id && (node.type === 'start' || node.type === 'end')))
    return { nodes, edges };
  return {
    nodes: nodes.filter((node) => node.id !== id),
    edges: edges.filter((edge) => edge.source_node_id !== id && edge.target_node_id !== id),
  };
}
