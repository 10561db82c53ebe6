import { plural, quote } from '../input/wording.js';
import { finding, type Finding, type Findings } from './findings.js';
import { branchEdgeType, branchOf, type Edge, type Node } from './graph.js';
import { mustGet, type Topology } from './topology.js';

function* pathFindings(topology: Topology): Findings {
  const { start, end, graph } = topology;
  const reached = topology.reach(start.id, 'downstream');
  const ending = topology.reach(end.id, 'upstream');
  for (const { id } of graph.nodes) {
    if (id === end.id) continue;
    if (!reached.has(id)) {
      yield finding(
        'unreachable_node',
        id,
        `No path leads from the start to ${quote(id)}. Connect it, or remove it.`,
      );
    } else if (!ending.has(id) && reached.has(end.id)) {
      yield finding('dead_end', id, `No path leads from ${quote(id)} to the end.`);
    }
  }
  if (!reached.has(end.id))
    yield finding('end_not_reachable', end.id, 'No path leads from the start to the end.');
}

function* conditionalFindings({ id }: Node, outgoing: Edge[]): Findings {
  const branches = [true, false].map((branch) =>
    outgoing.find(({ type }) => type === branchEdgeType(branch)),
  );
  if (!branches[0])
    yield finding('conditional_missing_true', id, `Conditional ${quote(id)} has no true branch.`);
  if (!branches[1])
    yield finding('conditional_missing_false', id, `Conditional ${quote(id)} has no false branch.`);
  for (const edge of outgoing.filter((candidate) => !branches.includes(candidate))) {
    const message =
      `Conditional ${quote(id)} has one edge too many, to ${quote(edge.target_node_id)}. ` +
      'It takes one true and one false branch; add a parallel_split to fan out.';
    yield finding('conditional_extra_outgoing', id, message, { edge_id: edge.id });
  }
}

function* edgeFindings(node: Node, outgoing: Edge[]): Findings {
  const { id, type } = node;
  if (type === 'conditional') return yield* conditionalFindings(node, outgoing);

  const branches = outgoing.filter((edge) => edge.type === 'parallel_branch');
  if (type === 'parallel_split' && branches.length < 2) {
    const count = plural(branches.length, 'branch', 'branches');
    yield finding('split_too_few_branches', id, `Split ${quote(id)} has ${count}, and needs at least two.`);
  }
  for (const edge of outgoing) {
    if (branchOf(edge.type) === undefined && (edge.type === 'sequential' || type === 'parallel_split'))
      continue;
    const message = `A ${edge.type} edge out of the ${type} node ${quote(id)} acts as a sequential one.`;
    yield finding('misplaced_branch_edge', id, message, { edge_id: edge.id });
  }
}

/** Every node that could not be sorted has a predecessor that could not either, so going back must close a loop. */
export function cycleFinding(topology: Topology): Finding {
  const unsorted = new Set(topology.graph.nodes.map(({ id }) => id));
  for (const { id } of topology.walkOrder()) unsorted.delete(id);
  const blocking = topology.graph.edges.filter((edge) => unsorted.has(edge.source_node_id));
  const predecessors = new Map(blocking.map((edge) => [edge.target_node_id, edge.source_node_id]));

  const trail: string[] = [];
  let [id = ''] = unsorted;
  for (; !trail.includes(id); id = mustGet(predecessors, id)) trail.push(id);
  const loop = [...trail.slice(trail.indexOf(id)), id].reverse();
  return finding(
    'cycle_detected',
    null,
    `The graph has a cycle: ${loop.join(' -> ')}. Remove one of its edges.`,
  );
}

export function* shapeFindings(topology: Topology): Findings {
  yield* pathFindings(topology);
  for (const node of topology.graph.nodes) yield* edgeFindings(node, topology.outgoing(node.id));
  if (topology.hasCycle) yield cycleFinding(topology);
}
