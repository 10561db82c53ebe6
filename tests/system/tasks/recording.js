import { STATUSES } from '../../../shared/tasks/lifecycle.js';
import { newWorkspace, taskWhen } from '../../support/baton.js';
import { saveHistory } from '../../support/histories.js';
import { newDesk } from '../../support/routing.js';
import { taskIn } from '../../support/tasks.js';
import { connectTemporal } from '../../support/temporal.js';

const soon = () => new Date(Date.now() + 1000).toISOString();

const EVERY_COMMAND = [
  ['mia', 'edit', { changes: { project: 'payments', priority: 'high' } }],
  ['mia', 'assign', { assignee: 'cho' }],
  ['mia', 'release'],
  ['ana', 'claim'],
  ['ana', 'request_auth', { reason: 'Over my limit', timeout_seconds: 3600 }],
  ['mia', 'authorize'],
  ['ana', 'block'],
  ['ana', 'unblock'],
  ['ana', 'interrupt', { checkpoint: { row: 3 } }],
  ['ana', 'resume'],
  ['ana', 'suspend'],
  ['mia', 'transition', { to: 'assigned' }],
  ['ana', 'fail', { error: 'No ledger' }],
  ['mia', 'retry'],
  ['ana', 'move', { to: 'in_progress' }],
  ['ana', 'report', { cost: 12 }],
  ['ana', 'comment', { note: 'Over budget' }],
  ['ana', 'delegate', { title: 'Ask the bank' }],
  ['ana', 'review'],
  ['ben', 'reject'],
  ['ana', 'review'],
  ['ben', 'rework'],
  ['ana', 'review', { result: { amount: 17 } }],
  ['ben', 'approve'],
];

/** Each leaves behind the task `id`, whose history is saved. */
const STORIES = {
  async 'every-command'(id, { admin, as }) {
    await admin.tasks.create({ id, title: 'Everything', reviewers: ['ben'], budget_limit: 10 });
    for (const [actor, name, input] of EVERY_COMMAND) await as(actor).tasks[name](id, input);
  },
  async denied(id, workspace) {
    await taskIn(workspace, 'auth_required', { id });
    await workspace.as('mia').tasks.deny(id);
  },
  async 'authorization-timed-out'(id, workspace) {
    await taskIn(workspace, 'assigned', { id });
    await workspace.as('ana').tasks.request_auth(id, { timeout_seconds: 1 });
    await taskWhen(workspace.admin, id, ({ status }) => status === 'cancelled');
  },
  async escalated(id, { admin }) {
    const escalations = [{ after_seconds: 1, assignee: 'cho', priority: 'critical' }];
    await admin.tasks.create({ id, title: 'Late', deadline: soon(), escalations });
    await taskWhen(admin, id, ({ assigned_to }) => assigned_to === 'cho');
  },
  async 'lease-lapsed'(id, workspace) {
    await taskIn(workspace, 'assigned', { id });
    await workspace.as('ana').tasks.start(id, { lease_seconds: 1 });
    await taskWhen(workspace.admin, id, ({ lease_lapses }) => lease_lapses === 1);
  },
  async 'adopted-and-deleted'(id, workspace) {
    await taskIn(workspace, 'assigned', { id });
    await workspace.sql(`update tasks set task = task::jsonb::json where workspace = $1 and id = $2`, [
      workspace.id,
      id,
    ]);
    await workspace.as('ana').tasks.start(id);
    await workspace.admin.tasks.delete(id);
  },
  async routed(id, workspace, handle) {
    const targets = [{ queue: 'all', timeout: 1 }, { priority: 5 }];
    const desk = await newDesk({ workspace, targets });
    const { version } = await desk.post(id);
    await desk.when(id, (task) => task.version > version);
    await handle.signal('reroute', {});
    await desk.hire('una');
    await workspace.as('una').offers.reject((await desk.offer({ task_id: id })).id);
    await desk.hire('vic');
    await desk.finish(id);
  },
};

/** A timer that fires, a refusal, a repeat, a roll-over with a carried inbox, and a cancel. */
async function recordRollOver(temporal, workflowId) {
  const args = [{ title: 'Eventful', deadline: soon() }, { roll_over_after: 5 }];
  const handle = await temporal.workflow.start('task', { workflowId, taskQueue: 'baton', args });
  while (!(await handle.query('task'))?.overdue);
  for (const name of ['aprove', 'claim', 'claim', 'start', 'block', 'unblock'])
    await handle.signal(name, { actor: 'ana', request_id: name });
  await handle.executeUpdate('outcome', { args: [{ request_id: 'unblock' }] }).catch(() => undefined);
  await handle.cancel();
  await handle.result();
  await saveHistory('task-first-run', temporal.workflow.getHandle(workflowId, handle.firstExecutionRunId));
  await saveHistory('task-next-run', handle);
}

export async function recordTaskHistories() {
  const workspace = await newWorkspace();
  const temporal = connectTemporal();
  const handleOf = (id) => temporal.workflow.getHandle(workspace.workflowId(id));
  for (const status of STATUSES) {
    const { id } = await taskIn(workspace, status, { deadline: '2100-01-01T00:00:00Z' });
    await saveHistory(`task-${status}`, handleOf(id));
  }
  for (const [id, story] of Object.entries(STORIES)) {
    await story(id, workspace, handleOf(id));
    await saveHistory(`task-${id}`, handleOf(id));
  }
  await recordRollOver(temporal, workspace.workflowId('eventful'));
  await temporal.connection.close();
}
