import type { Records } from '../records.js';
import type { Stored } from './evidence.js';

/**
 * At no point of the history does an agent hold more tasks, offered or in hand, than their capacity. Whatever
 * changes a registered agent's load is written under one lock, so the events' order is the order that it had.
 */
export function* checkBookings({ capacities }: Records, { events }: Stored): Generator<string> {
  const offered = new Map<unknown, { agent: string; task: string }>();
  const inHand = new Map<string, string>();

  for (const { type, task_id: task, to, data, assignee } of events) {
    if (task === null) continue;
    let booked: string | undefined;
    if (type === 'offer.created') {
      booked = String(data.agent);
      offered.set(data.offer_id, { agent: booked, task });
    } else if (type.startsWith('offer.')) {
      offered.delete(data.offer_id);
    } else if (type === 'task.state_changed') {
      booked = to === 'assigned' || to === 'in_progress' ? String(assignee) : undefined;
      if (booked !== undefined && booked in capacities) inHand.set(task, booked);
      else inHand.delete(task);
    }

    const capacity = capacities[booked ?? ''];
    if (capacity === undefined) continue;
    const held = new Set([
      ...[...offered.values()].flatMap((offer) => (offer.agent === booked ? offer.task : [])),
      ...[...inHand].flatMap(([id, agent]) => (agent === booked ? id : [])),
    ]);
    if (held.size > capacity)
      yield `${String(booked)} has room for ${capacity}, but held ${[...held].join(', ')}.`;
  }
  for (const { agent, task } of offered.values()) yield `The offer of ${task} to ${agent} never ended.`;
}
