import Fastify, { type FastifyBaseLogger, LogController } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { KB } from '../shared/input/fields.js';
import { quote } from '../shared/input/wording.js';
import { accountIn } from '../shared/taskrouter/account.js';
import { type Identify, requireKeys } from './access/authenticate.js';
import { accessRoutes } from './access/routes.js';
import { agileRoutes } from './agile/routes.js';
import { serveConsole } from './console/console.js';
import type { Api, ApiContext } from './context.js';
import { watchForChanges } from './database-outage.js';
import { definitionRoutes } from './definitions/routes.js';
import { eventRoutes } from './events/routes.js';
import { groupRoutes } from './groups/routes.js';
import { readInputStrictly } from './input.js';
import { leaseRoutes } from './leases/routes.js';
import { controlAdmission } from './load/admission.js';
import { mcpRoute } from './mcp/route.js';
import { httpRequestId, logRequests } from './monitoring/request-log.js';
import { monitoringRoutes } from './monitoring/routes.js';
import { describeApi } from './openapi.js';
import { sendProblem, toProblem } from './problems.js';
import { routingRoutes } from './routing/routes.js';
import { taskRouterApi } from './taskrouter/api.js';
import { importRoute } from './taskrouter/import.js';
import { taskRoutes } from './tasks/routes.js';
import { refuseUnknownRoutes } from './unknown-routes.js';
import { refuseUnreadableRequest } from './unreadable-requests.js';

const FEATURES: ((app: Api, context: ApiContext) => void)[] = [
  accessRoutes,
  taskRoutes,
  eventRoutes,
  routingRoutes,
  leaseRoutes,
  groupRoutes,
  importRoute,
  definitionRoutes,
  agileRoutes,
];

export async function createApp(
  context: ApiContext,
  identify: Identify,
  log: FastifyBaseLogger,
): Promise<Api> {
  const app: Api = Fastify({
    loggerInstance: log,
    logController: new LogController({ disableRequestLogging: true, requestIdLogLabel: 'http_request_id' }),
    genReqId: httpRequestId,
    // For receiving a request, so that a slow sender cannot keep its place for ever.
    requestTimeout: 120_000,
    clientErrorHandler: refuseUnreadableRequest,
    bodyLimit: KB * KB,
    return503OnClosing: false,
    routerOptions: { maxParamLength: 2048 },
    frameworkErrors: (error, request, reply) => void sendProblem(reply, toProblem(error, request)),
  }).withTypeProvider<ZodTypeProvider>();

  readInputStrictly(app);
  app.setErrorHandler((error, request, reply) => sendProblem(reply, toProblem(error, request)));
  app.setNotFoundHandler(({ method, url }, reply) =>
    sendProblem(reply, {
      code: 'not_found',
      detail: `There is no route ${method} ${quote(url)}. /docs lists them all.`,
    }),
  );
  app.addHook('onSend', (_request, reply, _payload, done) => {
    // Otherwise a kept-alive connection would hold up the stop until it timed out.
    if (context.closing.aborted) reply.header('connection', 'close');
    // Fastify would close it while the body is still coming, and the sender would see a reset, not the reason.
    else if (reply.statusCode === 413) reply.removeHeader('connection');
    done();
  });

  logRequests(app);
  refuseUnknownRoutes(app);
  await controlAdmission(app, context);
  watchForChanges(app, context);
  await describeApi(app);
  monitoringRoutes(app, context);
  await serveConsole(app, context, identify);
  await app.register(
    (v1: Api, _options, done) => {
      requireKeys(v1, identify);
      for (const addRoutes of FEATURES) addRoutes(v1, context);
      done();
    },
    { prefix: '/api/v1' },
  );
  await app.register((scope: Api, _options, done) => {
    mcpRoute(scope, identify);
    done();
  });
  const account = accountIn(context.env);
  if (account) {
    await app.register(
      (v1: Api, _options, done) => {
        taskRouterApi(v1, context, account, identify);
        done();
      },
      { prefix: '/v1' },
    );
  }
  return app;
}
