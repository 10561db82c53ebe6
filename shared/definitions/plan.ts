import { bindingsOf, lookupsOf } from './bindings.js';
import { parseCondition, type ParsedCondition } from './condition.js';
import type { Content } from './definition.js';
import { branchOf, type Edge, type Node } from './graph.js';
import { workKey } from './keys.js';
import { concurrencyOf, joinOf, keysOfTask } from './node-config.js';
import { pinName, pinOf, type Registry } from './subworkflow.js';
import { mustGet, Topology } from './topology.js';

/** The definition itself, or one call of a subworkflow. Each has variables of its own. */
export interface Frame {
  content: Content;
  topology: Topology;
  /** The path of the call, and empty for the root. */
  path: string;
  call?: { node: Node; frame: Frame };
  steps: Map<string, Step>;
  /** The steps that call subworkflows with outputs, last in walk order first. */
  writers: Step[];
}

/** The steps that are reached only through one branch of a split with `max_concurrency`. */
export interface Lane {
  split: Step;
  limit: number;
  outer?: Lane;
  depth: number;
}

export interface Link {
  from: Step;
  /** The way that `from`, a conditional, must go. */
  branch?: boolean;
}

/** One node in one frame. */
export interface Step {
  /** The node's id, after the ids of the calls that it is inside. */
  path: string;
  /** Its place in the execution's list of nodes. */
  position: number;
  node: Node;
  frame: Frame;
  incoming: Link[];
  lane?: Lane;
  /** Whether it is the first step of its lane. */
  opensLane?: boolean;
  /** The frame that this step calls. The call's links enter that frame's start, and the step itself is its exit. */
  callee?: Frame;
  condition?: ParsedCondition;
  /** Set on a join that waits for any one branch. */
  race?: { cancel_remaining: boolean };
  /** Whether something reads the outcome or result of this step's task. */
  isRead?: boolean;
}

/** A definition with its subworkflows written out. */
export interface Plan {
  root: Frame;
  /** Each after those that it is linked from, and lane by lane. */
  steps: Step[];
  /** The steps of the root that lead nowhere. The execution fails if one of them cannot be reached. */
  exits: Step[];
}

function sharedLane(a: Lane | undefined, b: Lane | undefined): Lane | undefined {
  while (a && b && a !== b) {
    if (a.depth >= b.depth) a = a.outer;
    else b = b.outer;
  }
  return a && b;
}

type Entry = Pick<Step, 'incoming' | 'lane' | 'opensLane'>;

function entryThrough(edges: Edge[], frame: Frame): Entry {
  const incoming = edges.map(({ source_node_id, type }): Link => {
    const from = mustGet(frame.steps, source_node_id);
    return { from, branch: from.condition && branchOf(type) };
  });
  const [first, second] = incoming;
  const isBranch =
    !second && edges[0]?.type === 'parallel_branch' && first?.from.node.type === 'parallel_split';
  const limit = isBranch ? concurrencyOf(first.from.node) : undefined;
  const outer = incoming.reduce((lane, { from }) => sharedLane(lane, from.lane), first?.from.lane);
  if (!first || !limit) return { incoming, lane: outer };
  return {
    incoming,
    opensLane: true,
    lane: { split: first.from, limit, outer, depth: (outer?.depth ?? 0) + 1 },
  };
}

function exitsOf({ steps, topology }: Frame): Step[] {
  return [...steps.values()].filter(({ node }) => topology.outgoing(node.id).length === 0);
}

function markRead(frame: Frame, keys: string[]): void {
  for (const key of keys) {
    const work = workKey(key);
    if (work) mustGet(frame.steps, work.node_id).isRead = true;
  }
}

class Planner {
  readonly steps: Step[] = [];
  readonly #topologies = new Map<Content, Topology>();

  constructor(readonly registry: Registry) {}

  expand(content: Content, path: string, entry: Entry, call?: Frame['call']): Frame {
    const topology = this.#topologies.get(content) ?? new Topology(content);
    this.#topologies.set(content, topology);
    const frame: Frame = { content, topology, path, call, steps: new Map(), writers: [] };

    for (const node of topology.branchOrder()) {
      const step: Step = {
        path: path ? `${path}::${node.id}` : node.id,
        position: 0,
        node,
        frame,
        ...(node.type === 'start' ? entry : entryThrough(topology.incoming(node.id), frame)),
      };
      this.#complete(step);
      frame.steps.set(node.id, step);
      this.steps.push(step);
    }
    return frame;
  }

  #complete(step: Step): void {
    const { node, frame, incoming, lane, opensLane } = step;
    const pin = pinOf(node);
    if (pin) {
      const content = mustGet(this.registry, pinName(pin));
      step.callee = this.expand(content, step.path, { incoming, lane, opensLane }, { node, frame });
      step.incoming = exitsOf(step.callee).map((from) => ({ from }));
      step.opensLane = false;
      markRead(frame, [...lookupsOf(node, 'input', 'parent'), ...lookupsOf(node, 'output', 'parent')]);
      markRead(step.callee, lookupsOf(node, 'output', 'child'));
    } else if (node.type === 'conditional') {
      step.condition = parseCondition(node.config.condition_expression);
      markRead(frame, step.condition.keys);
    } else if (node.type === 'parallel_join') {
      const { any, cancel_remaining } = joinOf(node);
      if (any) step.race = { cancel_remaining };
    } else if (node.type === 'task') markRead(frame, keysOfTask(node));
  }
}

/** Numbers the steps in walk order, each call after the nodes that it calls. Returns the next free position. */
function number(frame: Frame, first: number): number {
  let position = first;
  for (const node of frame.topology.walkOrder()) {
    const step = mustGet(frame.steps, node.id);
    if (step.callee) position = number(step.callee, position);
    if (step.callee && Object.keys(bindingsOf(node, 'output')).length > 0) frame.writers.unshift(step);
    step.position = position++;
  }
  return position;
}

/** The definition must be valid, and must have passed `assertExpandable`. */
export function compile(content: Content, registry: Registry): Plan {
  const planner = new Planner(registry);
  const root = planner.expand(content, '', { incoming: [] });
  number(root, 0);
  return { root, steps: planner.steps, exits: exitsOf(root) };
}

const MAX_READABLE_PATH = 72;

/** The id of a step's task, or of its subworkflow's run. It follows from the plan, so a retry makes nothing twice. */
export function childId(executionId: string, { path, position }: Step): string {
  const readable = path.length <= MAX_READABLE_PATH && /^[\w:-]+$/.test(path);
  return `${executionId}.${readable ? path.replaceAll('::', '.') : `.${position}`}`;
}
