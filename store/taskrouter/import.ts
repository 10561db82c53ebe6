import sql, { raw } from 'sql-template-tag';
import type { CallbackPolicy } from '../../shared/events/address-guard.js';
import { parseJson } from '../../shared/input/document.js';
import { parseInput } from '../../shared/input/parse.js';
import { type JsonObject, withoutNulls } from '../../shared/json.js';
import { invalidField, problemOf, Refusal } from '../../shared/problems.js';
import { newQueueSchema } from '../../shared/routing/queues.js';
import { newRouteSchema } from '../../shared/routing/routes.js';
import { newChannelSchema, newPresenceSchema } from '../../shared/routing/setup.js';
import { faultOfCallback } from '../../shared/taskrouter/forms.js';
import type { ImportReport, Snapshot } from '../../shared/taskrouter/snapshot.js';
import type { Database } from '../database.js';
import { importAgents } from '../routing/agents.js';
import { allThings, findThing, type Things } from '../routing/catalogue.js';
import { Desk } from '../routing/desk.js';
import { createQueue, updateQueue } from '../routing/queues.js';
import { createRoute, updateRoute } from '../routing/routes.js';
import {
  createChannel,
  createPresence,
  updateChannel,
  updatePresence,
  updateSettings,
} from '../routing/setup.js';
import { namingFor } from './catalogue.js';
import { findWorkspace, saveCallbacks, saveWorkspace } from './workspaces.js';

interface Source {
  sid: string;
  friendly_name: string;
}

interface Writer<Thing> {
  create: (fields: JsonObject) => Promise<Thing>;
  update: (thing: Thing, edit: (fields: JsonObject) => JsonObject) => Promise<Thing>;
}

/** Copies one thing. What is already there under its SID, or else under its name, is updated and takes the SID. */
async function copy<Kind extends Exclude<keyof Things, 'agent'>>(
  desk: Desk,
  kind: Kind,
  source: Source,
  fields: JsonObject,
  writer: Writer<Things[Kind]>,
) {
  const { tx, workspace } = desk;
  const { sid, friendly_name: name } = source;
  try {
    const known =
      (await findThing(tx, workspace, kind, sid)) ??
      (await findThing(tx, workspace, kind, typeof fields.id === 'string' ? fields.id : name));
    if (!known) return await writer.create({ ...(await namingFor(desk, kind, name, sid)), ...fields });
    await tx.write(
      sql`update ${raw(`${kind}s`)} set sid = ${sid} where workspace = ${workspace} and id = ${known.id}`,
    );
    return await writer.update({ ...known, sid }, (current) => ({ ...current, name, ...fields }));
  } catch (error) {
    const problem = problemOf(error);
    throw Refusal.from({
      ...problem,
      detail: `Cannot copy the ${kind} "${name}". ${problem.detail}`,
      errors: undefined,
    });
  }
}

async function copyWorkers(desk: Desk, workers: Snapshot['workers']): Promise<void> {
  const known = await allThings(desk.tx, desk.workspace, 'agent');
  const [bySid, ids] = [
    new Map(known.map((agent) => [agent.sid, agent])),
    new Set(known.map(({ id }) => id)),
  ];
  const agents = workers.map(({ sid, friendly_name: name, attributes, activity_sid, channels }) => ({
    place: `worker "${name}"`,
    fields: {
      id: bySid.get(sid)?.id ?? (ids.has(name) ? sid : name),
      sid,
      name,
      attributes: parseJson(attributes || '{}'),
      presence: activity_sid,
      capacity: {
        default: 1,
        ...Object.fromEntries(
          channels.map((each) => [each.task_channel_unique_name, each.configured_capacity]),
        ),
      },
      disabled_channels: channels
        .filter(({ available }) => !available)
        .map((each) => each.task_channel_unique_name),
    },
  }));
  await importAgents(desk, agents, { replace: true });
}

async function copyConfiguration(desk: Desk, snapshot: Snapshot): Promise<void> {
  for (const activity of snapshot.activities) {
    await copy(
      desk,
      'presence',
      activity,
      { available: activity.available },
      {
        create: (fields) => createPresence(desk, parseInput(newPresenceSchema, fields)),
        update: (presence, edit) => updatePresence(desk, presence, edit),
      },
    );
  }
  for (const channel of snapshot.channels) {
    await copy(
      desk,
      'channel',
      channel,
      { id: channel.unique_name, own_rotation: channel.channel_optimized_routing },
      {
        create: (fields) => createChannel(desk, parseInput(newChannelSchema, fields)),
        update: (known, edit) => updateChannel(desk, known, edit),
      },
    );
  }
  await desk.readSetupAgain();
  const { default_activity_sid, timeout_activity_sid, multi_task_enabled, prioritize_queue_order } =
    snapshot.workspace;
  const settings = withoutNulls({
    default_presence: default_activity_sid,
    multi_task_enabled,
    prioritize_queue_order,
  });
  await updateSettings(desk, (current) => ({
    ...current,
    ...settings,
    timeout_presence: timeout_activity_sid ?? null,
  }));

  for (const queue of snapshot.task_queues) {
    const fields = {
      expression: queue.target_workers ?? '',
      task_order: queue.task_order,
      max_offers: queue.max_reserved_workers,
      offer_presence: queue.reservation_activity_sid,
      assignment_presence: queue.assignment_activity_sid,
    };
    await copy(desk, 'queue', queue, fields, {
      create: (given) => createQueue(desk, parseInput(newQueueSchema, given)),
      update: (known, edit) => updateQueue(desk, known, edit),
    });
  }
}

/** Copies a workspace's configuration with its SIDs, all of it or none. Running it again brings the copy up to date. */
export function importSnapshot(
  db: Database,
  actor: string,
  snapshot: Snapshot,
  policy: CallbackPolicy,
): Promise<ImportReport> {
  const { sid, friendly_name: name, event_callback_url, events_filter = null } = snapshot.workspace;
  return db.transaction(async (tx) => {
    const warnings: string[] = [];
    const allowed = (url: string | null | undefined, owner: string) => {
      const fault = url ? faultOfCallback(policy, url) : undefined;
      if (fault) warnings.push(`A callback of ${owner} was left out. ${fault}`);
      return url && !fault ? url : null;
    };

    const earlier = await findWorkspace(tx, sid, { evenDeleted: true });
    const workspace = snapshot.into ?? earlier?.id ?? sid;
    if (earlier && earlier.id !== workspace)
      throw invalidField('into', `The workspace ${earlier.id} already has the SID ${sid}.`);
    await tx.write(
      sql`insert into workspaces (id, name) values (${workspace}, ${name}) on conflict (id) do update set deleted_at = null`,
    );
    await tx.lock(`registration ${workspace}`);
    const desk = await Desk.open(tx, workspace, actor);

    await copyConfiguration(desk, snapshot);
    await copyWorkers(desk, snapshot.workers);
    for (const workflow of snapshot.workflows) {
      const fields = {
        configuration: workflow.configuration,
        offer_timeout_seconds: workflow.task_reservation_timeout,
      };
      const route = await copy(desk, 'route', workflow, fields, {
        create: (given) =>
          createRoute(desk, parseInput(newRouteSchema, { step_clock: 'task_age', ...given })),
        update: (known, edit) => updateRoute(desk, known, edit),
      });
      const owner = `the workflow "${route.name}"`;
      const callbacks = {
        url: allowed(workflow.assignment_callback_url, owner),
        fallback_url: allowed(workflow.fallback_assignment_callback_url, owner),
      };
      await saveCallbacks(desk, route.id, callbacks, policy.loopback);
      warnings.push(...route.warnings.map((warning) => `${route.name}: ${warning}`));
    }
    const callback = {
      event_callback_url: allowed(event_callback_url, 'the workspace'),
      events_filter,
      loopback_allowed: policy.loopback,
    };
    await saveWorkspace(desk, { sid, name, ...callback }, earlier ? 'updated' : 'created');

    const { activities, channels, task_queues: queues, workers, workflows } = snapshot;
    const lists = Object.entries({ activities, channels, queues, workers, workflows });
    return {
      workspace,
      copied: Object.fromEntries(lists.map(([kind, list]) => [kind, list.length])),
      warnings,
    };
  });
}
