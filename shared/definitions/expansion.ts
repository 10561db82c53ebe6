import { KB } from '../input/fields.js';
import { jsonSize } from '../json.js';
import { Refusal } from '../problems.js';
import type { Graph } from './graph.js';
import { callsOf, pinName, type Registry } from './subworkflow.js';
import { mustGet } from './topology.js';

export const DEFAULT_MAX_DEPTH = 16;

/** The most that one execution may come to with every call written out, whichever branches are taken. */
export const EXPANSION_LIMITS = { tasks: 10_000, nodes: 50_000, bytes: 32 * KB * KB };

type Size = typeof EXPANSION_LIMITS;

const SPOKEN_LIMITS: Record<keyof Size, string> = {
  tasks: '10,000 tasks',
  nodes: '50,000 nodes',
  bytes: '32 MB of nodes and edges',
};

/** Measures each subworkflow once, so a graph that would expand to billions is refused as fast as any other. */
export function assertExpandable(root: Graph, registry: Registry, max_depth = DEFAULT_MAX_DEPTH): void {
  const measured = new Map<Graph, Size & { levels: number }>();

  function measure(graph: Graph, depth: number): Size & { levels: number } {
    const known = measured.get(graph);
    if (depth + (known?.levels ?? 0) > max_depth) {
      const detail = `Subworkflows would nest ${max_depth + 1} deep, and the limit is ${max_depth}.`;
      throw new Refusal('invalid_input', detail, { depth: max_depth + 1, max_depth });
    }
    if (known) return known;

    const { nodes, edges } = graph;
    const tasks = nodes.filter(({ type }) => type === 'task').length;
    const size = { tasks, nodes: nodes.length, bytes: jsonSize([nodes, edges]), levels: 0 };
    for (const call of callsOf(graph)) {
      const child = measure(mustGet(registry, pinName(call)), depth + 1);
      size.tasks += child.tasks;
      size.nodes += child.nodes;
      size.bytes += child.bytes;
      size.levels = Math.max(size.levels, child.levels + 1);
    }
    measured.set(graph, size);
    return size;
  }

  const size = measure(root, 0);
  const passed = (['tasks', 'nodes', 'bytes'] as const).find((unit) => size[unit] > EXPANSION_LIMITS[unit]);
  if (passed) {
    throw new Refusal(
      'invalid_input',
      `With its subworkflows written out, this would pass the limit of ${SPOKEN_LIMITS[passed]} for one execution. Split it into several.`,
    );
  }
}
