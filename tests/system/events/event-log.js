import { Arrivals } from '../../support/receiver.js';

/** Writes events as a task's transaction does, for volumes and orders of commit that commands cannot arrange. */
export const INSERT_EVENTS = `
  insert into events (workspace, type, task_id, version, at, actor, note, data)
  select $1, 'task.commented', $2 || n % $4, n, now(), 'ana', repeat('x', $5), '{}' from generate_series(1, $3) n`;

export function writeEvents(workspace, count, { prefix = 't', tasks = 1, noteBytes = 0 } = {}) {
  return workspace.sql(INSERT_EVENTS, [workspace.id, prefix, count, tasks, noteBytes]);
}

/** A workspace's events, each task's in its own order. */
export function storedEvents(workspace) {
  return workspace.sql('select id, task_id from events where workspace = $1 order by seq', [workspace.id]);
}

/** Each task's event ids in the order given. Two lists agree on this if they have the same events, in order per task. */
export function idsByTask(events) {
  const ids = {};
  for (const { task_id, id } of events) (ids[task_id] ??= []).push(id);
  return ids;
}

export const withoutRepeats = (events) => [...new Map(events.map((event) => [event.id, event])).values()];

/** Follows the stream with the client. Resolves once connected; `ended` gives the error that ended it, if any. */
export async function follow(client, options) {
  const events = new Arrivals();
  const connections = new Arrivals();
  const stopping = new AbortController();
  const read = async () => {
    for await (const event of client.events({
      ...options,
      signal: stopping.signal,
      onConnect: connections.add,
    }))
      events.add(event);
  };
  const ended = read().catch((error) => error);
  await Promise.race([connections.until(1), ended]);
  return { events, connections, ended, stop: () => (stopping.abort(), ended) };
}
