import { lazy } from '../lazy.js';
import type { Edge, Graph, Node } from './graph.js';

/** Looks up what the structure of a graph guarantees to be there. */
export function mustGet<Key, Value>(map: ReadonlyMap<Key, Value>, key: Key): Value {
  const value = map.get(key);
  if (value === undefined) throw new Error(`${String(key)} is missing from a graph that was well formed.`);
  return value;
}

/** Answers questions about the shape of a graph that has no structural faults. */
export class Topology {
  readonly start: Node;
  readonly end: Node;
  readonly #vertices = new Map<string, { node: Node; incoming: Edge[]; outgoing: Edge[] }>();

  constructor(readonly graph: Graph) {
    for (const node of graph.nodes) this.#vertices.set(node.id, { node, incoming: [], outgoing: [] });
    for (const edge of graph.edges) {
      this.outgoing(edge.source_node_id).push(edge);
      this.incoming(edge.target_node_id).push(edge);
    }
    const byType = new Map(graph.nodes.map((node) => [node.type, node]));
    this.start = mustGet(byType, 'start');
    this.end = mustGet(byType, 'end');
  }

  find(id: string): Node | undefined {
    return this.#vertices.get(id)?.node;
  }

  node(id: string): Node {
    return mustGet(this.#vertices, id).node;
  }

  incoming(id: string): Edge[] {
    return mustGet(this.#vertices, id).incoming;
  }

  outgoing(id: string): Edge[] {
    return mustGet(this.#vertices, id).outgoing;
  }

  /** The ids on any path that leaves this node, or that leads to it, with its own. */
  reach(id: string, direction: 'downstream' | 'upstream'): Set<string> {
    const reached = new Set([id]);
    for (const next of reached) {
      if (direction === 'downstream')
        for (const edge of this.outgoing(next)) reached.add(edge.target_node_id);
      else for (const edge of this.incoming(next)) reached.add(edge.source_node_id);
    }
    return reached;
  }

  /** The order of exports and node lists: each node after its predecessors, first come first served. */
  readonly walkOrder = lazy(() => this.#sort('breadth'));

  /** Each node after its predecessors too, but with each branch finished before the next begins. */
  readonly branchOrder = lazy(() => this.#sort('depth'));

  get hasCycle(): boolean {
    return this.walkOrder().length < this.graph.nodes.length;
  }

  /** Leaves out the nodes in a cycle and behind it. */
  #sort(first: 'breadth' | 'depth'): Node[] {
    const awaited = new Map(this.graph.nodes.map(({ id }) => [id, this.incoming(id).length]));
    const ready = this.graph.nodes.filter(({ id }) => awaited.get(id) === 0);
    const sorted: Node[] = [];
    for (let node = ready.shift(); node; node = ready.shift()) {
      sorted.push(node);
      const freed = this.outgoing(node.id).flatMap(({ target_node_id: id }) => {
        awaited.set(id, mustGet(awaited, id) - 1);
        return awaited.get(id) === 0 ? this.node(id) : [];
      });
      if (first === 'breadth') ready.push(...freed);
      else ready.unshift(...freed);
    }
    return sorted;
  }

  /** A bit for each node, so that all ancestries together cost one pass. */
  readonly #ancestry = lazy(() => {
    const bits = new Map<string, { own: bigint; ancestors: bigint }>();
    this.walkOrder().forEach(({ id }, index) => {
      const parents = this.incoming(id).map((edge) => mustGet(bits, edge.source_node_id));
      const ancestors = parents.reduce((all, parent) => all | parent.own | parent.ancestors, 0n);
      bits.set(id, { own: 1n << BigInt(index), ancestors });
    });
    return bits;
  });

  /** Whether a path leads from the one node to the other. The graph must have no cycle. */
  isUpstream(id: string, of: string): boolean {
    return (mustGet(this.#ancestry(), id).own & mustGet(this.#ancestry(), of).ancestors) !== 0n;
  }
}
