import { chalkStderr as chalk } from 'chalk';
import { stringify } from 'yaml';
import type { Burndown } from '../../shared/agile/burndown.js';
import type { SprintCeremonies } from '../../shared/agile/ceremonies/status.js';
import type { Config } from '../../shared/agile/config.js';
import type { Sprint } from '../../shared/agile/sprint.js';
import type { Velocity } from '../../shared/agile/velocity.js';
import { plural } from '../../shared/input/wording.js';
import { details, plain, table, time } from '../output.js';

export const figure = (value: number) => Number(value.toFixed(2));

export function warn(warnings: string[]): void {
  for (const warning of warnings) console.error(`${chalk.yellow('warning:')} ${plain(warning)}`);
}

export function yamlText(value: unknown): string {
  return stringify(value, { aliasDuplicateObjects: false }).trimEnd().split('\n').map(plain).join('\n');
}

export const configText = ({ workflow }: Config) => yamlText({ workflow });

const pointsOf = (sprint: Sprint) =>
  `${sprint.story_points_completed} of ${plural(sprint.story_points_committed, 'point')}`;
const tasksOf = (sprint: Sprint) =>
  `${sprint.completed_task_ids.length} of ${plural(sprint.task_ids.length, 'task')}`;

export function sprintLine(sprint: Sprint): string {
  return `Sprint ${sprint.id}: ${sprint.status}, ${tasksOf(sprint)} and ${pointsOf(sprint)} done.`;
}

export function sprintTable(sprints: Sprint[]): string {
  return table(sprints, {
    id: (sprint) => sprint.id,
    name: (sprint) => sprint.name,
    status: (sprint) => sprint.status,
    done: pointsOf,
    start: (sprint) => time(sprint.start_date),
    end: (sprint) => time(sprint.end_date),
  });
}

export function sprintDetails(sprint: Sprint): string {
  const { id, name, goal, status, department, strategy, duration_days: days } = sprint;
  const dates = { start: time(sprint.start_date), end: time(sprint.end_date) };
  const tasks = table(
    sprint.task_ids,
    {
      task: (task) => task,
      points: (task) => sprint.task_points[task],
      done: (task) => (sprint.completed_task_ids.includes(task) ? 'yes' : ''),
    },
    'It has no tasks.',
  );
  return `${details({ id, name, goal, status, department, strategy, days, ...dates, done: pointsOf(sprint) })}\n\n${tasks}`;
}

const BAR_WIDTH = 40;

export function burndownText({ days }: Burndown): string {
  const most = Math.max(1, ...days.map(({ committed }) => committed ?? 0));
  return table(
    days,
    {
      day: (row) => row.day,
      date: (row) => row.at.slice(0, 10),
      ideal: (row) => figure(row.ideal),
      remaining: (row) => row.remaining,
      '': (row) => '█'.repeat(Math.round(((row.remaining ?? 0) / most) * BAR_WIDTH)),
    },
    'The sprint has not started.',
  );
}

export function ceremoniesText({ ceremonies, data }: SprintCeremonies): string {
  const planned = table(ceremonies, {
    ceremony: (row) => row.name,
    strategy: (row) => row.strategy,
    calendar: (row) => (row.cron ? `${row.cron} ${row.time_zone ?? 'UTC'}` : row.frequency),
    held: (row) => row.held,
    next: (row) => (row.paused ? 'paused' : time(row.next_at)),
  });
  const held = table(
    data,
    {
      held: (row) => time(row.at),
      ceremony: (row) => row.ceremony,
      reason: (row) => row.reason,
      task: (row) => row.task_id,
    },
    'No meeting has been held.',
  );
  return `${planned}\n\n${held}`;
}

export function velocityText({ records, rolling, rolling_average, window }: Velocity): string {
  if (records.length === 0) return 'No sprint has been completed.';
  const rows = table(records, {
    sprint: (row) => row.sprint_id,
    committed: (row) => row.story_points_committed,
    completed: (row) => row.story_points_completed,
    [rolling.primary_unit]: (row) => figure(row.metrics.primary_value),
  });
  const rate = `${figure(rolling.primary_value)} ${rolling.primary_unit}`;
  return `${rows}\n\nOver a window of ${window}: ${figure(rolling_average)} points a sprint, ${rate}.`;
}
