import { parseInput } from '../../input/parse.js';
import { quote } from '../../input/wording.js';
import type { JsonObject } from '../../json.js';
import { type FieldError, problemOf } from '../../problems.js';
import { branchEdgeType, type EdgeType, likelyId } from '../graph.js';
import { isBlank } from '../node-config.js';
import { mustGet } from '../topology.js';
import {
  ASSIGNMENT_KEYS,
  type Link,
  linkKey,
  STEP_KEYS,
  STEP_SCHEMAS,
  type StepEntry,
  type StepType,
  stepTypeSchema,
} from './format.js';

/** Gathers what is wrong with a file, so that one reading tells all of it. Paths begin below the root key. */
export class Remarks {
  readonly errors: FieldError[] = [];
  readonly warnings: FieldError[] = [];

  /** The result of a reading, unless it is refused. */
  attempt<Result>(path: string, read: () => Result): Result | undefined {
    try {
      return read();
    } catch (error) {
      const { errors, detail } = problemOf(error);
      for (const fault of errors ?? [{ path: '', message: detail }]) {
        this.errors.push({ path: [path, fault.path].filter(Boolean).join('.'), message: fault.message });
      }
      return undefined;
    }
  }
}

export interface ReadStep {
  id: string;
  type: StepType;
  path: string;
  entry: StepEntry;
  config: JsonObject;
}

export interface Terminals {
  start: string;
  end: string;
}

function configOf(type: StepType, entry: StepEntry): JsonObject {
  const renamed = (from: JsonObject, keys: Record<string, string>) =>
    Object.entries(keys).flatMap(([key, name]) =>
      from[key] === undefined ? [] : [[name, from[key]] as const],
    );
  return {
    ...Object.fromEntries(renamed(entry, STEP_KEYS[type])),
    ...Object.fromEntries(renamed(entry.agent_assignment ?? {}, ASSIGNMENT_KEYS)),
    ...entry.config,
  };
}

export function readSteps(
  entries: unknown[],
  { start, end }: Terminals,
  remarks: Remarks,
): Map<string, ReadStep> {
  const steps = new Map<string, ReadStep>();
  const written = new Set(entries.map((given) => (given as { id?: unknown } | null)?.id));
  let unnamed = 0;

  entries.forEach((given, index) => {
    const path = `steps[${index}]`;
    const read = remarks.attempt(path, () => {
      const type = parseInput(stepTypeSchema, given).type ?? 'task';
      return { type, entry: parseInput(mustGet(STEP_SCHEMAS, type), given) };
    });
    // A faulty step still answers to its id, so that those which depend on it are not reported as well.
    const { type, entry }: Pick<ReadStep, 'type' | 'entry'> = read ?? { type: 'task', entry: {} };
    const givenId = read ? entry.id : (given as { id?: unknown } | null)?.id;
    if (!read && typeof givenId !== 'string') return;

    let id = typeof givenId === 'string' ? givenId : undefined;
    if (id === undefined) {
      do id = `auto-${++unnamed}`;
      while (written.has(id));
      remarks.warnings.push({ path, message: `This step has no id, so it is called ${id}.` });
    }
    const clash = steps.has(id)
      ? 'used twice'
      : (id === start || id === end) && 'kept for the start or the end';
    if (clash)
      remarks.errors.push({ path: `${path}.id`, message: `${quote(id)} is ${clash}. Choose another id.` });
    else steps.set(id, { id, type, path, entry, config: configOf(type, entry) });
  });
  return steps;
}

const MAX_HINTS = 20;

/** Turns what steps say of one another into links. */
class Linker {
  readonly links = new Map<string, Link>();
  readonly #haveTrueBranch = new Set<string>();

  constructor(
    readonly steps: Map<string, ReadStep>,
    readonly remarks: Remarks,
  ) {}

  add(from: string, to: string, type: EdgeType): void {
    if (type === 'conditional_true') this.#haveTrueBranch.add(from);
    this.links.set(linkKey({ from, to, type }), { from, to, type });
  }

  /** The step that another one names, if it can be linked to. */
  other(step: ReadStep, id: string, path: string): ReadStep | undefined {
    const { errors } = this.remarks;
    if (id !== step.id && this.steps.has(id)) return this.steps.get(id);
    const hint = errors.length < MAX_HINTS ? likelyId(id, this.steps.keys()) : '';
    const message = id === step.id ? 'A step cannot follow itself.' : `There is no step ${quote(id)}.${hint}`;
    errors.push({ path: `${step.path}.${path}`, message });
    return undefined;
  }

  /** The type of edge that an entry of `depends_on` stands for. */
  typeOf(step: ReadStep, source: ReadStep, branch: unknown, path: string): EdgeType {
    const warn = (message: string) => this.remarks.warnings.push({ path: `${step.path}.${path}`, message });
    if (source.type !== 'conditional') {
      if (branch != null) warn(`${quote(source.id)} is not a conditional, so the branch is ignored.`);
      return source.entry.branches?.includes(step.id) ? 'parallel_branch' : 'sequential';
    }
    const word = typeof branch === 'string' ? branch.trim().toLowerCase() : JSON.stringify(branch);
    if (word === 'true' || word === 'false') return branchEdgeType(word === 'true');

    if (branch != null)
      warn(`${quote(branch)} is neither true nor false, so the branch follows from the order.`);
    if (isBlank(source.config.condition_expression)) return 'sequential';
    const isRepeat = this.links.has(linkKey({ from: source.id, to: step.id, type: 'conditional_true' }));
    return branchEdgeType(isRepeat || !this.#haveTrueBranch.has(source.id));
  }
}

/** The links between steps, and those to the end that a conditional asks for. */
export function linkSteps(steps: Map<string, ReadStep>, { end }: Terminals, remarks: Remarks): Link[] {
  const linker = new Linker(steps, remarks);
  for (const step of steps.values()) {
    const { ends_if, branches } = step.entry;
    if (ends_if != null) linker.add(step.id, end, branchEdgeType(ends_if));
    branches?.forEach((id, index) => {
      if (linker.other(step, id, `branches[${index}]`)) linker.add(step.id, id, 'parallel_branch');
    });
  }
  for (const step of steps.values()) {
    step.entry.depends_on?.forEach(({ id, branch }, index) => {
      const path = `depends_on[${index}]`;
      const source = linker.other(step, id, path);
      if (source) linker.add(id, step.id, linker.typeOf(step, source, branch, path));
    });
  }
  return [...linker.links.values()];
}
