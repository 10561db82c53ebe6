import { draw } from '../../fixtures/definitions/graphs.js';
import { uniqueName, until } from '../../support/baton.js';
import { taskIn } from '../../support/tasks.js';

/**
 * Ways to make a real thing of each kind in a workspace. Each gives the values for a route's parameters.
 * Whatever has an owner belongs to `ana`, and every name holds `marker`.
 */
export async function thingsIn(workspace, marker, webhookUrl) {
  const { admin } = workspace;
  const [ana, bob] = [await workspace.withKey('ana'), workspace.as('bob')];
  const name = () => uniqueName(marker);
  const graph = (fields) => draw('start -> a -> end', {}, { name: name(), ...fields });
  const task = (status, fields) => taskIn(workspace, status, { id: name(), ...fields });
  const toReview = async (command) => {
    const { id } = await task('created', { assigned_to: 'bob', reviewers: ['ana'] });
    return bob.tasks[command](id);
  };

  await admin.queues.create({ id: 'all' });
  const configuration = { default_filter: { queue: 'all' } };
  const worker = await admin.agents.create({ id: 'ana', presence: 'available' });

  const things = {
    key: () => admin.keys.create({ agent: name(), role: 'viewer' }),

    task: () => task('created'),
    held: () => task('created', { assigned_to: 'ana' }),
    blocked: () => task('blocked'),
    failed: () => task('failed'),
    suspended: () => task('suspended'),
    leased: async () => ana.tasks.start((await things.held()).id, { lease_seconds: 600 }),
    toReview: () => toReview('review'),
    toAuthorize: () => toReview('request_auth'),
    async group() {
      const id = name();
      await admin.groups.create({ group_id: id, assignments: [{ task_id: (await things.held()).id }] });
      return { id };
    },

    // Few events are of this type, so the webhooks stay quiet.
    webhook: () => admin.webhooks.create({ url: webhookUrl, events: ['task.deleted'], description: name() }),
    async delivery() {
      const { id } = await admin.webhooks.pause((await things.webhook()).id);
      await admin.tasks.delete((await things.task()).id);
      const delivery = await until(async () => (await admin.webhooks.deliveries(id)).data[0]);
      return { id, delivery_id: delivery.id };
    },

    presence: () => admin.presences.create({ id: name() }),
    channel: () => admin.channels.create({ id: name() }),
    queue: () => admin.queues.create({ id: name() }),
    route: () => admin.routes.create({ id: name(), configuration }),
    agent: () => admin.agents.create({ id: name() }),
    ana: () => ({ ...worker, channel: 'default' }),
    async offer() {
      const task_id = `WT${uniqueName('').padEnd(32, '0')}`;
      const routing_target = { agent: 'ana', ignore_capacity: true };
      await task('created', { id: task_id, title: name(), routing_target });
      const { id } = await until(async () => (await admin.offers.list({ task_id })).data[0]);
      return { id, reservation: id, sid: task_id };
    },
    async accepted() {
      const offer = await things.offer();
      await ana.offers.accept(offer.id);
      return offer;
    },
    offerToAna: async () => ({ ...(await things.offer()), sid: worker.sid }),
    async event() {
      const { BATON_TWILIO_ACCOUNT_SID: sid, BATON_TWILIO_AUTH_TOKEN: token } = workspace.env;
      const headers = { authorization: `Basic ${btoa(`${sid}:${token}`)}` };
      const list = () => fetch(`${workspace.url}/v1/Workspaces/${workspace.id}/Events`, { headers });
      return until(async () => (await (await list()).json()).events[0]);
    },

    async workflow() {
      const { id } = await admin.workflows.create(graph());
      await admin.workflows.update(id, { description: name() });
      return { id, version: 1 };
    },
    execution: async () => ana.executions.activate((await things.workflow()).id, { project: name() }),
    async subworkflow() {
      const { id, version } = await admin.subworkflows.publish(graph({ subworkflow_id: name() }));
      return { subworkflow_id: id, version };
    },

    async sprint() {
      const [{ id }, planned, spare] = await Promise.all([
        admin.sprints.create({ id: name(), project: name() }),
        things.task(),
        things.task(),
      ]);
      await workspace.http('POST', `/sprints/${id}/tasks`, { task_id: planned.id, points: 1 });
      return { id, task_id: planned.id, spare: spare.id };
    },
    async activeSprint() {
      return admin.sprints.advance((await things.sprint()).id);
    },
    async nextSprint() {
      let ended = await things.activeSprint();
      while (ended.status !== 'completed') ended = await admin.sprints.advance(ended.id);
      return { ...(await admin.sprints.create({ id: name(), project: ended.project })), from: ended.id };
    },
    template: async () =>
      (await workspace.http('PUT', `/templates/${name()}`, { workflow: 'parallel_execution' })).body,
  };
  return things;
}
