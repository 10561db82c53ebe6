import { timingSafeEqual } from 'node:crypto';
import type { FastifyRequest } from 'fastify';
import { hasRole } from '../../shared/access/roles.js';
import { DEFAULT_WORKSPACE } from '../../shared/access/workspaces.js';
import { callbackPolicy } from '../../shared/events/address-guard.js';
import { decodeText, parseJson } from '../../shared/input/document.js';
import { KB } from '../../shared/input/fields.js';
import { assertStorable } from '../../shared/input/storable.js';
import { quote } from '../../shared/input/wording.js';
import { Refusal } from '../../shared/problems.js';
import type { Account } from '../../shared/taskrouter/account.js';
import { parseForm } from '../../shared/taskrouter/forms.js';
import { hashKey } from '../../store/access/keys.js';
import type { Identify, Identity } from '../access/authenticate.js';
import type { Api, ApiContext } from '../context.js';
import { toProblem } from '../problems.js';
import { publicUrlOf } from '../public-url.js';
import { Router } from './call.js';
import { configurationRoutes } from './configuration.js';
import { sendError } from './errors.js';
import { eventRoutes } from './events.js';
import { reservationRoutes } from './reservations.js';
import { statisticsRoutes } from './statistics.js';
import { taskRoutes } from './tasks.js';
import { workerRoutes } from './workers.js';
import { workspaceRoutes } from './workspaces.js';

// A configuration of 1 MB is up to three times that once it is form-encoded.
const BODY_LIMIT = 4 * KB * KB;

/** The account's SID and auth token open every workspace. Any `SK…` name with a Baton key is that key. */
async function authenticate(
  request: FastifyRequest,
  account: Account,
  identify: Identify,
): Promise<Identity> {
  const encoded = /^Basic +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1] ?? '';
  const [, name = '', secret = ''] = /^([^:]*):(.*)$/s.exec(Buffer.from(encoded, 'base64').toString()) ?? [];
  if (name.startsWith('SK')) return identify(secret, undefined);
  if (name === account.sid && timingSafeEqual(hashKey(secret), hashKey(account.authToken))) {
    return {
      agent: 'taskrouter',
      role: 'admin',
      workspace: DEFAULT_WORKSPACE,
      installation: true,
      credential: 'taskrouter-account',
    };
  }
  throw new Refusal(
    'unauthenticated',
    "Authenticate by HTTP Basic: with the account's SID and auth token, or with SK… and a Baton key.",
  );
}

function readBody(request: FastifyRequest, bytes: Buffer): Promise<unknown> {
  const takesJson = request.routeOptions.url?.endsWith('/TaskQueues/RealTimeStatistics');
  return new Promise((resolve) =>
    resolve(takesJson ? parseJson(decodeText(bytes)) : parseForm(decodeText(bytes).replace(/\n$/, ''))),
  );
}

/** Twilio TaskRouter's REST API, as a translation over the same store and the same commands. */
export function taskRouterApi(app: Api, context: ApiContext, account: Account, identify: Identify): void {
  const docs = (request: FastifyRequest) => `${publicUrlOf(request, context.env)}/docs`;
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer', bodyLimit: BODY_LIMIT }, readBody);
  app.setErrorHandler((error, request, reply) => sendError(reply, toProblem(error, request), docs(request)));
  app.setNotFoundHandler((request, reply) =>
    sendError(
      reply,
      { code: 'not_found', detail: `There is no resource ${quote(request.url)}.` },
      docs(request),
    ),
  );

  app.decorateRequest('caller');
  app.addHook('onRequest', async (request) => {
    request.caller = await authenticate(request, account, identify);
    const needed = request.routeOptions.config.role ?? 'viewer';
    if (!hasRole(request.caller.role, needed))
      throw new Refusal('forbidden', `This needs a key with the role ${needed} or above.`);
    assertStorable({ ...(request.params as object) });
  });

  const router = new Router(app, {
    ...context,
    account,
    policy: callbackPolicy({ ...context.env, BATON_HOST: context.host }),
  });
  for (const addRoutes of [
    workspaceRoutes,
    configurationRoutes,
    workerRoutes,
    taskRoutes,
    reservationRoutes,
    eventRoutes,
    statisticsRoutes,
  ]) {
    addRoutes(router);
  }
}
