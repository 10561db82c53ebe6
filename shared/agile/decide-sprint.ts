import type { NewEvent } from '../events/event.js';
import { invalidField, type Problem, problemOf, Refusal } from '../problems.js';
import { BATON_ACTOR } from '../tasks/timers.js';
import { addTask, assertStatus, carryOver, followTask, removeTask, type TaskFacts } from './backlog.js';
import type { StrategyName } from './ceremonies/policy.js';
import { holdCeremonies, isReadyForReview, type Slots, slotsAtDeadline } from './conduct.js';
import type { SprintSettings } from './config.js';
import { isoOf } from './days.js';
import type { SprintFields, SprintInput } from './sprint-commands.js';
import { activate, stepOn } from './sprint-lifecycle.js';
import { type Firing, SprintDraft, type SprintState } from './sprint-state.js';
import type { Sprint } from './sprint.js';

/** What the store reads for an input. */
export interface Surroundings {
  settings: SprintSettings;
  /** The task to add, the tasks to carry over, or for `advance` and `catch_up` the sprint's own. */
  tasks: TaskFacts[];
  /** The sprint to carry over from. */
  earlier?: Sprint;
  previous_strategy?: StrategyName | null;
}

export type SprintDecision =
  { ok: true; state: SprintState; events: NewEvent[]; firings: Firing[] } | { ok: false; problem: Problem };

export function sprintNotFound(id: string): Refusal {
  return new Refusal('not_found', `There is no sprint ${id} in this workspace.`);
}

/** Takes in what has happened to the tasks and has not been signalled yet, or whose signal was lost. */
function catchUp(draft: SprintDraft, tasks: TaskFacts[]): void {
  for (const { id, version, status, cost, updated_at, budget_limit } of tasks.toSorted((a, b) =>
    a.updated_at.localeCompare(b.updated_at),
  )) {
    followTask(draft, { task_id: id, version, status, cost, at: updated_at });
    const member = draft.member(id);
    if (member) member.budget_limit = budget_limit;
  }
  const gone = draft.state.members.filter(
    ({ id, status }) => status !== 'deleted' && !tasks.some((task) => task.id === id),
  );
  for (const { id, version, cost } of gone)
    followTask(draft, { task_id: id, version: version + 1, status: 'deleted', cost, at: isoOf(draft.now) });
}

function setMilestone(draft: SprintDraft, { name, payload }: SprintFields<'event'>): void {
  const { task_id, milestone } = payload ?? {};
  if (typeof task_id !== 'string' || typeof milestone !== 'string')
    throw invalidField(
      'payload',
      `${name} needs a payload like {"task_id": "refund-17", "milestone": "beta"}.`,
    );
  const { run } = draft.state;
  const member = draft.member(task_id);
  const isKnown = [run, ...(run?.ceremonies ?? [])].some((level) =>
    level?.policy.strategy_config.milestones?.some((known) => known.name === milestone),
  );
  if (!member || !isKnown) return;
  member.milestones = member.milestones.filter((other) => other !== milestone);
  if (name === 'milestone_assign') member.milestones.push(milestone);
}

function receive(draft: SprintDraft, event: SprintFields<'event'>): void {
  const { name, payload } = event;
  assertStatus(draft.sprint, ['active'], 'send an event to');
  if (name === 'milestone_assign' || name === 'milestone_unassign') setMilestone(draft, event);
  draft.count(name);
  draft.emit('sprint.event_received', { name, payload: payload ?? null });
}

function apply(
  draft: SprintDraft,
  input: SprintInput,
  { settings, tasks, earlier, previous_strategy }: Surroundings,
): void {
  switch (input.signal) {
    case 'malformed':
      throw Refusal.from(input.problem);
    case 'add_task':
      addTask(draft, input, tasks[0], settings.max_tasks_per_sprint);
      return;
    case 'remove_task':
      removeTask(draft, input.task_id);
      return;
    case 'carry_over':
      if (!earlier) throw sprintNotFound(input.from);
      carryOver(draft, earlier, tasks, settings.max_tasks_per_sprint);
      return;
    case 'advance':
      catchUp(draft, tasks);
      stepOn(draft, input);
      if (!draft.state.run) activate(draft, settings, previous_strategy ?? null);
      return;
    case 'event':
      receive(draft, input);
      return;
    case 'task_changed':
      followTask(draft, input);
      return;
    case 'catch_up':
      catchUp(draft, tasks);
      return;
    case 'ceremony_due':
    case 'timer':
      return;
  }
}

/** After every input: first the ceremonies, then whether the sprint moves on by itself. */
function conduct(draft: SprintDraft, input: SprintInput): void {
  const { sprint, run } = draft.state;
  if (!run || sprint.status !== 'active') return;
  const fired: Slots = ({ name }) =>
    input.signal === 'ceremony_due' && input.ceremony === name ? Date.parse(input.at) : undefined;
  holdCeremonies(draft, run, fired);
  if (!isReadyForReview(draft, run)) return;
  holdCeremonies(draft, run, slotsAtDeadline(draft, run));
  stepOn(draft, {}, BATON_ACTOR);
}

/** All the rules of one sprint: its next state, with events and the ceremonies to hold, or a refusal. */
export function decideSprint(
  before: SprintState,
  input: SprintInput,
  surroundings: Surroundings,
  now: number,
): SprintDecision {
  try {
    const draft = new SprintDraft(before, input.actor ?? BATON_ACTOR, now);
    apply(draft, input, surroundings);
    conduct(draft, input);
    return { ok: true, state: draft.state, events: draft.events, firings: draft.firings };
  } catch (error) {
    return { ok: false, problem: problemOf(error) };
  }
}
