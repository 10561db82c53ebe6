import { z } from 'zod';
import { parseInput } from '../../shared/input/parse.js';
import type { JsonObject } from '../../shared/json.js';
import { simulationRequestSchema, simulationSchema } from '../../shared/routing/insight.js';
import { newQueueSchema, queueStatusSchema } from '../../shared/routing/queues.js';
import { planRoute } from '../../shared/routing/route-plan.js';
import { newRouteSchema, type Route, routeSchema } from '../../shared/routing/routes.js';
import {
  channelSchema,
  newChannelSchema,
  newPresenceSchema,
  presenceSchema,
  routingSettingsSchema,
} from '../../shared/routing/setup.js';
import { settingsWarnings } from '../../shared/routing/strategies/settings.js';
import { atDesk, type Desk, readSetup, viewOf } from '../../store/routing/desk.js';
import { createQueue, deleteQueue, listQueues, updateQueue } from '../../store/routing/queues.js';
import { createRoute, deleteRoute, knownQueues, updateRoute } from '../../store/routing/routes.js';
import {
  createChannel,
  createPresence,
  deleteChannel,
  deletePresence,
  updateChannel,
  updatePresence,
  updateSettings,
} from '../../store/routing/setup.js';
import { simulateRoute } from '../../store/routing/simulate.js';
import type { Api, ApiContext } from '../context.js';
import { route } from '../route.js';
import { collectionRoutes, merging, patchBody } from './collection.js';

const warningsSchema = z.object({ warnings: z.array(z.string()) });
const routePatchSchema = z.looseObject({ reroute: z.boolean().nullish() });

/** A configuration is replaced whole: a merge would keep a default filter that the new one leaves out. */
function patchRoute(desk: Desk, before: Route, body: JsonObject): Promise<Route> {
  const { reroute, configuration = before.configuration, ...patch } = parseInput(routePatchSchema, body);
  const edit = (fields: JsonObject) => ({ ...(merging(patch)(fields) as JsonObject), configuration });
  return updateRoute(desk, before, edit, { reroute: reroute ?? false });
}

function settingsRoutes(app: Api, { db }: ApiContext): void {
  const response = { 200: routingSettingsSchema.extend(warningsSchema.shape) };
  const shown = (settings: z.infer<typeof routingSettingsSchema>) => ({
    ...settings,
    warnings: settingsWarnings(settings.assignment),
  });

  app.get(
    '/routing',
    route('viewer', 'routing.settings', "Read the workspace's routing settings", { response }),
    async ({ caller }) => shown((await readSetup(db, caller.workspace)).settings),
  );

  app.patch(
    '/routing',
    route('manager', 'routing.update', 'Change the routing settings', { body: patchBody, response }),
    async ({ caller, body }) => {
      // Null is a value of this one setting, where a merge patch would restore its default.
      const kept = body.timeout_presence === null && { timeout_presence: null };
      return shown(
        await atDesk(db, caller, (desk) =>
          updateSettings(desk, (fields) => ({ ...(merging(body)(fields) as JsonObject), ...kept })),
        ),
      );
    },
  );
}

export function configurationRoutes(app: Api, context: ApiContext): void {
  const { db } = context;
  settingsRoutes(app, context);

  collectionRoutes(app, context, {
    kind: 'presence',
    input: newPresenceSchema,
    shown: presenceSchema,
    create: createPresence,
    remove: deletePresence,
    update: (desk, presence, patch) => updatePresence(desk, presence, merging(patch)),
  });
  collectionRoutes(app, context, {
    kind: 'channel',
    input: newChannelSchema,
    shown: channelSchema,
    create: createChannel,
    remove: deleteChannel,
    update: (desk, channel, patch) => updateChannel(desk, channel, merging(patch)),
  });
  collectionRoutes(app, context, {
    kind: 'queue',
    input: newQueueSchema,
    shown: queueStatusSchema,
    create: createQueue,
    remove: deleteQueue,
    update: (desk, queue, patch) => updateQueue(desk, queue, merging(patch)),
    list: (workspace, query, id) => listQueues(db, workspace, query, id),
  });
  collectionRoutes(app, context, {
    kind: 'route',
    input: newRouteSchema,
    shown: routeSchema,
    create: createRoute,
    update: patchRoute,
    remove: deleteRoute,
  });

  app.post(
    '/routes/lint',
    route('viewer', 'routes.lint', 'Check a route without saving it', {
      body: newRouteSchema,
      response: { 200: warningsSchema },
    }),
    async ({ caller, body }) => ({
      warnings: planRoute(body, await knownQueues(db, caller.workspace)).warnings,
    }),
  );

  app.post(
    '/routes/simulate',
    route('viewer', 'routes.simulate', 'Walk a route for given attributes, changing nothing', {
      body: simulationRequestSchema,
      response: { 200: simulationSchema },
    }),
    async ({ caller, body }) => simulateRoute(await viewOf(db, caller.workspace), caller.agent, body),
  );
}
