import { stringify } from 'yaml';
import { isJsonObject, type JsonObject, sameJson } from '../../json.js';
import type { Declaration } from '../declarations.js';
import type { Content } from '../definition.js';
import { refusalOf } from '../findings.js';
import { branchOf, type Edge, type Graph, type Node } from '../graph.js';
import { isBlank } from '../node-config.js';
import { Topology } from '../topology.js';
import { cycleFinding } from '../validate-shape.js';
import {
  ASSIGNMENT_KEYS,
  defaultLabel,
  type Header,
  type Layout,
  linkKey,
  ROOT_KEY,
  STEP_KEYS,
  type StepType,
} from './format.js';
import { graphOf } from './graph.js';
import { Remarks } from './steps.js';

const isTerminal = ({ type }: Node) => type === 'start' || type === 'end';
const isStep = (node: Node): node is Node & { type: StepType } => !isTerminal(node);
const linkOf = ({ source_node_id: from, target_node_id: to, type }: Edge) => ({ from, to, type });

function isEmpty(value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return isJsonObject(value) ? Object.keys(value).length === 0 : isBlank(value);
}

/** The object without the fields that say nothing. */
function compact<Fields extends object>(fields: Fields): Partial<Fields> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => !isEmpty(value))) as Partial<Fields>;
}

/** A node's config as its step's fields, and the blanks that a step does not show. */
function splitConfig(node: Node): { fields: JsonObject; blanks: JsonObject } {
  if (!isStep(node)) return { fields: {}, blanks: node.config };
  const { type, config } = node;
  const renamed = (keys: Record<string, string>) =>
    compact(Object.fromEntries(Object.entries(keys).map(([key, name]) => [key, config[name]])));
  const assignmentKeys = type === 'task' ? ASSIGNMENT_KEYS : {};
  const named = new Set(Object.values<string>({ ...STEP_KEYS[type], ...assignmentKeys }));
  const entries = Object.entries(config);
  return {
    fields: {
      ...(type === 'parallel_join' && { join_strategy: 'all' }),
      ...renamed(STEP_KEYS[type]),
      ...compact({
        agent_assignment: renamed(assignmentKeys),
        config: Object.fromEntries(entries.filter(([name]) => !named.has(name))),
      }),
    },
    blanks: Object.fromEntries(entries.filter(([name, value]) => named.has(name) && isEmpty(value))),
  };
}

/** Whether `depends_on`, `branches` or `ends_if` can say this edge, or an import would add it by itself. */
function isSayable(topology: Topology, edge: Edge): boolean {
  const { from, to, type } = linkOf(edge);
  const [source, target] = [topology.node(from), topology.node(to)];
  const siblings = topology.outgoing(from);
  const twins = siblings.filter(({ target_node_id }) => target_node_id === to);
  if (source.type === 'end' || target.type === 'start') return false;
  if (source.type === 'start') {
    return type === 'sequential' && isStep(target) && topology.incoming(to).length === 1;
  }
  if (source.type === 'conditional' && branchOf(type) !== undefined) {
    const rivals = twins.filter((twin) =>
      isStep(target) ? twin.type === type : branchOf(twin.type) !== undefined,
    );
    return rivals[0] === edge;
  }
  if (target.type === 'end') return type === 'sequential' && siblings.length === 1;
  if (source.type === 'conditional') return false;
  const isBranch = source.type === 'parallel_split' && twins.some((twin) => twin.type === 'parallel_branch');
  return twins.find((twin) => twin.type === (isBranch ? 'parallel_branch' : 'sequential')) === edge;
}

function stepsOf(topology: Topology, said: Set<Edge>): JsonObject[] {
  const { start, end } = topology;
  const sayable = (edges: Edge[]) => edges.filter((edge) => said.has(edge));
  const endsIf = (id: string) =>
    sayable(topology.outgoing(id)).flatMap((edge) =>
      edge.target_node_id === end.id ? branchOf(edge.type) : [],
    )[0];
  const haveTrueBranch = new Set<string>();

  // A plain id is enough where the order of the steps gives the right branch.
  function dependency({ source_node_id: id, target_node_id, type }: Edge): unknown {
    const branch = branchOf(type);
    if (branch === undefined) return id;
    const inferred = !haveTrueBranch.has(id) && endsIf(id) !== true;
    if (branch) haveTrueBranch.add(id);
    const isOnly =
      topology.incoming(target_node_id).filter((edge) => edge.source_node_id === id).length === 1;
    const isPlain = isOnly && branch === inferred && !isEmpty(topology.node(id).config.condition_expression);
    return isPlain ? id : { id, branch: String(branch) };
  }

  return topology
    .walkOrder()
    .filter(isStep)
    .map((node) => {
      const { id, type, label, config } = node;
      const [incoming, outgoing] = [topology.incoming(id), topology.outgoing(id)];
      const branches = sayable(outgoing).filter((edge) => edge.type === 'parallel_branch');
      return {
        id,
        type,
        ...(label !== defaultLabel(id, config.title) && { label }),
        ...compact({ branches: branches.map((edge) => edge.target_node_id) }),
        ...splitConfig(node).fields,
        ...compact({
          ends_if: endsIf(id),
          from_start: incoming.length === 0 ? false : null,
          to_end: outgoing.length === 0 ? false : null,
          depends_on: sayable(incoming.filter((edge) => edge.source_node_id !== start.id)).map(dependency),
        }),
      };
    });
}

function nodeLayout({ nodes }: Graph): Layout['nodes'] {
  return nodes.map((node) => {
    const { id, type, label, position_x: x, position_y: y, config } = node;
    return {
      id,
      ...((type === 'start' || type === 'end') && { type, label }),
      x,
      y,
      ...compact({ config: splitConfig(node).blanks }),
      ...(type === 'parallel_join' && isEmpty(config.join_strategy) && { implied_join: true }),
    };
  });
}

/** Only the parts that an import would not arrive at by itself. */
function layoutOf(graph: Graph, header: Header): Layout {
  const imported = (layout: Layout) => graphOf({ ...header, layout }, new Remarks());
  const nodes = sameJson(imported({}).nodes, graph.nodes) ? undefined : nodeLayout(graph);
  if (sameJson(imported({ nodes }).edges, graph.edges)) return compact({ nodes });
  const edges = graph.edges.map((edge) => ({
    id: edge.id,
    ...linkOf(edge),
    ...(edge.label && { label: edge.label }),
  }));
  return compact({ nodes, edges });
}

function declared({ name, type, required, default: fallback, description }: Declaration): JsonObject {
  return {
    name,
    type,
    ...(!required && { required }),
    ...(fallback !== null && { default: fallback }),
    ...(description && { description }),
  };
}

/** Writes a definition so that `readYaml` gives it back unchanged. Refuses a graph with a cycle. */
export function exportYaml(content: Content): string {
  const topology = new Topology(content);
  if (topology.hasCycle) throw refusalOf([cycleFinding(topology)]);

  const said = new Set(content.edges.filter((edge) => isSayable(topology, edge)));
  const steps = stepsOf(topology, said);
  const isBare = steps.length === 0 && content.edges.length === 1;
  const implied = linkKey({ from: topology.start.id, to: topology.end.id, type: 'sequential' });
  const extra_edges = content.edges
    .flatMap((edge) => (said.has(edge) ? [] : linkOf(edge)))
    .filter((link) => !isBare || linkKey(link) !== implied);

  const { name, workflow_type, version, is_subworkflow, description, inputs, outputs } = content;
  const body = {
    name,
    workflow_type,
    version,
    is_subworkflow,
    ...(description && { description }),
    ...compact({ inputs: inputs.map(declared), outputs: outputs.map(declared) }),
    steps,
    ...compact({ extra_edges, layout: layoutOf(content, { steps, extra_edges }) }),
  };
  // Readers of YAML 1.1 take a bare `no` for false, so such words are quoted.
  return stringify({ [ROOT_KEY]: body }, { aliasDuplicateObjects: false, compat: 'yaml-1.1', lineWidth: 0 });
}
