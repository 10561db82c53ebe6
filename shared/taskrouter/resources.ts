import { type Agent, capacityOn, loadOn } from '../routing/agents.js';
import type { Named } from '../routing/naming.js';
import type { Offer } from '../routing/offers.js';
import type { Queue } from '../routing/queues.js';
import type { Route } from '../routing/routes.js';
import type { Channel, Presence } from '../routing/setup.js';
import { inLineSince } from '../routing/state.js';
import {
  ageOf,
  byId,
  priorityOf,
  reasonOf,
  type RouteCallbacks,
  type TaskFacts,
  type WorkspaceFacts,
} from './facts.js';

/** Twilio writes times to the second. */
export const twilioTime = (instant: string) => `${instant.slice(0, 19)}Z`;

const STATISTICS = {
  statistics: 'Statistics',
  real_time_statistics: 'RealTimeStatistics',
  cumulative_statistics: 'CumulativeStatistics',
};

const linksUnder = (url: string, paths: Record<string, string>) =>
  Object.fromEntries(Object.entries(paths).map(([name, path]) => [name, `${url}/${path}`]));

export function freePercentage(agent: Agent, channel: string): number {
  const [capacity, { used }] = [capacityOn(agent, channel), loadOn(agent, channel)];
  return used >= capacity ? 0 : Math.floor((100 * (capacity - used)) / capacity);
}

/** A worker's channel has no row of its own, so its SID is made of halves of the other two. */
export const workerChannelSid = (agent: Agent, channel: Channel) =>
  `WC${agent.sid.slice(-16)}${channel.sid.slice(-16)}`;

/** Shows one workspace's things as TaskRouter's resources. */
export class Resources {
  readonly url: string;

  /** @param baseUrl Where callers reach this server, without `/v1`. */
  constructor(
    readonly accountSid: string,
    baseUrl: string,
    private readonly facts: WorkspaceFacts,
  ) {
    this.url = `${baseUrl}/v1/Workspaces/${facts.sid}`;
  }

  /** What every reply about something in the workspace carries. */
  at(path: string) {
    return { account_sid: this.accountSid, workspace_sid: this.facts.sid, url: `${this.url}/${path}` };
  }

  #base(
    collection: string,
    { sid, created_at, updated_at }: Pick<Named, 'sid' | 'created_at' | 'updated_at'>,
  ) {
    return {
      sid,
      ...this.at(`${collection}/${sid}`),
      date_created: twilioTime(created_at),
      date_updated: twilioTime(updated_at),
    };
  }

  #named(collection: string, thing: Named, links: Record<string, string> = {}) {
    const base = this.#base(collection, thing);
    return {
      ...base,
      friendly_name: thing.name,
      links: { workspace: this.url, ...linksUnder(base.url, links) },
    };
  }

  #activity(prefix: string, id: string | null) {
    const presence = byId(this.facts.presences, id);
    return {
      [`${prefix}activity_sid`]: presence?.sid ?? null,
      [`${prefix}activity_name`]: presence?.name ?? null,
    };
  }

  workspace() {
    const { sid, name, settings, event_callback_url, events_filter, created_at, updated_at } = this.facts;
    const collections = {
      activities: 'Activities',
      events: 'Events',
      task_channels: 'TaskChannels',
      task_queues: 'TaskQueues',
      tasks: 'Tasks',
      workers: 'Workers',
      workflows: 'Workflows',
    };
    return {
      sid,
      account_sid: this.accountSid,
      url: this.url,
      friendly_name: name,
      ...this.#activity('default_', settings.default_presence),
      ...this.#activity('timeout_', settings.timeout_presence),
      event_callback_url,
      events_filter,
      multi_task_enabled: settings.multi_task_enabled,
      prioritize_queue_order: settings.prioritize_queue_order.toUpperCase(),
      date_created: twilioTime(created_at),
      date_updated: twilioTime(updated_at),
      links: linksUnder(this.url, { ...collections, ...STATISTICS }),
    };
  }

  activity(presence: Presence) {
    return { ...this.#named('Activities', presence), available: presence.available };
  }

  channel(channel: Channel) {
    return {
      ...this.#named('TaskChannels', channel),
      unique_name: channel.id,
      channel_optimized_routing: channel.own_rotation,
    };
  }

  queue(queue: Queue) {
    return {
      ...this.#named('TaskQueues', queue, STATISTICS),
      target_workers: queue.expression,
      task_order: queue.task_order.toUpperCase(),
      max_reserved_workers: queue.max_offers,
      ...this.#activity('reservation_', queue.offer_presence),
      ...this.#activity('assignment_', queue.assignment_presence),
    };
  }

  workflow(route: Route, callbacks: RouteCallbacks | null) {
    return {
      ...this.#named('Workflows', route, STATISTICS),
      configuration:
        typeof route.configuration === 'string' ? route.configuration : JSON.stringify(route.configuration),
      document_content_type: 'application/json',
      assignment_callback_url: callbacks?.url ?? null,
      fallback_assignment_callback_url: callbacks?.fallback_url ?? null,
      task_reservation_timeout: Math.ceil(route.offer_timeout_seconds),
    };
  }

  worker(agent: Agent) {
    return {
      ...this.#named('Workers', agent, {
        channels: 'Channels',
        reservations: 'Reservations',
        worker_statistics: 'Statistics',
      }),
      attributes: JSON.stringify(agent.attributes),
      ...this.#activity('', agent.presence),
      available: agent.available,
      date_status_changed: twilioTime(agent.presence_changed_at),
    };
  }

  workerChannel(agent: Agent, channel: Channel) {
    return {
      ...this.#base(`Workers/${agent.sid}/Channels`, { ...agent, sid: workerChannelSid(agent, channel) }),
      worker_sid: agent.sid,
      task_channel_sid: channel.sid,
      task_channel_unique_name: channel.id,
      configured_capacity: capacityOn(agent, channel.id),
      available: !agent.disabled_channels.includes(channel.id),
      assigned_tasks: loadOn(agent, channel.id).accepted,
      available_capacity_percentage: freePercentage(agent, channel.id),
    };
  }

  task(facts: TaskFacts, now: number) {
    const { task, sid, status, queue, route, target_agent_sid } = facts;
    const base = this.#base('Tasks', { ...task, sid });
    const links = {
      task_queue: queue && `${this.url}/TaskQueues/${queue.sid}`,
      workflow: route && `${this.url}/Workflows/${route.sid}`,
    };
    return {
      ...base,
      assignment_status: status,
      attributes: JSON.stringify(task.attributes),
      addons: '{}',
      age: ageOf(task, now),
      priority: priorityOf(task),
      reason: reasonOf(facts),
      timeout: task.ttl_seconds && Math.ceil(task.ttl_seconds),
      virtual_start_time: twilioTime(inLineSince(task)),
      task_queue_sid: queue?.sid ?? null,
      task_queue_friendly_name: queue?.name ?? null,
      task_queue_entered_date: queue && task.routing && twilioTime(task.routing.queue_entered_at),
      task_channel_sid: byId(this.facts.channels, task.channel)?.sid ?? null,
      task_channel_unique_name: task.channel,
      workflow_sid: route?.sid ?? null,
      workflow_friendly_name: route?.name ?? null,
      routing_target: task.routing_target && (target_agent_sid ?? queue?.sid ?? null),
      ignore_capacity: task.routing_target?.agent ? (task.routing_target.ignore_capacity ?? true) : false,
      links: { workspace: this.url, reservations: `${base.url}/Reservations`, ...links },
    };
  }

  /** @param under The path of the task or the worker that it was asked for through. */
  reservation(offer: Offer, taskSid: string, worker: Pick<Agent, 'sid' | 'name'> | null, under: string) {
    return {
      ...this.#base(`${under}/Reservations`, { ...offer, sid: offer.id }),
      reservation_status: offer.status,
      task_sid: taskSid,
      worker_sid: worker?.sid ?? null,
      worker_name: worker?.name ?? offer.agent,
      links: {
        workspace: this.url,
        task: `${this.url}/Tasks/${taskSid}`,
        worker: worker && `${this.url}/Workers/${worker.sid}`,
      },
    };
  }
}
