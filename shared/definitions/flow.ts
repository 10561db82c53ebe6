import type { Step } from './plan.js';

/** Work will come this way. */
export interface Live {
  kind: 'live';
  /** The nearest tasks upstream: what the next task depends on. */
  after: readonly Step[];
  /** Whether all of those have completed. */
  arrived: boolean;
  /** The assignment node whose agent is on its way to the next task. */
  assigner?: Step;
}

/** What passes along an edge. */
export type Flow =
  | Live
  /** The branch was not taken. */
  | { kind: 'dead' }
  /** Not known yet. */
  | { kind: 'held' }
  /** Work should have come this way, and now cannot. */
  | { kind: 'lost'; cause: string };

export const DEAD: Flow = { kind: 'dead' };
export const HELD: Flow = { kind: 'held' };
export const BEGINNING: Flow = { kind: 'live', after: [], arrived: true };

/** A node behind more open tasks than this waits until fewer are open. */
export const MAX_WIRED_DEPENDENCIES = 500;

const isLost = ({ kind }: Flow) => kind === 'lost';

export const hasArrived = (flow: Flow) => flow.kind === 'live' && flow.arrived;

/** The flow into a node that waits for all of its edges. */
export function allOf(flows: Flow[], isCompleted: (task: Step) => boolean): Flow {
  const blocked = flows.find(isLost) ?? flows.find(({ kind }) => kind === 'held');
  if (blocked) return blocked;
  const live = flows.filter((flow) => flow.kind === 'live');
  if (live.length <= 1) return live[0] ?? DEAD;

  const nearest = [...new Set(live.flatMap(({ after }) => after))];
  const after =
    nearest.length > MAX_WIRED_DEPENDENCIES ? nearest.filter((task) => !isCompleted(task)) : nearest;
  if (after.length > MAX_WIRED_DEPENDENCIES) return HELD;
  const [assigner] = live.flatMap((flow) => flow.assigner ?? []).sort((a, b) => b.position - a.position);
  return { kind: 'live', after, arrived: live.every(hasArrived), assigner };
}

/** The flow into an `any` join at which nothing has arrived. */
export function noneOf(flows: Flow[]): Flow {
  const canStillArrive = flows.some(({ kind }) => kind === 'live' || kind === 'held');
  return canStillArrive ? HELD : (flows.find(isLost) ?? DEAD);
}
