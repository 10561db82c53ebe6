import type { BatonEvent } from './event.js';

export interface KafkaMessage {
  key: string;
  value: string;
  headers: Record<string, string>;
}

function message(event: BatonEvent, value: object): KafkaMessage {
  return {
    // One key means one partition, which keeps a task's events in order.
    key: event.task_id ?? event.workspace,
    value: JSON.stringify(value),
    headers: { event_id: event.id, event_type: event.type, workspace: event.workspace },
  };
}

/** A `task.closed` event as the closed topic carries it. */
export function closedMessage(event: BatonEvent): KafkaMessage {
  const { id: event_id, workspace, task_id, to: status, data } = event;
  const work = status === 'completed' && { outcome: data.outcome ?? null, result: data.result ?? null };
  return message(event, { event_id, workspace, task_id, status, ...work });
}

export function eventMessage(event: BatonEvent): KafkaMessage {
  return message(event, event);
}
