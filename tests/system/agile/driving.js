import { until } from '../../support/baton.js';

/** Creates a task for each id, and a sprint that holds them with the given points. */
export async function plannedSprint({ admin }, points, fields = {}) {
  const { id } = await admin.sprints.create(fields);
  await Promise.all(
    Object.keys(points).map((task) =>
      admin.tasks.create({ id: task, title: `Do ${task}`, assigned_to: 'ana' }),
    ),
  );
  for (const task_id of Object.keys(points))
    await admin.sprints.addTask(id, { task_id, points: points[task_id] });
  return id;
}

export const finish = (workspace, task) => workspace.as('ana').tasks.review(task);

/** The meetings so far, oldest first. An event goes behind all earlier news, so none is still to come. */
export async function meetings({ admin }, sprint, ceremony) {
  await admin.sprints.sendEvent(sprint, { name: 'sync' }).catch((error) => {
    if (error.code !== 'invalid_transition') throw error;
  });
  const { data } = await admin.sprints.ceremonies(sprint);
  return data.toReversed().filter((meeting) => !ceremony || meeting.ceremony === ceremony);
}

export function sprintWhen({ admin }, id, check) {
  return until(async () => {
    const sprint = await admin.sprints.get(id);
    return check(sprint) && sprint;
  });
}

export async function complete({ admin }, id) {
  let sprint = await admin.sprints.get(id);
  while (sprint.status !== 'completed') sprint = await admin.sprints.advance(id);
  return sprint;
}

/** Starts the workflow that a Schedule starts, and waits until it has told the sprint. */
export function fire(temporal, workspace, sprint_id, ceremony) {
  return temporal.workflow.execute('ceremony', {
    workflowId: `ceremony:${workspace.id}:${sprint_id}:${ceremony}`,
    taskQueue: workspace.env.BATON_TASK_QUEUE ?? 'baton',
    args: [{ workspace: workspace.id, sprint_id, ceremony }],
  });
}
