import sql from 'sql-template-tag';
import type { z } from 'zod';
import { shortText } from '../../shared/input/fields.js';
import { parseInput } from '../../shared/input/parse.js';
import { type JsonObject, withoutNulls } from '../../shared/json.js';
import { completeAgent } from '../../shared/routing/agents.js';
import { membershipIn, newQueueSchema, type Queue } from '../../shared/routing/queues.js';
import { newRouteSchema, type Route } from '../../shared/routing/routes.js';
import { newChannelSchema } from '../../shared/routing/setup.js';
import type { RouteCallbacks } from '../../shared/taskrouter/facts.js';
import {
  attributes,
  callbackUrl,
  flag,
  form,
  friendlyName,
  order,
  ordering,
  text,
  whole,
} from '../../shared/taskrouter/forms.js';
import { scan } from '../../store/paging.js';
import { readThing } from '../../store/routing/catalogue.js';
import type { Desk } from '../../store/routing/desk.js';
import { createQueue, deleteQueue, updateQueue } from '../../store/routing/queues.js';
import { createRoute, deleteRoute, updateRoute } from '../../store/routing/routes.js';
import {
  createChannel,
  createPresence,
  deleteChannel,
  deletePresence,
  updateChannel,
  updatePresence,
} from '../../store/routing/setup.js';
import { namingFor, orderBy } from '../../store/taskrouter/catalogue.js';
import { CALLBACKS, findCallbacks, saveCallbacks } from '../../store/taskrouter/workspaces.js';
import type { Call, Router } from './call.js';
import { fromList, page, sameName } from './paging.js';

/** A parameter that is left out leaves its field as it is. */
export const setting = (given: JsonObject) => (fields: JsonObject) => ({ ...fields, ...withoutNulls(given) });

const longName = shortText(128);

function activityRoutes(router: Router): void {
  router.get('/Activities', (call) => {
    const { FriendlyName, Available } = call.input(form({ FriendlyName: text, Available: flag }));
    const wanted = call.workspace.presences.filter(
      (each) => sameName(FriendlyName, each) && each.available === (Available ?? each.available),
    );
    return page(
      call,
      'activities',
      (cursor) => fromList(wanted, cursor),
      (each) => call.show.activity(each),
    );
  });
  router.get('/Activities/:sid', async (call) => call.show.activity(await call.subject('presence')));
  router.create('/Activities', 'manager', (call) => {
    const { FriendlyName, Available } = call.input(
      form({ Available: flag }).extend({ FriendlyName: friendlyName }),
    );
    return call.atDesk(async (desk) =>
      call.show.activity(
        await createPresence(desk, {
          ...(await namingFor(desk, 'presence', FriendlyName)),
          available: Available,
        }),
      ),
    );
  });
  router.post('/Activities/:sid', 'manager', (call) => {
    const edit = setting({ name: call.input(form({ FriendlyName: friendlyName })).FriendlyName });
    return call.atDesk(async (desk) =>
      call.show.activity(await updatePresence(desk, await call.subject('presence', desk), edit)),
    );
  });
  router.delete('/Activities/:sid', 'manager', (call) =>
    call.atDesk(async (desk) => deletePresence(desk, await call.subject('presence', desk))),
  );
}

function channelRoutes(router: Router): void {
  const changeForm = form({ FriendlyName: friendlyName, ChannelOptimizedRouting: flag });
  const fieldsOf = (input: z.output<typeof changeForm>) => ({
    name: input.FriendlyName,
    own_rotation: input.ChannelOptimizedRouting,
  });

  router.get('/TaskChannels', (call) =>
    page(
      call,
      'channels',
      (cursor) => fromList(call.workspace.channels, cursor),
      (each) => call.show.channel(each),
    ),
  );
  router.get('/TaskChannels/:sid', async (call) => call.show.channel(await call.subject('channel')));
  router.create('/TaskChannels', 'manager', (call) => {
    const input = call.input(changeForm.extend({ FriendlyName: friendlyName, UniqueName: text }));
    const channel = parseInput(newChannelSchema, { id: input.UniqueName, ...fieldsOf(input) });
    return call.atDesk(async (desk) => call.show.channel(await createChannel(desk, channel)));
  });
  router.post('/TaskChannels/:sid', 'manager', (call) => {
    const edit = setting(fieldsOf(call.input(changeForm)));
    return call.atDesk(async (desk) =>
      call.show.channel(await updateChannel(desk, await call.subject('channel', desk), edit)),
    );
  });
  router.delete('/TaskChannels/:sid', 'manager', (call) =>
    call.atDesk(async (desk) => deleteChannel(desk, await call.subject('channel', desk))),
  );
}

const queueFilters = form({
  FriendlyName: text,
  WorkerSid: text,
  EvaluateWorkerAttributes: attributes,
  Ordering: ordering(['DateCreated', 'DateUpdated']),
});

/** Lists the queues that the request's filters let through, each as `show` gives it. */
export async function queuePage(call: Call, key: string, show: (queue: Queue) => object | Promise<object>) {
  const { workspace, context } = call;
  const { FriendlyName, WorkerSid, EvaluateWorkerAttributes, Ordering } = call.input(queueFilters);
  const worker = WorkerSid
    ? await readThing(context.db, workspace.id, 'agent', WorkerSid, 'WorkerSid')
    : undefined;
  const imagined =
    EvaluateWorkerAttributes &&
    completeAgent(
      { id: '', attributes: EvaluateWorkerAttributes },
      { ...workspace, id: '', name: '', sid: '' },
      workspace,
    );
  const isWanted = (queue: Queue) =>
    sameName(FriendlyName, queue) &&
    (worker?.queues.includes(queue.id) ?? true) &&
    (!imagined || membershipIn([queue], workspace)(imagined).queues.length > 0);
  const listing = {
    item: sql`doc`,
    from: sql`queues`,
    where: [sql`workspace = ${workspace.id}`],
    order: orderBy(Ordering),
  };
  return page(
    call,
    key,
    (cursor) => scan<Queue>(context.db, listing, cursor),
    (queue) => isWanted(queue) && show(queue),
  );
}

function queueRoutes(router: Router): void {
  const changeForm = form({
    FriendlyName: longName,
    TargetWorkers: text,
    MaxReservedWorkers: whole(1, 50),
    TaskOrder: order,
    ReservationActivitySid: text,
    AssignmentActivitySid: text,
  });
  const orNone = (name: string, sid: string | undefined) => sid !== undefined && { [name]: sid || null };
  const editOf = (input: z.output<typeof changeForm>) => (fields: JsonObject) => ({
    ...setting({
      name: input.FriendlyName,
      expression: input.TargetWorkers,
      max_offers: input.MaxReservedWorkers,
      task_order: input.TaskOrder,
    })(fields),
    ...orNone('offer_presence', input.ReservationActivitySid),
    ...orNone('assignment_presence', input.AssignmentActivitySid),
  });

  router.get('/TaskQueues', (call) => queuePage(call, 'task_queues', (queue) => call.show.queue(queue)));
  router.get('/TaskQueues/:sid', async (call) => call.show.queue(await call.subject('queue')));
  router.create('/TaskQueues', 'manager', (call) => {
    const input = call.input(changeForm.extend({ FriendlyName: longName }));
    return call.atDesk(async (desk) => {
      const queue = parseInput(
        newQueueSchema,
        editOf(input)(await namingFor(desk, 'queue', input.FriendlyName)),
      );
      return call.show.queue(await createQueue(desk, queue));
    });
  });
  router.post('/TaskQueues/:sid', 'manager', (call) => {
    const edit = editOf(call.input(changeForm));
    return call.atDesk(async (desk) =>
      call.show.queue(await updateQueue(desk, await call.subject('queue', desk), edit)),
    );
  });
  router.delete('/TaskQueues/:sid', 'manager', (call) =>
    call.atDesk(async (desk) => deleteQueue(desk, await call.subject('queue', desk))),
  );
}

function workflowRoutes(router: Router): void {
  const changeForm = form({
    FriendlyName: longName,
    Configuration: text,
    AssignmentCallbackUrl: callbackUrl,
    FallbackAssignmentCallbackUrl: callbackUrl,
    TaskReservationTimeout: whole(1, 86_400),
    ReEvaluateTasks: flag,
  });
  type Input = z.output<typeof changeForm>;
  const editOf = (input: Input) =>
    setting({
      name: input.FriendlyName,
      configuration: input.Configuration,
      offer_timeout_seconds: input.TaskReservationTimeout,
    });

  async function withCallbacks(call: Call, desk: Desk, route: Route, input: Input) {
    const before = await findCallbacks(desk.tx, desk.workspace, route.id);
    const {
      AssignmentCallbackUrl: url = before?.url ?? null,
      FallbackAssignmentCallbackUrl: fallback_url = before?.fallback_url ?? null,
    } = input;
    call.assertCallback('AssignmentCallbackUrl', url, before?.url);
    call.assertCallback('FallbackAssignmentCallbackUrl', fallback_url, before?.fallback_url);
    if (url !== before?.url || fallback_url !== before.fallback_url)
      await saveCallbacks(desk, route.id, { url, fallback_url }, call.context.policy.loopback);
    return call.show.workflow(route, { url, fallback_url });
  }

  router.get('/Workflows', (call) => {
    const { FriendlyName } = call.input(form({ FriendlyName: text }));
    const listing = {
      item: sql`json_build_array(doc, ${CALLBACKS})`,
      from: sql`routes`,
      where: [sql`workspace = ${call.workspace.id}`],
      order: orderBy(),
    };
    const source = (cursor?: string) =>
      scan<[Route, RouteCallbacks | null]>(call.context.db, listing, cursor);
    return page(
      call,
      'workflows',
      source,
      ([route, callbacks]) => sameName(FriendlyName, route) && call.show.workflow(route, callbacks),
    );
  });
  router.get('/Workflows/:sid', async (call) => {
    const route = await call.subject('route');
    return call.show.workflow(
      route,
      (await findCallbacks(call.context.db, call.workspace.id, route.id)) ?? null,
    );
  });
  router.create('/Workflows', 'manager', (call) => {
    const input = call.input(changeForm.extend({ FriendlyName: longName, Configuration: text }));
    return call.atDesk(async (desk) => {
      const fields = editOf(input)({
        ...(await namingFor(desk, 'route', input.FriendlyName)),
        step_clock: 'task_age',
      });
      return withCallbacks(call, desk, await createRoute(desk, parseInput(newRouteSchema, fields)), input);
    });
  });
  router.post('/Workflows/:sid', 'manager', (call) => {
    const input = call.input(changeForm);
    return call.atDesk(async (desk) => {
      const route = await updateRoute(desk, await call.subject('route', desk), editOf(input), {
        reroute: input.ReEvaluateTasks,
      });
      return withCallbacks(call, desk, route, input);
    });
  });
  router.delete('/Workflows/:sid', 'manager', (call) =>
    call.atDesk(async (desk) => deleteRoute(desk, await call.subject('route', desk))),
  );
}

export function configurationRoutes(router: Router): void {
  activityRoutes(router);
  channelRoutes(router);
  queueRoutes(router);
  workflowRoutes(router);
}
