import sql from 'sql-template-tag';
import { invalidField } from '../../shared/problems.js';
import { membershipIn } from '../../shared/routing/queues.js';
import {
  type Channel,
  type NewChannel,
  newChannelSchema,
  type NewPresence,
  newPresenceSchema,
  type Presence,
  resolve,
  type RoutingSettings,
  routingSettingsSchema,
} from '../../shared/routing/setup.js';
import { DEFAULT_CHANNEL } from '../../shared/routing/state.js';
import { json } from '../database.js';
import { rewriteAllAgents } from './agent-rows.js';
import {
  allThings,
  applyEdit,
  assertUnused,
  type Edit,
  nameAgain,
  nameAnew,
  removeThing,
  saveThing,
} from './catalogue.js';
import type { Desk } from './desk.js';
import { serveAgents } from './matching.js';

/** After a change that can alter who is free or who is a member, for every agent at once. */
async function reconsiderAgents(desk: Desk, change?: Parameters<typeof rewriteAllAgents>[1]): Promise<void> {
  await desk.readSetupAgain();
  await serveAgents(desk, await rewriteAllAgents(desk, change));
}

export function createPresence(desk: Desk, input: NewPresence): Promise<Presence> {
  return saveThing(desk, 'presence', {
    ...nameAnew(desk, 'presence', input),
    available: input.available ?? false,
  });
}

export async function updatePresence(desk: Desk, before: Presence, edit: Edit): Promise<Presence> {
  const input = applyEdit(newPresenceSchema, before, edit);
  if (input.available !== before.available)
    throw invalidField('available', 'Cannot be changed. Create another presence.', 'immutable_field');
  const presence = await saveThing(
    desk,
    'presence',
    { ...before, ...nameAgain(desk, before, input) },
    before,
  );
  const readers = await allThings(desk.tx, desk.workspace, 'queue', sql`reads_presence`);
  await desk.readSetupAgain();
  if (readers.length > 0) await reconsiderAgents(desk, membershipIn(readers, desk.setup));
  return presence;
}

export async function deletePresence(desk: Desk, presence: Presence): Promise<void> {
  const { workspace, setup } = desk;
  const { id } = presence;
  const settings = (['default_presence', 'timeout_presence', 'offline_presence'] as const).filter(
    (name) => setup.settings[name] === id,
  );
  const users = [
    sql`select 'agent ' || id from agents where workspace = ${workspace} and ${id} in (presence, doc ->> 'presence_after_work')`,
    sql`select 'queue ' || id from queues where workspace = ${workspace} and ${id} in (doc ->> 'offer_presence', doc ->> 'assignment_presence')`,
  ];
  await assertUnused(
    desk,
    'presence',
    presence,
    users,
    settings.map((name) => `the setting ${name}`),
  );
  await removeThing(desk, 'presence', presence);
}

export async function createChannel(desk: Desk, input: NewChannel): Promise<Channel> {
  const channel = await saveThing(desk, 'channel', {
    ...nameAnew(desk, 'channel', input),
    own_rotation: input.own_rotation ?? false,
  });
  await reconsiderAgents(desk);
  return channel;
}

export async function updateChannel(desk: Desk, before: Channel, edit: Edit): Promise<Channel> {
  const input = applyEdit(newChannelSchema, before, edit);
  const channel = await saveThing(
    desk,
    'channel',
    { ...nameAgain(desk, before, input), own_rotation: input.own_rotation ?? false },
    before,
  );
  if (channel.own_rotation !== before.own_rotation) await reconsiderAgents(desk);
  return channel;
}

export async function deleteChannel(desk: Desk, channel: Channel): Promise<void> {
  const { id } = channel;
  const tasks = sql`select 'task ' || id from tasks where workspace = ${desk.workspace} and channel = ${id} and closed_at is null`;
  await assertUnused(
    desk,
    'channel',
    channel,
    [tasks],
    id === DEFAULT_CHANNEL ? ['every task that names no channel'] : [],
  );
  await removeThing(desk, 'channel', channel);
  await reconsiderAgents(desk, (agent) => ({
    ...agent,
    capacity: Object.fromEntries(Object.entries(agent.capacity).filter(([name]) => name !== id)),
    disabled_channels: agent.disabled_channels.filter((name) => name !== id),
  }));
}

export async function updateSettings(desk: Desk, edit: Edit): Promise<RoutingSettings> {
  const { settings: before, presences } = desk.setup;
  const given = applyEdit(routingSettingsSchema, before, edit);
  const offline = resolve(presences, 'offline_presence', given.offline_presence);
  if (offline.available)
    throw invalidField('offline_presence', `${offline.id} is an available presence. Choose one that is not.`);
  const settings = {
    ...given,
    default_presence: resolve(presences, 'default_presence', given.default_presence).id,
    timeout_presence:
      given.timeout_presence && resolve(presences, 'timeout_presence', given.timeout_presence).id,
    offline_presence: offline.id,
  };
  await desk.write(
    sql`update workspaces set routing_settings = ${json(settings)} where id = ${desk.workspace}`,
  );
  desk.setup = { ...desk.setup, settings };
  if (settings.multi_task_enabled !== before.multi_task_enabled) await reconsiderAgents(desk);
  return settings;
}
