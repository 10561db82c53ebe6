import { holds, type ParsedCondition } from './condition.js';
import { allOf, BEGINNING, DEAD, type Flow, hasArrived, HELD, type Live, noneOf } from './flow.js';
import { keysOfTask } from './node-config.js';
import type { Frame, Lane, Link, Step } from './plan.js';
import { atNode, planTask } from './planned-task.js';
import type { Progress } from './progress.js';
import { mustGet } from './topology.js';
import { Variables } from './variables.js';

/** One pass over a plan, in which every node does what it can with what is known by now. */
export class Walk {
  readonly #flows = new Map<Step, Flow>();
  readonly #variables: Variables;
  /** The frames and lanes that hold a step which is not settled. */
  readonly #busy = new Set<Frame | Lane>();
  readonly #busyLanesOfSplit = new Map<Step, number>();

  constructor(readonly progress: Progress) {
    this.#variables = new Variables(progress);
    for (const step of progress.run.plan.steps) {
      this.#flows.set(step, this.#visit(step));
      if (!progress.isSettled(step)) this.#markBusy(step);
    }
  }

  outOf(step: Step): Flow {
    return mustGet(this.#flows, step);
  }

  along({ from, branch }: Link): Flow {
    const taken = this.progress.stateOf(from).branch;
    return taken === undefined || taken === branch ? this.outOf(from) : DEAD;
  }

  #visit(step: Step): Flow {
    const { status, halted, reason = '' } = this.progress.stateOf(step);
    if (halted || status === 'task_failed') return { kind: 'lost', cause: reason };
    if (status === 'task_completed') return { kind: 'live', after: [step], arrived: true };

    const inflow = this.#inflow(step);
    if (inflow.kind === 'dead')
      this.progress.resolve(step, { status: 'skipped', reason: 'Its branch was not taken.' });
    if (inflow.kind === 'lost') this.progress.halt(step, inflow.cause);
    if (inflow.kind !== 'live') return inflow;
    if (this.#waitsForRoom(step)) return HELD;
    try {
      return this.#act(step, inflow);
    } catch (error) {
      throw atNode(step.node.type === 'start' ? step.frame.path : step.path, error);
    }
  }

  #inflow(step: Step): Flow {
    if (step.incoming.length === 0) return BEGINNING;
    const flows = step.incoming.map((link) => this.along(link));
    if (!step.race) return allOf(flows, (task) => this.progress.stateOf(task).status === 'task_completed');

    const winner = this.progress.stateOf(step).winner ?? flows.findIndex(hasArrived);
    const first = flows[winner];
    if (first) this.progress.resolve(step, { status: 'completed', winner });
    return first ?? noneOf(flows);
  }

  #act(step: Step, inflow: Live): Flow {
    const { node, frame, callee, condition } = step;
    if (node.type === 'task') return this.#createTask(step, inflow);
    if (condition) return this.#decide(step, condition, inflow);
    if (callee) return this.#leave(step, callee, inflow);

    const call = node.type === 'start' ? frame.call : undefined;
    if (call && !this.#variables.enter(frame, call)) return HELD;
    this.progress.resolve(step, { status: 'completed' });
    if (call) return { ...inflow, assigner: undefined };
    return node.type === 'agent_assignment' ? { ...inflow, assigner: step } : inflow;
  }

  #createTask(step: Step, { after, assigner }: Live): Flow {
    if (this.progress.stateOf(step).status === 'pending') {
      if (!this.#variables.areKnown(step, keysOfTask(step.node))) return HELD;
      const read = (key: string) => this.#variables.require(step, key);
      this.progress.create(step, planTask(step, { execution: this.progress.run, after, assigner, read }));
    }
    return { kind: 'live', after: [step], arrived: false };
  }

  #decide(step: Step, { condition, keys }: ParsedCondition, inflow: Live): Flow {
    if (this.progress.isSettled(step)) return inflow;
    if (!this.#variables.areKnown(step, keys)) return HELD;
    const branch = holds(condition, (key) => this.#variables.read(step, key));
    this.progress.resolve(step, { status: 'completed', branch });
    return inflow;
  }

  #leave(call: Step, callee: Frame, inflow: Live): Flow {
    if (!this.#variables.leave(callee, call)) return HELD;
    if (!this.#busy.has(callee)) this.progress.resolve(call, { status: 'subworkflow_completed' });
    return { ...inflow, assigner: undefined };
  }

  /** The plan goes lane by lane, so the earlier lanes of the same split have all been counted by now. */
  #waitsForRoom({ opensLane, lane }: Step): boolean {
    return Boolean(opensLane && lane && (this.#busyLanesOfSplit.get(lane.split) ?? 0) >= lane.limit);
  }

  #markBusy(step: Step): void {
    this.#busy.add(step.frame);
    for (let lane = step.lane; lane && !this.#busy.has(lane); lane = lane.outer) {
      this.#busy.add(lane);
      this.#busyLanesOfSplit.set(lane.split, (this.#busyLanesOfSplit.get(lane.split) ?? 0) + 1);
    }
  }
}
