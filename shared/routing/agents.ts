import { z } from 'zod';
import { agentId, choice, distinctList, jsonObject, optional, seconds, shortText } from '../input/fields.js';
import { pageFields, queryFlag } from '../input/query.js';
import { withoutNulls } from '../json.js';
import { invalidField } from '../problems.js';
import type { AgentFacts } from './expressions/scopes.js';
import { type Named, namedSchema, reference, sid } from './naming.js';
import { resolve, type Setup } from './setup.js';
import { DEFAULT_CHANNEL } from './state.js';
import { LEVELS } from './strategies/score.js';
import { AGENT_STATUSES } from './strategies/strategy.js';

const KINDS = ['person', 'program'] as const;
export const MAX_CAPACITY = 50;

const skillSchema = z.strictObject({
  id: shortText(128),
  proficiency: z.number().min(0).max(1).default(1),
  tags: distinctList(shortText(128), 20).default([]),
});

const skills = z
  .array(z.preprocess((given) => (typeof given === 'string' ? { id: given } : given), skillSchema))
  .max(200);

const capacity = z.preprocess(
  (given) => (typeof given === 'number' ? { [DEFAULT_CHANNEL]: given } : given),
  z.record(z.string(), z.int().min(0).max(MAX_CAPACITY)),
);

export const newAgentSchema = z.strictObject({
  id: agentId().describe('What tasks and keys call the agent'),
  ...optional({
    name: shortText(128).describe('Default: the id'),
    sid: sid('agent'),
    kind: choice(KINDS),
    status: choice(AGENT_STATUSES).describe('Only an active agent is given work'),
    role: shortText(128).describe("Compared with a task's required_role"),
    level: choice(LEVELS),
    reports_to: agentId().describe('Their manager, for the hierarchical strategy'),
    skills: skills.describe('Each an id, or {id, proficiency, tags}'),
    secondary_skills: skills.describe('Like skills, with a weight of their own in a score'),
    attributes: jsonObject().describe('Facts about the agent, which expressions can read'),
    presence: reference().describe('Where the agent is, by id, SID or name'),
    presence_after_work: reference().describe(
      'Stops new offers, and moves the agent there once their work is done',
    ),
    capacity: capacity.describe('Tasks at once, by channel. A number alone is for the default channel.'),
    disabled_channels: distinctList(reference(), 50).describe(
      'Channels on which the agent is offered nothing',
    ),
    heartbeat_timeout_seconds: seconds().describe(
      'Without a heartbeat for this long, the agent goes offline',
    ),
  }),
});

export const agentSchema = namedSchema().extend({
  version: z.int(),
  kind: z.enum(KINDS),
  status: z.enum(AGENT_STATUSES),
  role: z.string().nullable(),
  level: z.enum(LEVELS).nullable(),
  reports_to: z.string().nullable(),
  skills: z.array(skillSchema),
  secondary_skills: z.array(skillSchema),
  attributes: jsonObject(),
  presence: z.string(),
  presence_after_work: z.string().nullable(),
  presence_changed_at: z.iso.datetime(),
  available: z.boolean(),
  capacity: z.record(z.string(), z.int()).describe('A channel that is not listed has 1'),
  disabled_channels: z.array(z.string()),
  heartbeat_timeout_seconds: z.number().nullable(),
  queues: z.array(z.string()),
  load: z
    .record(z.string(), z.object({ used: z.int(), accepted: z.int() }))
    .describe('Slots in use, by channel'),
});

export const agentQuerySchema = z
  .strictObject({
    presence: reference().describe('Only agents in this presence'),
    available: queryFlag().describe('Only agents who are, or are not, in an available presence'),
    queue: reference().describe('Only members of this queue'),
    expression: z.string().describe('Only agents for whom this is true'),
  })
  .partial()
  .extend(pageFields());

export const presenceChangeSchema = z.strictObject({
  presence: reference(),
  ...optional({
    after_work: z.boolean().describe('Take no more offers, and move once the work in hand is done'),
    reject_pending_offers: z.boolean().describe('Needed to become unavailable while offers are open'),
  }),
});

export type PresenceChange = z.infer<typeof presenceChangeSchema>;
export type NewAgent = z.infer<typeof newAgentSchema>;
export type Agent = z.infer<typeof agentSchema>;
export type AgentQuery = z.infer<typeof agentQuerySchema>;

/** An agent as a caller writes it, with its shorthands. */
export type AgentInput = Omit<NewAgent, 'skills' | 'secondary_skills' | 'capacity'> & {
  skills?: (string | z.input<typeof skillSchema>)[] | null;
  secondary_skills?: (string | z.input<typeof skillSchema>)[] | null;
  capacity?: number | Record<string, number> | null;
};

export function inPresence(agent: Agent, presence: string, setup: Setup, at: string): Agent {
  const { id, available } = resolve(setup.presences, 'presence', presence);
  return id === agent.presence ? agent : { ...agent, presence: id, available, presence_changed_at: at };
}

/** Fills in the defaults and resolves references. What Baton keeps for an agent is taken over from `before`. */
export function completeAgent(input: NewAgent, named: Named, setup: Setup, before?: Agent): Agent {
  const {
    presence,
    presence_after_work,
    capacity = {},
    disabled_channels = [],
    ...given
  } = withoutNulls(input);
  if (given.reports_to === named.id)
    throw invalidField('reports_to', 'An agent cannot report to themselves.');
  const channelOf = (field: string, name: string) => resolve(setup.channels, field, name).id;

  const agent: Agent = {
    ...named,
    version: before?.version ?? 0,
    kind: 'person',
    status: 'active',
    role: null,
    level: null,
    reports_to: null,
    skills: [],
    secondary_skills: [],
    attributes: {},
    heartbeat_timeout_seconds: null,
    ...given,
    presence: before?.presence ?? '',
    presence_changed_at: before?.presence_changed_at ?? named.created_at,
    available: before?.available ?? false,
    presence_after_work: presence_after_work
      ? resolve(setup.presences, 'presence_after_work', presence_after_work).id
      : null,
    capacity: {
      [DEFAULT_CHANNEL]: setup.settings.assignment.max_concurrent_tasks_per_agent,
      ...Object.fromEntries(
        Object.entries(capacity).map(([name, slots]) => [channelOf('capacity', name), slots]),
      ),
    },
    disabled_channels: disabled_channels.map((name) => channelOf('disabled_channels', name)),
    queues: before?.queues ?? [],
    load: before?.load ?? {},
  };
  return inPresence(agent, presence ?? setup.settings.default_presence, setup, named.updated_at);
}

/** A channel may be called `constructor`. */
function own<Value>(record: Record<string, Value>, channel: string): Value | undefined {
  return Object.hasOwn(record, channel) ? record[channel] : undefined;
}

export const capacityOn = (agent: Agent, channel: string) => own(agent.capacity, channel) ?? 1;
export const loadOn = (agent: Agent, channel: string) => own(agent.load, channel) ?? { used: 0, accepted: 0 };
export const hasWork = (agent: Agent) => Object.values(agent.load).some(({ used }) => used > 0);

export function freeSlots(agent: Agent, channel: string, { settings }: Setup): number {
  if (agent.disabled_channels.includes(channel)) return 0;
  const free = Math.max(0, capacityOn(agent, channel) - loadOn(agent, channel).used);
  return settings.multi_task_enabled ? free : hasWork(agent) ? 0 : Math.min(1, free);
}

export function takesOffers(agent: Agent): boolean {
  return agent.status === 'active' && agent.available && agent.presence_after_work === null;
}

export function channelsWithRoom(agent: Agent, setup: Setup): string[] {
  return setup.channels.map(({ id }) => id).filter((channel) => freeSlots(agent, channel, setup) > 0);
}

/** What expressions see. The agent's own fields read as attributes, unless an attribute has the same name. */
export function factsOf(agent: Agent, { presences, channels }: Setup): AgentFacts {
  const { id, role, level, kind } = agent;
  const presence = presences.find((each) => each.id === agent.presence);
  const skillIds = [...agent.skills, ...agent.secondary_skills].map((skill) => skill.id);
  return {
    sid: agent.sid,
    name: agent.name,
    presence_sid: presence?.sid ?? '',
    presence: presence?.name ?? '',
    attributes: {
      id,
      role,
      level,
      kind,
      ...(skillIds.length > 0 && { skills: skillIds }),
      ...agent.attributes,
    },
    channels: Object.fromEntries(
      channels.map((channel) => [
        channel.id,
        { capacity: capacityOn(agent, channel.id), ...loadOn(agent, channel.id) },
      ]),
    ),
  };
}
