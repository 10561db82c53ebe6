import { uniqueName, until } from '../../support/baton.js';

/** An execution with a project of its own, and the moves that tests make on it. Tasks go by the paths of their nodes. */
export function drive(client, execution) {
  const { id, project } = execution;
  const taskId = (path) => `${id}.${path.replaceAll('::', '.')}`;
  const read = () => client.executions.get(id);
  const when = (check) =>
    until(async () => {
      const now = await read();
      return check(now) && now;
    });
  const tasks = async (query) => (await client.tasks.list({ project, limit: 1000, ...query })).data;

  /** Takes a task through its work and its review. */
  async function complete(path, work = {}) {
    await when(({ node_executions }) => node_executions.some(({ task_id }) => task_id === taskId(path)));
    const [ana, ben] = [client.as('ana'), client.as('ben')];
    if (!(await client.tasks.get(taskId(path))).assigned_to) await ana.tasks.claim(taskId(path));
    const handedIn = await ana.tasks.review(taskId(path), work);
    return handedIn.status === 'in_review' ? ben.tasks.approve(taskId(path)) : handedIn;
  }

  return {
    ...execution,
    taskId,
    read,
    when,
    tasks,
    complete,
    ended: () => when(({ completed_at }) => completed_at),
    /** The status of each task, once none is open. */
    closedTasks: () =>
      until(async () => {
        const all = await tasks();
        return (
          all.every((one) => one.closed_at) &&
          Object.fromEntries(all.map((one) => [one.metadata.node_id, one.status]))
        );
      }),
    /** Completes whatever is ready, until the execution ends. */
    async finish(choose = (outcomes) => outcomes[0]) {
      return until(async () => {
        const work = ({ metadata, possible_outcomes: outcomes }) =>
          complete(metadata.node_id, { outcome: outcomes && choose(outcomes) });
        await Promise.all((await tasks({ ready: true })).map(work));
        const now = await read();
        return now.completed_at && now;
      });
    },
  };
}

/** Activates a definition, and stores it first if it has no id. */
export async function start(client, definition, context) {
  const { id } = definition.id ? definition : await client.workflows.create(definition);
  return drive(client, await client.executions.activate(id, { project: uniqueName('p'), context }));
}

export const statuses = ({ node_executions }) =>
  Object.fromEntries(node_executions.map(({ node_id, status }) => [node_id, status]));
