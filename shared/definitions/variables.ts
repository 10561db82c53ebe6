import { quote } from '../input/wording.js';
import type { JsonObject } from '../json.js';
import { invalidField } from '../problems.js';
import { bindingsOf, lookupsOf, parseBinding, type Side } from './bindings.js';
import { applyDeclarations } from './declarations.js';
import type { Node } from './graph.js';
import { beginsIn, lookUp, workKey } from './keys.js';
import type { Frame, Step } from './plan.js';
import type { Progress } from './progress.js';
import { mustGet } from './topology.js';

/** Where a key is read: at a node of a frame, or without a node, after all of them. */
export interface Place {
  frame: Frame;
  node?: Node;
}

/** The variables of every frame, as far as one walk has come. */
export class Variables {
  readonly #inputs = new Map<Frame, JsonObject>();
  readonly #outputs = new Map<Step, JsonObject>();

  constructor(readonly progress: Progress) {
    this.#inputs.set(progress.run.plan.root, progress.run.context);
  }

  /** Whether the tasks and calls that these keys come from have had their say. */
  areKnown(place: Place, keys: string[]): boolean {
    return keys.every((key) => {
      const source = this.#sourceOf(place, key);
      return !source || this.#outputs.has(source) || this.progress.isSettled(source);
    });
  }

  read(place: Place, key: string): unknown {
    const source = this.#sourceOf(place, key);
    if (!source) return lookUp(this.#inputs.get(place.frame) ?? {}, key);
    const work = workKey(key);
    if (work) return lookUp(this.progress.stateOf(source).work ?? {}, work.path);
    return lookUp(this.#outputs.get(source) ?? {}, key);
  }

  /** For bindings and placeholders, where a missing value is an error and not just false. */
  require(place: Place, key: string): unknown {
    const value = this.read(place, key);
    if (value !== undefined) return value;
    const fix = workKey(key)
      ? 'That task was skipped, or did not hand it in.'
      : `Give it ${place.frame.call ? 'as an input of the subworkflow' : 'in the context'}.`;
    throw invalidField('', `${quote(key)} has no value. ${fix}`);
  }

  /** Binds a called frame's inputs, unless they have to wait. */
  enter(callee: Frame, caller: Required<Place>): boolean {
    if (!this.areKnown(caller, lookupsOf(caller.node, 'input', 'parent'))) return false;
    this.#inputs.set(callee, this.#bind('input', callee, caller));
    return true;
  }

  /** Binds a call's outputs, unless they have to wait. */
  leave(callee: Frame, call: Step): boolean {
    const known =
      this.areKnown(call, lookupsOf(call.node, 'output', 'parent')) &&
      this.areKnown({ frame: callee }, lookupsOf(call.node, 'output', 'child'));
    if (known) this.#outputs.set(call, this.#bind('output', callee, call));
    return known;
  }

  #bind(side: Side, callee: Frame, caller: Required<Place>): JsonObject {
    const values = Object.entries(bindingsOf(caller.node, side)).map(([name, given]) => {
      const binding = parseBinding(given, side);
      if (!('frame' in binding)) return [name, given] as const;
      return [
        name,
        this.require(binding.frame === 'parent' ? caller : { frame: callee }, binding.key),
      ] as const;
    });
    return applyDeclarations(callee.content[`${side}s`], Object.fromEntries(values), `${side}_bindings`);
  }

  /**
   * The task, or the last call upstream, that gives a key its value. Only what is upstream counts, so that
   * the value does not depend on which of two parallel branches is faster.
   */
  #sourceOf({ frame, node }: Place, key: string): Step | undefined {
    const work = workKey(key);
    if (work) return mustGet(frame.steps, work.node_id);
    return frame.writers.find(
      (call) =>
        beginsIn(bindingsOf(call.node, 'output'), key) &&
        (!node || frame.topology.isUpstream(call.node.id, node.id)) &&
        this.progress.stateOf(call).status !== 'skipped',
    );
  }
}
