import { newWorkspace, taskWhen, until } from './baton.js';

/** A workspace with a queue `all` and a route `desk` that leads to it, and short ways to act in it. */
export async function newDesk({ queue, route, targets, workspace } = {}) {
  workspace ??= await newWorkspace();
  const { admin } = workspace;
  await admin.queues.create({ id: 'all', ...queue });
  const configuration = targets
    ? { filters: [{ expression: '1==1', targets }] }
    : { default_filter: { queue: 'all' } };
  await admin.routes.create({ id: 'desk', configuration, ...route });

  const offersOf = async (query) => (await admin.offers.list({ limit: 1000, ...query })).data;
  return {
    ...workspace,
    /** An available agent with one slot, unless `fields` say otherwise. */
    hire: (id, fields) => admin.agents.create({ id, presence: 'available', capacity: 1, ...fields }),
    post: (id, fields) => admin.tasks.create({ id, title: id, route: 'desk', ...fields }),
    offersOf,
    /** The pending offers, each as "task→agent". */
    pending: async () =>
      (await offersOf({ status: ['pending'] })).map(({ task_id, agent }) => `${task_id}→${agent}`),
    /** Waits for a pending offer. */
    offer: (query) => until(async () => (await offersOf({ status: ['pending'], ...query }))[0]),
    fates: async (task_id) => (await offersOf({ task_id })).map(({ agent, status }) => `${agent} ${status}`),
    when: (id, check) => taskWhen(admin, id, check),
    /** Accepts a task's offer and hands the work in. */
    async finish(task_id) {
      const { id, agent } = await this.offer({ task_id });
      await admin.as(agent).offers.accept(id);
      return admin.as(agent).tasks.review(task_id);
    },
  };
}
