import { sameJson } from '../../shared/json.js';
import type { Records } from '../records.js';
import type { Evidence } from './evidence.js';
import { groupBy } from './group.js';

function* compare(
  subject: string,
  facts: Record<string, [found: unknown, expected: unknown]>,
): Generator<string> {
  for (const [name, [found, expected]] of Object.entries(facts)) {
    if (!sameJson(found, expected))
      yield `${subject} has ${JSON.stringify(found)} as its ${name}, not ${JSON.stringify(expected)}.`;
  }
}

/** Each execution ended once, as its client's choices imply, with one task for each node on that way and no other. */
export function* checkExecutions(
  records: Records,
  { executions, tasks, events }: Evidence,
): Generator<string> {
  const tasksOf = groupBy(tasks, ({ metadata }) => metadata.execution_id as string | undefined);
  const eventsOf = groupBy(events, ({ type, data }) =>
    type.startsWith('execution.') ? String(data.execution_id) : null,
  );
  for (const { id, status, done } of records.executions) {
    const own = tasksOf.get(id) ?? [];
    const nodes = (wanted: string) =>
      own.flatMap((task) => (task.status === wanted ? [task.metadata.node_id] : [])).sort();
    const cancelled = status === 'completed' ? 0 : 1;
    yield* compare(`Execution ${id}`, {
      status: [executions.find((execution) => execution.id === id)?.status, status],
      events: [eventsOf.get(id)?.map(({ type }) => type), ['execution.started', `execution.${status}`]],
      'completed nodes': [nodes('completed'), done.toSorted()],
      'number of cancelled tasks': [nodes('cancelled').length, cancelled],
      'number of tasks': [own.length, done.length + cancelled],
    });
  }
}

/** Each sprint went through its stages once, counted each task once, held each meeting once, and left no Schedule. */
export function* checkSprints(records: Records, evidence: Evidence): Generator<string> {
  const { sprints, meetings, tasks, events, schedules } = evidence;
  const eventsOf = groupBy(events, ({ type, data }) => `${type} ${String(data.sprint_id)}`);
  const meetingTasks = groupBy(tasks, ({ metadata }) => metadata.sprint_id as string | undefined);
  for (const { id, points, meetings: expected } of records.sprints) {
    const { sprint, has_velocity } = sprints.find((row) => row.sprint.id === id) ?? {};
    const own = Object.keys(points).sort();
    const held = meetings.filter(({ sprint_id }) => sprint_id === id);
    const counts = Object.keys(expected).map((name) => [
      name,
      held.filter(({ ceremony }) => ceremony === name).length,
    ]);
    yield* compare(`Sprint ${id}`, {
      status: [sprint?.status, 'completed'],
      stages: [
        eventsOf.get(`sprint.state_changed ${id}`)?.map(({ to }) => to),
        ['active', 'in_review', 'retrospective', 'completed'],
      ],
      'completed tasks': [sprint?.completed_task_ids.toSorted(), own],
      completions: [
        eventsOf
          .get(`sprint.task_completed ${id}`)
          ?.map(({ data }) => data.task_id)
          .sort(),
        own,
      ],
      'completed points': [
        sprint?.story_points_completed,
        Object.values(points).reduce((sum, each) => sum + each),
      ],
      'velocity record': [has_velocity, true],
      meetings: [Object.fromEntries(counts), expected],
      'meeting tasks': [
        meetingTasks
          .get(id)
          ?.map((task) => task.id)
          .sort(),
        held.map(({ task_id }) => task_id).sort(),
      ],
      Schedules: [schedules.filter((schedule) => schedule.includes(`:${id}:`)), []],
    });
  }
}
