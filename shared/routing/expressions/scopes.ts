import { isJsonObject, type JsonObject } from '../../json.js';
import type { Clock } from './clock.js';
import type { Lookup, Path } from './syntax.js';

export interface ChannelLoad {
  capacity: number;
  /** Offers that are accepted and not yet wrapping. */
  accepted: number;
  /** Slots in use: open offers, accepted ones and wrapping ones. */
  used: number;
}

/** What expressions can see of an agent. */
export interface AgentFacts {
  sid: string;
  name: string;
  presence_sid: string;
  presence: string;
  attributes: JsonObject;
  /** By the channel's unique name. Leave it out where the load is not known. */
  channels?: Record<string, ChannelLoad>;
}

/** What expressions can see of a task. */
export interface TaskFacts {
  type: string;
  priority: string;
  project: string | null;
  attributes: JsonObject;
}

/** How many members of a step's queue are in one presence. */
export interface PresenceCount {
  sid: string;
  name: string;
  available: boolean;
  agents: number;
}

export const BATON_NAMES = ['type', 'priority', 'project'] as const;

/** Follows `path` from its step `from`. Undefined where it leads nowhere. */
function descend(root: unknown, path: Path, from: number): unknown {
  let value = root;
  for (let index = from; index < path.length; index++) {
    const step = path[index] as string | number;
    if (typeof step === 'number') value = Array.isArray(value) ? value[step] : undefined;
    else value = isJsonObject(value) && Object.hasOwn(value, step) ? value[step] : undefined;
  }
  return value;
}

/** Real files write `task.` or `worker.` where no prefix belongs. It is dropped, unless it is an attribute. */
function bareAttribute(attributes: JsonObject, path: Path): unknown {
  const [first] = path;
  const prefixed = (first === 'task' || first === 'worker') && path.length > 1;
  return descend(attributes, path, prefixed && !Object.hasOwn(attributes, first) ? 1 : 0);
}

// The functions for predefined names give undefined for a name that is not theirs, and null for one without a value.

function identity(agent: AgentFacts, path: Path, from: number): unknown {
  if (path.length !== from + 1) return undefined;
  switch (path[from]) {
    case 'sid':
      return agent.sid;
    case 'friendly_name':
      return agent.name;
    case 'activity_sid':
      return agent.presence_sid;
    case 'activity_name':
      return agent.presence;
    default:
      return undefined;
  }
}

function freePercentage({ capacity, used }: ChannelLoad): number {
  // Dividing last keeps 100 * (1 - 9 / 10) from coming out as 9.99….
  return used >= capacity ? 0 : Math.floor((100 * (capacity - used)) / capacity);
}

function load({ channels }: AgentFacts, path: Path): unknown {
  if (path.length === 2 && path[1] === 'assigned_tasks') {
    return channels ? Object.values(channels).reduce((sum, { accepted }) => sum + accepted, 0) : null;
  }
  if (path.length !== 4 || path[1] !== 'channel') return undefined;
  const name = String(path[2]);
  const channel = channels && Object.hasOwn(channels, name) ? channels[name] : undefined;
  switch (path[3]) {
    case 'configured_capacity':
      return channel?.capacity ?? null;
    case 'assigned_tasks':
      return channel?.accepted ?? null;
    case 'available_capacity_percentage':
      return channel ? freePercentage(channel) : null;
    default:
      return undefined;
  }
}

function ofAgent(agent: AgentFacts, path: Path): unknown {
  return path[0] === 'worker' ? (identity(agent, path, 1) ?? load(agent, path)) : identity(agent, path, 0);
}

function ofTask(task: TaskFacts, clock: Clock | undefined, path: Path): unknown {
  if (path.length !== 2) return undefined;
  if (path[0] === 'taskrouter') return descend(clock, path, 1);
  const name = path[0] === 'baton' ? BATON_NAMES.find((known) => known === path[1]) : undefined;
  return name && task[name];
}

/** For a queue's members, a list of agents and `order_by`: bare names are the agent's. */
export function agentScope(agent: AgentFacts): Lookup {
  return (path) => {
    const predefined = ofAgent(agent, path);
    return predefined === undefined ? bareAttribute(agent.attributes, path) : predefined;
  };
}

/** For a route's filter and, without a clock, a list of tasks: bare names are the task's. */
export function taskScope(task: TaskFacts, clock?: Clock): Lookup {
  return (path) => {
    const predefined = ofTask(task, clock, path);
    return predefined === undefined ? bareAttribute(task.attributes, path) : predefined;
  };
}

/** For a step's `expression`: `task.` and `worker.` say whose name it is, and a bare name is the agent's. */
export function targetScope(task: TaskFacts, agent: AgentFacts, clock: Clock): Lookup {
  return (path) => {
    if (path[0] === 'task') return descend(task.attributes, path, 1);
    const ofStep = ofTask(task, clock, path);
    const predefined = ofStep === undefined ? ofAgent(agent, path) : ofStep;
    return predefined === undefined
      ? descend(agent.attributes, path, path[0] === 'worker' ? 1 : 0)
      : predefined;
  };
}

function countMembers(presences: readonly PresenceCount[], key: unknown): number {
  const counts = ({ sid, name, available }: PresenceCount) =>
    key === 'available' || key === 'unavailable'
      ? available === (key === 'available')
      : key === sid || key === name;
  return presences.filter(counts).reduce((sum, { agents }) => sum + agents, 0);
}

/** For a step's `skip_if`. A presence that is not listed has no members in it. */
export function skipScope(task: TaskFacts, presences: readonly PresenceCount[], clock: Clock): Lookup {
  return (path) => {
    if (path[0] === 'workers' && path.length === 2) return countMembers(presences, path[1]);
    return path[0] === 'task' ? descend(task.attributes, path, 1) : ofTask(task, clock, path);
  };
}
