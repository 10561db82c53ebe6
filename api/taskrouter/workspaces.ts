import { randomBytes } from 'node:crypto';
import sql from 'sql-template-tag';
import type { z } from 'zod';
import { DEFAULT_WORKSPACE } from '../../shared/access/workspaces.js';
import { choice } from '../../shared/input/fields.js';
import { withoutNulls } from '../../shared/json.js';
import { Refusal } from '../../shared/problems.js';
import type { WorkspaceFacts } from '../../shared/taskrouter/facts.js';
import { callbackUrl, flag, form, friendlyName, order, text } from '../../shared/taskrouter/forms.js';
import { createWorkspace, workspaceNotFound } from '../../store/access/workspaces.js';
import { Desk } from '../../store/routing/desk.js';
import { createQueue } from '../../store/routing/queues.js';
import { createRoute } from '../../store/routing/routes.js';
import { updateSettings } from '../../store/routing/setup.js';
import {
  deleteWorkspace,
  findWorkspace,
  saveWorkspace,
  scanWorkspaces,
} from '../../store/taskrouter/workspaces.js';
import type { Request, Router } from './call.js';
import { page, sameName } from './paging.js';

const changeForm = form({
  FriendlyName: friendlyName,
  EventCallbackUrl: callbackUrl,
  EventsFilter: text.max(4096),
  MultiTaskEnabled: flag,
  PrioritizeQueueOrder: order,
  DefaultActivitySid: text,
  TimeoutActivitySid: text,
});

const creationForm = changeForm.extend({
  FriendlyName: friendlyName,
  Template: choice(['none', 'fifo']).optional(),
});

async function read(desk: Desk): Promise<WorkspaceFacts> {
  const workspace = await findWorkspace(desk.tx, desk.workspace);
  if (!workspace) throw workspaceNotFound(desk.workspace);
  return workspace;
}

async function apply(call: Request, desk: Desk, input: z.output<typeof changeForm>, sid?: string) {
  const before = await read(desk);
  const { EventCallbackUrl: url = before.event_callback_url } = input;
  call.assertCallback('EventCallbackUrl', url, before.event_callback_url);
  const settings = withoutNulls({
    multi_task_enabled: input.MultiTaskEnabled,
    prioritize_queue_order: input.PrioritizeQueueOrder,
    default_presence: input.DefaultActivitySid,
    timeout_presence: input.TimeoutActivitySid,
  });
  await updateSettings(desk, (current) => ({ ...current, ...settings }));
  const fields = {
    sid: sid ?? before.sid,
    name: input.FriendlyName ?? before.name,
    event_callback_url: url,
    events_filter: input.EventsFilter ?? before.events_filter,
    loopback_allowed:
      url === before.event_callback_url ? before.loopback_allowed : call.context.policy.loopback,
  };
  await saveWorkspace(desk, fields, sid ? 'created' : 'updated');
  return call.resourcesOf(await read(desk)).workspace();
}

async function addSampleRoute(desk: Desk): Promise<void> {
  const queue = await createQueue(desk, { name: 'Sample Queue' });
  const configuration = JSON.stringify({ task_routing: { default_filter: { queue: queue.sid } } });
  await createRoute(desk, { name: 'Default Fifo Workflow', configuration, step_clock: 'task_age' });
}

function assertWholeAccount({ request }: Request, to: string): void {
  if (!request.caller.installation)
    throw new Refusal(
      'forbidden',
      `A key belongs to one workspace. Use the account's auth token to ${to} one.`,
    );
}

export function workspaceRoutes(router: Router): void {
  router.top('GET', '', 'viewer', (call) => {
    const { installation, workspace } = call.request.caller;
    const { FriendlyName } = call.input(form({ FriendlyName: text }));
    const source = (cursor?: string) =>
      scanWorkspaces(call.context.db, [!installation && sql`id = ${workspace}`], cursor);
    return page(
      call,
      'workspaces',
      source,
      (each) => sameName(FriendlyName, each) && call.resourcesOf(each).workspace(),
    );
  });

  const create = (call: Request) => {
    assertWholeAccount(call, 'create');
    const input = call.input(creationForm);
    const sid = `WS${randomBytes(16).toString('hex')}`;
    return call.context.db.transaction(async (tx) => {
      await createWorkspace(tx, { id: sid });
      const desk = await Desk.open(tx, sid, call.request.caller.agent);
      const workspace = await apply(call, desk, input, sid);
      if (input.Template === 'fifo') await addSampleRoute(desk);
      return workspace;
    });
  };
  router.top('POST', '', 'admin', create, 201);

  router.get('', (call) => call.show.workspace());
  router.post('', 'manager', (call) => call.atDesk((desk) => apply(call, desk, call.input(changeForm))));
  router.delete('', 'admin', (call) => {
    assertWholeAccount(call, 'delete');
    if (call.workspace.id === DEFAULT_WORKSPACE)
      throw new Refusal('in_use', 'The default workspace cannot be deleted.');
    return call.atDesk(deleteWorkspace);
  });
}
