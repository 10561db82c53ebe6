import type { BatonEvent } from '../events/event.js';
import { isJsonObject, type JsonObject, sameJson } from '../json.js';
import { type Agent, capacityOn, loadOn } from '../routing/agents.js';
import type { Queue } from '../routing/queues.js';
import {
  ageOf,
  type AssignmentStatus,
  byId,
  priorityOf,
  reasonOf,
  type TaskFacts,
  type WorkspaceFacts,
} from './facts.js';

/** One of Baton's events, with what it refers to. What has been deleted since is missing. */
export interface EventFacts {
  seq: number;
  event: BatonEvent;
  task_sid: string | null;
  /** With its attributes as they were at the time. */
  task: TaskFacts | null;
  agent: Agent | null;
  queue: Queue | null;
  previous_queue: Queue | null;
}

export type Fields = Record<string, string>;

/** The fields of an event callback. */
export interface TwilioEvent extends Fields {
  Sid: string;
  EventType: string;
  EventDescription: string;
  ResourceType: string;
  ResourceSid: string;
}

type Loose = Record<string, unknown>;
type Part = [type: string, fields?: Loose];

const seconds = (instant: string) => Math.floor(Date.parse(instant) / 1000);

/** A form holds only text. */
export function asFields(loose: Loose): Fields {
  const entries = Object.entries(loose).filter(([, value]) => value != null);
  return Object.fromEntries(
    entries.map(([name, value]) => [name, typeof value === 'string' ? value : JSON.stringify(value)]),
  );
}

const queueFields = (queue: Queue | null | undefined): Loose => ({
  TaskQueueSid: queue?.sid,
  TaskQueueName: queue?.name,
  TaskQueueTargetExpression: queue?.expression,
});

const STATUS_AFTER: Record<string, AssignmentStatus> = {
  'reservation.created': 'reserved',
  'reservation.accepted': 'assigned',
  'reservation.rescinded': 'assigned',
  'reservation.wrapup': 'wrapping',
  'reservation.completed': 'completed',
  'task.wrapup': 'wrapping',
  'task.completed': 'completed',
  'task.canceled': 'canceled',
};

/** The task's status just after the event, which may be long past. */
function statusAfter(type: string, { task, status }: TaskFacts): AssignmentStatus {
  if (/^task\.(updated|deleted)$|^reservation\.canceled$/.test(type))
    return task.status === 'created' && status !== 'reserved' ? 'pending' : status;
  return STATUS_AFTER[type] ?? 'pending';
}

export function taskFields(
  type: string,
  { event, task_sid, task: facts, queue }: EventFacts,
  workspace: WorkspaceFacts,
): Loose {
  if (!facts) return { TaskSid: task_sid };
  const { task, route } = facts;
  const status = statusAfter(type, facts);
  const reason = status === facts.status ? reasonOf(facts) : null;
  return {
    TaskSid: task_sid,
    TaskAttributes: task.attributes,
    TaskAge: ageOf(task, Date.parse(event.at)),
    TaskPriority: event.type.startsWith('route.')
      ? (event.data.priority ?? priorityOf(task))
      : priorityOf(task),
    TaskAssignmentStatus: status,
    TaskCanceledReason: status === 'canceled' ? reason : null,
    TaskCompletedReason: status === 'completed' ? reason : null,
    Reason: reason ?? event.data.reason,
    TaskVersion: (event.version ?? task.version) - 1,
    TaskChannelSid: byId(workspace.channels, task.channel)?.sid,
    TaskChannelUniqueName: task.channel,
    TaskDateCreated: seconds(task.created_at),
    TaskQueueEnteredDate: task.routing && seconds(task.routing.queue_entered_at),
    WorkflowSid: route?.sid,
    WorkflowName: route?.name,
    ...queueFields(queue ?? facts.queue),
  };
}

export function workerFields(
  { event: { type, data, to }, agent }: EventFacts,
  workspace: WorkspaceFacts,
): Loose {
  const presence = byId(workspace.presences, (type.startsWith('agent.') ? to : null) ?? agent?.presence);
  const changes = isJsonObject(data.changes) ? data.changes : {};
  return {
    WorkerSid: agent?.sid ?? data.sid,
    WorkerName: agent?.name ?? data.name,
    WorkerAttributes: changes.attributes ?? agent?.attributes,
    WorkerActivitySid: presence?.sid,
    WorkerActivityName: presence?.name,
    WorkerVersion: agent?.version,
  };
}

/** One change to an agent can be several of Twilio's events: one for the attributes, and two for each channel. */
function workerUpdates({ event, agent }: EventFacts, workspace: WorkspaceFacts): Part[] {
  if (!agent) return [];
  const [before, after] = [event.data.previous, event.data.changes].map((values) => ({
    ...agent,
    ...(values as Partial<Agent>),
  })) as [Agent, Agent];
  const parts: Part[] = sameJson(before.attributes, after.attributes) ? [] : [['worker.attributes.update']];
  for (const { id, sid } of workspace.channels) {
    const isOn = ({ disabled_channels }: Agent) => !disabled_channels.includes(id);
    const fields = {
      TaskChannelSid: sid,
      TaskChannelUniqueName: id,
      WorkerChannelAvailable: isOn(after),
      WorkerChannelAvailableCapacity: capacityOn(after, id),
      WorkerChannelPreviousCapacity: capacityOn(before, id),
      WorkerChannelTaskCount: loadOn(agent, id).accepted,
    };
    if (capacityOn(before, id) !== capacityOn(after, id)) parts.push(['worker.capacity.update', fields]);
    if (isOn(before) !== isOn(after)) parts.push(['worker.channel.availability.update', fields]);
  }
  return parts;
}

function activityUpdate({ from, at, data }: BatonEvent, workspace: WorkspaceFacts): Part {
  const ms = Date.parse(at) - Date.parse(String(data.previous_since));
  const WorkerPreviousActivitySid = byId(workspace.presences, from)?.sid;
  return [
    'worker.activity.update',
    {
      WorkerPreviousActivitySid,
      WorkerTimeInPreviousActivity: Math.floor(ms / 1000),
      WorkerTimeInPreviousActivityMs: ms,
    },
  ];
}

function stepEvents({ event: { data }, previous_queue }: EventFacts): Part[] {
  const matched: Part = ['workflow.target-matched', { WorkflowFilterName: data.filter_name }];
  if (data.queue == null || data.queue === data.previous_queue) return [matched];
  return [
    matched,
    ...(data.previous_queue == null
      ? []
      : [['task-queue.moved', queueFields(previous_queue)] satisfies Part]),
    ['task-queue.entered'],
  ];
}

function configurationEvents(
  { event: { type, data }, queue }: EventFacts,
  workspace: WorkspaceFacts,
): Part[] {
  const [family, verb = ''] = type.split('.');
  const { sid, name } = data;
  if (family === 'workspace') return [[type]];
  if (family === 'route') return [[`workflow.${verb}`, { WorkflowSid: sid, WorkflowName: name }]];
  if (family === 'presence') {
    return [
      [
        `activity.${verb}`,
        {
          ActivitySid: sid,
          ActivityName: name,
          ActivityAvailable: byId(workspace.presences, data.presence)?.available,
        },
      ],
    ];
  }
  if (family === 'channel') {
    const TaskChannelOptimizedRouting = byId(workspace.channels, data.channel)?.own_rotation;
    return [
      [
        `task-channel.${verb}`,
        {
          TaskChannelSid: sid,
          TaskChannelName: name,
          TaskChannelUniqueName: data.channel,
          TaskChannelOptimizedRouting,
        },
      ],
    ];
  }
  if (family !== 'queue' || (verb === 'updated' && data.expression === undefined)) return [];
  const fields = {
    TaskQueueSid: sid,
    TaskQueueName: name,
    TaskQueueTargetExpression: data.expression ?? queue?.expression,
  };
  return [[`task-queue.${verb === 'updated' ? 'expression.updated' : verb}`, fields]];
}

const RENAMED: Record<string, string> = {
  'task.created': 'task.created',
  'task.edited': 'task.updated',
  'task.deleted': 'task.deleted',
  'route.entered': 'workflow.entered',
  'route.step_timeout': 'task-queue.timeout',
  'route.timeout': 'workflow.timeout',
  'route.skipped': 'workflow.skipped',
  'agent.created': 'worker.created',
  'agent.deleted': 'worker.deleted',
};

function partsOf(facts: EventFacts, workspace: WorkspaceFacts): Part[] {
  const { type, to, task_id } = facts.event;
  const renamed = RENAMED[type];
  if (renamed) return [[renamed]];
  if (type === 'task.state_changed')
    return to === 'in_review'
      ? [['task.completed']]
      : to === 'cancelled' || to === 'rejected'
        ? [['task.canceled']]
        : [];
  if (type === 'offer.wrapping') return [['task.wrapup'], ['reservation.wrapup']];
  if (type.startsWith('offer.')) return [[type.replace('offer', 'reservation')]];
  if (type === 'route.step_entered') return stepEvents(facts);
  if (type === 'agent.updated') return workerUpdates(facts, workspace);
  if (type === 'agent.presence_changed') return [activityUpdate(facts.event, workspace)];
  return task_id === null ? configurationEvents(facts, workspace) : [];
}

const RESOURCE_SID_FIELDS: Record<string, string> = {
  task: 'TaskSid',
  reservation: 'ReservationSid',
  'task-queue': 'TaskQueueSid',
  workflow: 'WorkflowSid',
  worker: 'WorkerSid',
  activity: 'ActivitySid',
  'task-channel': 'TaskChannelSid',
  workspace: 'WorkspaceSid',
};

/** It holds the row's number, so that it can be looked up, and part of its id, so that it is unique across installations. */
function eventSid({ seq, event }: EventFacts, part: number): string {
  return `EV${seq.toString(16).padStart(14, '0')}${part.toString(16).padStart(2, '0')}${event.id.replaceAll('-', '').slice(-16)}`;
}

export const seqOfEventSid = (sid: string) =>
  /^EV[0-9a-f]{32}$/.test(sid) ? Number.parseInt(sid.slice(2, 16), 16) : 0;

/** What Twilio would have sent for one of Baton's events: none, one or several. */
export function twilioEventsOf(
  facts: EventFacts,
  workspace: WorkspaceFacts,
  accountSid: string,
): TwilioEvent[] {
  const { event } = facts;
  const isOffer = event.type.startsWith('offer.');
  return partsOf(facts, workspace).map(([type, own], part) => {
    const fields = asFields({
      AccountSid: accountSid,
      WorkspaceSid: workspace.sid,
      WorkspaceName: workspace.name,
      Timestamp: seconds(event.at),
      TimestampMs: Date.parse(event.at),
      ...(event.task_id !== null && taskFields(type, facts, workspace)),
      ...((isOffer || event.type.startsWith('agent.')) && workerFields(facts, workspace)),
      ...(isOffer && { ReservationSid: event.data.offer_id }),
      ...own,
    });
    const [family = '', ...verb] = type.split('.');
    const ResourceSid = fields[RESOURCE_SID_FIELDS[family] ?? ''] ?? fields.TaskSid ?? '';
    const EventDescription = `${family} ${ResourceSid} ${verb.join(' ')}`;
    return {
      ...fields,
      Sid: eventSid(facts, part),
      EventType: type,
      EventDescription,
      ResourceType: family.replace('-', ''),
      ResourceSid,
    };
  });
}

export function passesFilter({ EventType }: TwilioEvent, filter: string | null): boolean {
  const wanted = filter?.split(',').flatMap((type) => type.trim() || []) ?? [];
  return wanted.length === 0 || wanted.includes(EventType);
}

const COLLECTIONS: Record<string, string> = {
  task: 'Tasks',
  taskqueue: 'TaskQueues',
  workflow: 'Workflows',
  worker: 'Workers',
  activity: 'Activities',
  taskchannel: 'TaskChannels',
};

/** An event as the Events collection shows it. */
export function eventResource(
  fields: TwilioEvent,
  { at, actor }: BatonEvent,
  workspaceUrl: string,
): JsonObject {
  const {
    Sid,
    EventType,
    EventDescription,
    ResourceType,
    ResourceSid,
    AccountSid,
    Timestamp,
    TimestampMs,
    ...data
  } = fields;
  const snakeCase = (name: string) => name.replace(/(?<!^)[A-Z]/g, '_$&').toLowerCase();
  const collection =
    ResourceType === 'reservation' ? `Tasks/${String(data.TaskSid)}/Reservations` : COLLECTIONS[ResourceType];
  return {
    sid: Sid,
    account_sid: AccountSid,
    workspace_sid: data.WorkspaceSid,
    url: `${workspaceUrl}/Events/${Sid}`,
    event_type: EventType,
    event_date: `${at.slice(0, 19)}Z`,
    event_date_ms: Date.parse(at),
    description: EventDescription,
    event_data: Object.fromEntries(Object.entries(data).map(([name, value]) => [snakeCase(name), value])),
    resource_type: ResourceType,
    resource_sid: ResourceSid,
    resource_url: collection ? `${workspaceUrl}/${collection}/${ResourceSid}` : workspaceUrl,
    actor_type: actor === 'baton' ? 'workspace' : 'account',
    actor_sid: actor === 'baton' ? data.WorkspaceSid : AccountSid,
    actor_url: actor === 'baton' ? workspaceUrl : null,
    source: actor === 'baton' ? 'twilio' : 'api',
    source_ip_address: null,
  };
}
