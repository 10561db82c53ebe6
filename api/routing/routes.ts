import { parseInput } from '../../shared/input/parse.js';
import { explainQuerySchema, explanationSchema } from '../../shared/routing/insight.js';
import { pullSchema } from '../../shared/routing/pull.js';
import { taskSchema } from '../../shared/tasks/task.js';
import { viewOf } from '../../store/routing/desk.js';
import { explainTask } from '../../store/routing/explain.js';
import { readTask } from '../../store/tasks/read.js';
import type { Api, ApiContext } from '../context.js';
import { watchKey } from '../events/revocation.js';
import { hangUpOf } from '../hang-up.js';
import { idParams, noContent, route, waiting } from '../route.js';
import { repeatHeaders, withHeaders } from '../tasks/headers.js';
import { agentRoutes } from './agents.js';
import { configurationRoutes } from './configuration.js';
import { takeNext } from './next.js';
import { offerRoutes } from './offers.js';

export function routingRoutes(app: Api, context: ApiContext): void {
  const { db } = context;
  configurationRoutes(app, context);
  agentRoutes(app, context);
  offerRoutes(app, context);

  app.post(
    '/tasks/next',
    waiting(
      route(
        'member',
        'tasks.next',
        'Claim and start the best ready task that the caller may take; 204 if there is none',
        {
          headers: repeatHeaders,
          body: pullSchema,
          response: { 200: taskSchema(), ...noContent },
        },
      ),
    ),
    async (request, reply) => {
      const pull = parseInput(pullSchema, withHeaders(request, request.body));
      const keyEnded = new AbortController();
      const stopWatching = watchKey(context, request, () => keyEnded.abort());
      const gone = AbortSignal.any([hangUpOf(reply), keyEnded.signal]);
      const task = await takeNext(context, request.caller, pull, gone).finally(stopWatching);
      return task ?? reply.code(204).send(undefined);
    },
  );

  app.get(
    '/tasks/:id/explain',
    route(
      'viewer',
      'tasks.explain',
      'Say where a task waits, until when, and why each agent is not offered it',
      {
        params: idParams,
        querystring: explainQuerySchema,
        response: { 200: explanationSchema },
      },
    ),
    async ({ caller: { workspace }, params: { id }, query }) =>
      explainTask(await viewOf(db, workspace), await readTask(db, { workspace, id }), query),
  );
}
