import { call, draw } from '../../fixtures/definitions/graphs.js';
import { taskWhen, until } from '../../support/baton.js';
import { newDesk } from '../../support/routing.js';
import { STEPS_TO, taskIn } from '../../support/tasks.js';
import { complete, plannedSprint } from '../agile/driving.js';
import { start } from '../definitions/driving.js';

const TEN_YEARS = 3650 * 86_400;

async function addTasks(workspace) {
  const { admin } = workspace;
  for (const status of Object.keys(STEPS_TO))
    await taskIn(workspace, status, { id: status, project: 'states' });
  const awkward = 'Zoë 😀 \\. \\N \t "quoted"\r\n\\.\n\u2028 end';
  await admin.tasks.create({
    id: 'awkward',
    title: 'Awkward',
    description: awkward,
    metadata: { awkward, none: null },
    dependencies: ['blocked'],
    idempotency_key: 'once',
    deadline: '2100-01-01T00:00:00Z',
  });
  await admin.tasks.comment('awkward', { note: awkward, request_id: 'saved-request' });
  await admin.tasks.create({ id: 'deleted', title: 'Deleted' });
  await admin.tasks.delete('deleted');
  await admin.tasks.create({
    id: 'leased',
    title: 'Leased',
    project: 'pulled',
    resource_claims: ['ledger/2030'],
  });
  await admin.as('robot').tasks.next({ project: 'pulled', lease_seconds: 3600 });
  await admin.as('robot').tasks.report('leased', { cost: 1.5 });
}

async function addRouting(workspace) {
  const desk = await newDesk({ workspace, route: { offer_timeout_seconds: 86_400 } });
  await desk.hire('cho', { attributes: { languages: ['en'] } });
  await desk.hire('dev', { presence: 'offline' });
  for (const id of ['offered', 'waiting']) await desk.post(id);
  await desk.offer({ task_id: 'offered' });
  // Free, but for no task: they are in no queue.
  await desk.admin.queues.update('all', { expression: 'languages HAS "en"' });
  await desk.hire('eve');
}

async function addExecution({ admin }) {
  await admin.subworkflows.publish(draw('start -> x -> end', {}, { subworkflow_id: 'child' }));
  const run = await start(admin, draw('start -> s -> t -> end', { s: call('child'), t: call('child') }));
  await taskWhen(admin, run.taskId('s::x'));
  return run;
}

async function addSprints(workspace) {
  const { admin } = workspace;
  await admin.templates.apply('agile_kanban', { variables: { enforce_wip: false } });
  await admin.templates.save({ name: 'ours', description: 'Our way', extends: 'agile_kanban' });
  const finished = await plannedSprint(workspace, { 'story-1': 3 });
  await admin.sprints.advance(finished);
  await workspace.as('ana').tasks.review('story-1');
  await complete(workspace, finished);
  const active = await plannedSprint(workspace, { 'story-2': 5 });
  await admin.sprints.advance(active);
  return [finished, active];
}

async function addGroup({ admin }) {
  for (const id of ['first', 'second']) await admin.tasks.create({ id, title: id });
  const assignments = ['first', 'second'].map((task_id) => ({
    task_id,
    agent_id: task_id === 'first' ? 'ana' : 'ben',
    timeout_seconds: TEN_YEARS,
  }));
  await admin.groups.create({ group_id: 'pair', assignments, max_concurrency: 1 });
  await taskWhen(admin, 'first', ({ status }) => status === 'assigned');
}

/** Open and closed work of every kind. Returns the ids that it did not choose, and the paths that read all of it. */
export async function addWorkOfEveryKind(workspace) {
  await addTasks(workspace);
  await addRouting(workspace);
  const run = await addExecution(workspace);
  const sprints = await addSprints(workspace);
  await addGroup(workspace);
  await until(
    async () =>
      (await workspace.sql('select from signal_outbox union all select from execution_launches')).length ===
      0,
  );

  const paths = [
    ...[
      '/tasks?limit=1000',
      '/tasks?q=awkward',
      '/tasks/awkward/history',
      '/tasks/deleted/history',
      '/events?limit=1000',
    ],
    ...[
      '/agents',
      '/offers',
      '/queues',
      '/routes',
      '/presences',
      '/channels',
      '/routing',
      '/keys',
      '/groups',
    ],
    ...['/workflows', '/subworkflows', '/workflow-executions', '/sprints', '/templates/ours', '/velocity'],
  ];
  return { execution: run.id, sprint: sprints[1], paths };
}

/** Does the next step of each open piece of work, for which its workflow must be running. */
export async function finishOpenWork(workspace, { execution, sprint }) {
  const { admin } = workspace;
  const finish = async (id) => {
    await taskWhen(admin, id);
    await workspace.as('ana').tasks.claim(id);
    await workspace.as('ana').tasks.review(id);
  };
  await finish(`${execution}.s.x`);
  await finish(`${execution}.t.x`);
  await until(async () => (await admin.executions.get(execution)).status === 'completed');
  await workspace.as('ana').tasks.review('first');
  await taskWhen(admin, 'second', ({ status }) => status === 'assigned');
  await workspace.as('ana').tasks.review('story-2');
  return complete(workspace, sprint);
}

export async function readAll(workspace, paths) {
  const answers = {};
  for (const path of paths) {
    const { status, body } = await workspace.http('GET', path);
    if (status !== 200) throw new Error(`${path} was answered with ${status}: ${body.detail}`);
    answers[path] = body;
  }
  return answers;
}
