import { refusalOf, sortFindings, type Validation } from './findings.js';
import type { Graph } from './graph.js';
import { Topology } from './topology.js';
import { type CallContext, callFindings } from './validate-calls.js';
import { configFindings } from './validate-configs.js';
import { shapeFindings } from './validate-shape.js';

/** Every fault and doubt of a well-formed graph, at once. */
export function validate(graph: Graph, context: CallContext = {}): Validation {
  const topology = new Topology(graph);
  return sortFindings([
    ...shapeFindings(topology),
    ...graph.nodes.flatMap((node) => [...configFindings(topology, node)]),
    ...callFindings(graph, context),
  ]);
}

/** What is activated or published must be valid. */
export function assertValid(graph: Graph, context: CallContext): void {
  const { valid, errors } = validate(graph, context);
  if (!valid) throw refusalOf(errors);
}

/** A draft may be unfinished, but its calls must hold: they are what keeps a subworkflow from being deleted. */
export function assertSavable(graph: Graph, context: CallContext): void {
  const { valid, errors } = sortFindings([...callFindings(graph, context)]);
  if (!valid) throw refusalOf(errors);
}
