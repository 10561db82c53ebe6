import type { Records } from '../records.js';
import type { Stored } from './evidence.js';
import { groupBy } from './group.js';
import { isClosed } from './histories.js';

/** The receiver heard of every closed task and of every other event of a task, in order, and of nothing that did not happen. */
export function* checkAnnouncements(
  { announced }: Records,
  { tasks, events, backlogs }: Stored,
): Generator<string> {
  const heard = groupBy(announced, ({ task_id }) => task_id);
  const written = groupBy(events, ({ task_id }) => task_id);
  for (const { id, status } of tasks) {
    const arrivals = heard.get(id) ?? [];
    // Delivery is at least once, so an event counts where it first came.
    const order = [...new Set(arrivals.map((event) => event.id))];
    const missed = written.get(id)?.find((event, place) => order[place] !== event.id);
    if (isClosed(status) && !arrivals.some(({ type, to }) => type === 'task.closed' && to === status))
      yield `Task ${id} is ${status}, but that was never announced.`;
    else if (missed) yield `${missed.type} of task ${id} was announced out of order, or never.`;
  }

  const stored = new Set(events.map(({ id }) => id));
  for (const { id, type } of announced)
    if (!stored.has(id)) yield `${type} ${id} was announced, but is not stored.`;
  for (const { name, count } of backlogs) if (count > 0) yield `Still waiting to go out: ${count} ${name}.`;
}
