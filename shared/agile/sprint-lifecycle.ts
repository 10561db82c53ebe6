import { quote, suggest } from '../input/wording.js';
import { invalidField, Refusal } from '../problems.js';
import { completeTask } from './backlog.js';
import type { StrategyName } from './ceremonies/policy.js';
import { holdCeremonies } from './conduct.js';
import { SECTIONS_USED, type SprintSettings, type WorkflowConfig } from './config.js';
import { isoOf } from './days.js';
import { SPRINT_STATUSES, type SprintFields } from './sprint-commands.js';
import { planCeremonies, type SprintDraft, type SprintState } from './sprint-state.js';
import { MAX_SPRINT_NUMBER, type NewSprint } from './sprint.js';
import { quotient, type VelocityRecord } from './velocity.js';

export interface Origin {
  workspace: string;
  actor: string;
  config: WorkflowConfig;
  /** The highest number that a sprint of the workspace has. */
  last_number: number;
  now: number;
}

export function createSprint(
  input: NewSprint,
  { workspace, actor, config, last_number, now }: Origin,
): SprintState {
  const { workflow_type, sprint: settings } = config;
  if (!SECTIONS_USED[workflow_type].includes('sprint')) {
    throw new Refusal(
      'invalid_transition',
      `A workspace of the type ${workflow_type} has no sprints. Set workflow_type to agile_kanban.`,
    );
  }
  const sprint_number = input.sprint_number ?? last_number + 1;
  if (sprint_number > MAX_SPRINT_NUMBER)
    throw invalidField('sprint_number', `The next number would pass ${MAX_SPRINT_NUMBER}. Give a free one.`);
  const departments = settings.departments.map(({ name }) => name);
  const department = input.department ?? null;
  if (department !== null && !departments.includes(department))
    throw invalidField(
      'department',
      `${quote(department)} is not in workflow.sprint.departments. ${suggest(department, departments)}`,
    );

  const { strategy_config } = planCeremonies(settings, department).policy;
  return {
    members: [],
    run: null,
    sprint: {
      id: input.id ?? `sprint-${sprint_number}`,
      workspace,
      name: input.name ?? `Sprint ${sprint_number}`,
      goal: input.goal ?? '',
      status: 'planning',
      sprint_number,
      duration_days: input.duration_days ?? strategy_config.duration_days ?? settings.duration_days,
      department,
      project: input.project ?? null,
      strategy: null,
      start_date: null,
      end_date: null,
      task_ids: [],
      completed_task_ids: [],
      task_points: {},
      story_points_committed: 0,
      story_points_completed: 0,
      budget: input.budget ?? null,
      budget_consumed: 0,
      created_by: actor,
      created_at: isoOf(now),
      updated_at: isoOf(now),
    },
  };
}

/** @param previous The strategy of the department's last sprint. */
export function activate(draft: SprintDraft, settings: SprintSettings, previous: StrategyName | null): void {
  const { state, sprint, now } = draft;
  const { policy, ceremonies } = planCeremonies(settings, sprint.department);
  const awaited = [policy, ...ceremonies.map((ceremony) => ceremony.policy)].flatMap(
    ({ strategy_config: config }) =>
      [config.on_event, config.on_external, config.transition_event].flatMap((name) => name ?? []),
  );
  const events = [...new Set(awaited)].map((name) => ({ name, count: 0 }));
  state.run = { activated_at: now, ended_at: null, policy, ceremonies, completions: [], events, points: [] };
  sprint.strategy = policy.strategy;
  draft.tally();

  if (previous && previous !== policy.strategy)
    draft.emit(
      'sprint.strategy_changed',
      { notify_role: 'manager' },
      { from: previous, to: policy.strategy },
    );
  draft.count('sprint_started');
  for (const member of state.members) {
    // Tasks are added only in planning, before any ceremony listens.
    draft.count('task_added');
    if (member.status === 'completed') completeTask(draft, member, now);
  }
}

function setDates({ sprint }: SprintDraft, { start_date, end_date }: SprintFields<'advance'>): void {
  const start = (sprint.start_date = start_date ?? sprint.start_date ?? sprint.updated_at);
  sprint.end_date = end_date ?? sprint.end_date;
  if (sprint.status === 'completed')
    sprint.end_date ??= start > sprint.updated_at ? start : sprint.updated_at;
  if (sprint.end_date !== null && sprint.end_date < start)
    throw invalidField(
      end_date ? 'end_date' : 'start_date',
      `The sprint would end at ${sprint.end_date}, before it starts at ${start}.`,
    );
}

/** One step along the line. Activation has more to it: see `activate`. */
export function stepOn(draft: SprintDraft, command: SprintFields<'advance'>, actor = draft.actor): void {
  const { sprint, run } = draft.state;
  const from = sprint.status;
  const to = SPRINT_STATUSES[SPRINT_STATUSES.indexOf(from) + 1];
  if (!to)
    throw new Refusal(
      'invalid_transition',
      `Cannot advance sprint ${sprint.id}: it is completed. That is final.`,
    );
  if (command.to && command.to !== to)
    throw new Refusal(
      'invalid_transition',
      `Cannot move sprint ${sprint.id} to ${command.to}: its status is ${from}, and next comes ${to}.`,
    );

  if (run && from === 'active') {
    draft.count('sprint_ended');
    holdCeremonies(draft, run);
    run.ended_at = draft.now;
  }
  sprint.status = to;
  setDates(draft, command);
  draft.emit('sprint.state_changed', {}, { from, to, actor });
}

export function velocityRecordOf({ sprint, run }: SprintState): VelocityRecord | null {
  if (!run || sprint.status !== 'completed') return null;
  const { sprint_number, story_points_committed, story_points_completed, duration_days, budget_consumed } =
    sprint;
  return {
    sprint_id: sprint.id,
    sprint_number,
    story_points_committed,
    story_points_completed,
    duration_days,
    task_completion_count: sprint.completed_task_ids.length,
    wall_clock_seconds: ((run.ended_at ?? run.activated_at) - run.activated_at) / 1000,
    budget_consumed,
    completion_ratio: quotient(story_points_completed, story_points_committed),
    strategy: run.policy.strategy,
  };
}
