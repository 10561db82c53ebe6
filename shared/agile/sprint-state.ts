import type { NewEvent } from '../events/event.js';
import type { JsonObject } from '../json.js';
import { type Counters, NO_COUNTERS, type PlannedCeremony } from './ceremonies/facts.js';
import { withSprintKeys } from './ceremonies/evaluate.js';
import { type ResolvedPolicy, resolvePolicy } from './ceremonies/policy.js';
import type { SprintSettings } from './config.js';
import { isoOf } from './days.js';
import type { SprintEventType } from './event-types.js';
import type { Sprint } from './sprint.js';

/** A task of the sprint, as last heard of. */
export interface Member {
  id: string;
  points: number;
  version: number;
  status: string;
  cost: number;
  budget_limit: number | null;
  done: boolean;
  milestones: string[];
}

/** What exists from activation on. Names that users choose are kept in lists, never as an object's keys. */
export interface Run {
  activated_at: number;
  /** When it stopped being active. */
  ended_at: number | null;
  policy: ResolvedPolicy;
  ceremonies: (PlannedCeremony & { counters: Counters })[];
  completions: { id: string; at: number }[];
  /** Only the events that the policy or a ceremony waits for. */
  events: { name: string; count: number }[];
  /** The points after each change, for the burndown. */
  points: { at: number; committed: number; completed: number }[];
}

/** All that is stored of a sprint. */
export interface SprintState {
  sprint: Sprint;
  members: Member[];
  run: Run | null;
}

/** A ceremony that is to be held. */
export interface Firing {
  ceremony: PlannedCeremony;
  number: number;
  reason: string;
  done_since: string[];
}

/** The policy and ceremonies that a sprint would get if it were activated now. */
export function planCeremonies(settings: SprintSettings, department: string | null) {
  const levels = [
    settings.ceremony_policy,
    settings.departments.find(({ name }) => name === department)?.ceremony_policy,
  ];
  const policy = resolvePolicy(...levels);
  const ceremonies = settings.ceremonies.map(({ policy_override, ...ceremony }) => ({
    ...ceremony,
    policy: withSprintKeys(resolvePolicy(...levels, policy_override), policy),
    counters: NO_COUNTERS,
  }));
  return { policy, ceremonies };
}

export function sprintEvent(type: string, at: string, actor: string | null, data: JsonObject): NewEvent {
  return { type, task_id: null, version: null, at, actor, from: null, to: null, note: null, data };
}

/** Fifteen digits drop the binary noise of sums like 0.1 + 0.2. */
export const total = (values: number[]) =>
  Number(values.reduce((sum, value) => sum + value, 0).toPrecision(15));

/** The next state of a sprint while the rules work on it. The state that it began from is never touched. */
export class SprintDraft {
  readonly state: SprintState;
  readonly events: NewEvent[] = [];
  readonly firings: Firing[] = [];
  readonly now: number;

  constructor(
    before: SprintState,
    readonly actor: string,
    now: number,
  ) {
    this.state = structuredClone(before);
    // Clocks differ between machines, and a sprint's time must not run backwards.
    this.now = Math.max(now, Date.parse(before.sprint.updated_at));
    this.sprint.updated_at = isoOf(this.now);
  }

  get sprint(): Sprint {
    return this.state.sprint;
  }

  member(taskId: string): Member | undefined {
    return this.state.members.find(({ id }) => id === taskId);
  }

  emit(type: SprintEventType, data: JsonObject, more: Partial<NewEvent> = {}): void {
    const event = sprintEvent(type, this.sprint.updated_at, this.actor, {
      sprint_id: this.sprint.id,
      ...data,
    });
    this.events.push({ ...event, ...more });
  }

  /** Counts an event towards the ceremonies and the transition that wait for it. */
  count(event: string): void {
    const counter = this.state.run?.events.find(({ name }) => name === event);
    if (counter) counter.count += 1;
  }

  /** Derives the sprint's lists and totals from its members, so that they cannot disagree. */
  tally(): void {
    const { members, run } = this.state;
    const done = members.filter((member) => member.done);
    const committed = total(members.map(({ points }) => points));
    const completed = total(done.map(({ points }) => points));
    Object.assign(this.sprint, {
      task_ids: members.map(({ id }) => id),
      completed_task_ids: done.map(({ id }) => id),
      task_points: Object.fromEntries(members.map(({ id, points }) => [id, points])),
      story_points_committed: committed,
      story_points_completed: completed,
    } satisfies Partial<Sprint>);
    run?.points.push({ at: this.now, committed, completed });
  }
}
