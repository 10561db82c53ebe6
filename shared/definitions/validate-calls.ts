import { quote, suggest } from '../input/wording.js';
import { isJsonObject } from '../json.js';
import { bindingsOf, lookupsOf, parseBinding, type Side } from './bindings.js';
import { type Declaration, typeMismatch } from './declarations.js';
import type { Content } from './definition.js';
import { finding, type Finding, type Findings } from './findings.js';
import type { Graph, Node } from './graph.js';
import { isBlank } from './node-config.js';
import { callsOf, isText, type Pin, pinName, pinOf, type Registry } from './subworkflow.js';
import { Topology } from './topology.js';
import { unreadableWork } from './validate-configs.js';

const MAX_UNKNOWN_NAMES = 10;

function bindingFault(value: unknown, side: Side, declaration: Declaration): string | undefined {
  const binding = parseBinding(value, side);
  if ('fault' in binding) return binding.fault;
  return 'literal' in binding ? typeMismatch(declaration, binding.literal) : undefined;
}

function* bindingFindings(node: Node, side: Side, declarations: Declaration[]): Findings {
  const config_key = `${side}_bindings`;
  const report = (fault: 'missing' | 'unknown' | 'type_mismatch', message: string) =>
    finding(`subworkflow_${side}_${fault}`, node.id, `${config_key} of ${quote(node.id)}: ${message}`, {
      config_key,
    });
  const given = node.config[config_key] ?? {};
  if (!isJsonObject(given))
    return yield report('type_mismatch', `Expected an object, but got ${quote(given)}.`);

  const bindings = bindingsOf(node, side);
  const names = declarations.map(({ name }) => name);
  for (const declaration of declarations) {
    const { name, required } = declaration;
    if (Object.hasOwn(bindings, name)) {
      const fault = bindingFault(bindings[name], side, declaration);
      if (fault) yield report('type_mismatch', `${name}: ${fault}`);
    } else if (required) yield report('missing', `The ${side} ${quote(name)} must be bound.`);
  }
  const unknown = Object.keys(bindings).filter((name) => !names.includes(name));
  for (const name of unknown.slice(0, MAX_UNKNOWN_NAMES)) {
    yield report('unknown', `There is no ${side} ${quote(name)}. ${suggest(name, names)}`);
  }
}

function* childFindings(node: Node, child: Content): Findings {
  yield* bindingFindings(node, 'input', child.inputs);
  yield* bindingFindings(node, 'output', child.outputs);
  const keys = lookupsOf(node, 'output', 'child').filter((key) => key.startsWith('tasks.'));
  if (keys.length === 0) return;
  const topology = new Topology(child);
  for (const key of keys) {
    const fault = unreadableWork(topology, key);
    if (!fault) continue;
    const message = `${quote(node.id)} reads ${quote(key)} of its subworkflow. ${fault}`;
    return yield finding('subworkflow_output_type_mismatch', node.id, message, {
      config_key: 'output_bindings',
    });
  }
}

function unpinned({ id, config: { subworkflow_id, version } }: Node): Finding {
  if (!isText(subworkflow_id)) {
    return finding('subworkflow_ref_missing', id, `${quote(id)} needs the subworkflow_id that it calls.`);
  }
  const exactly = 'Pin an exact one, as text like "1.0.0".';
  return isBlank(version)
    ? finding('subworkflow_version_unpinned', id, `${quote(id)} names no version. ${exactly}`)
    : finding('subworkflow_ref_missing', id, `${quote(id)} has ${quote(version)} as its version. ${exactly}`);
}

function* cycleFindings(graph: Graph, registry: Registry, self?: Pin): Findings {
  const searched = new Set<string>();
  const chain = new Set(self ? [pinName(self)] : []);

  function search(name: string): string[] | undefined {
    if (chain.has(name)) return [...chain, name];
    const child = registry.get(name);
    if (!child || searched.has(name)) return undefined;
    searched.add(name);
    chain.add(name);
    const cycle = callsOf(child).reduce<string[] | undefined>(
      (found, call) => found ?? search(pinName(call)),
      undefined,
    );
    chain.delete(name);
    return cycle;
  }

  for (const call of callsOf(graph)) {
    const cycle = search(pinName(call));
    if (cycle)
      yield finding('subworkflow_cycle_detected', call.node_id, `The calls loop: ${cycle.join(' -> ')}.`);
  }
}

export interface CallContext {
  /** Without it, as when a file is checked away from any server, calls are checked only for their form. */
  registry?: Registry;
  /** The version that the graph is being published as. */
  self?: Pin;
}

export function* callFindings(graph: Graph, { registry, self }: CallContext): Findings {
  for (const node of graph.nodes.filter(({ type }) => type === 'subworkflow')) {
    const pin = pinOf(node);
    const name = pin && pinName(pin);
    const child = name === undefined ? undefined : registry?.get(name);
    if (name === undefined) yield unpinned(node);
    else if (child) yield* childFindings(node, child);
    else if (!registry) {
      yield finding(
        'subworkflow_unchecked',
        node.id,
        `The call to ${quote(name)} is checked when it is saved.`,
      );
    } else if (!self || name !== pinName(self)) {
      const message = `${quote(node.id)} calls ${quote(name)}, which is not published. Publish it first.`;
      yield finding('subworkflow_not_found', node.id, message, { config_key: 'subworkflow_id' });
    }
  }
  yield* cycleFindings(graph, registry ?? new Map(), self);
}
