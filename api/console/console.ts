import fastifyCookie from '@fastify/cookie';
import { temporalSettings } from '../../client/signals/connection.js';
import { oidcSettings } from '../../shared/access/oidc-settings.js';
import { type Identify, requireKeys } from '../access/authenticate.js';
import { Provider } from '../access/provider.js';
import type { Api, ApiContext } from '../context.js';
import { oidcRoutes } from './oidc.js';
import { pageRoutes } from './pages.js';
import { acceptSessions, sessionRoutes } from './sessions.js';

/** Call this before the API's routes are added, so that they accept the console's sessions. */
export async function serveConsole(app: Api, context: ApiContext, identify: Identify): Promise<void> {
  await app.register(fastifyCookie);
  acceptSessions(app, context);
  const oidc = oidcSettings(context.env);
  const provider = oidc?.clientId ? new Provider(oidc, app.log) : undefined;
  sessionRoutes(app, context, identify, provider);
  if (provider) oidcRoutes(app, context, provider);
  await app.register(pageRoutes);

  const ui = context.env.BATON_TEMPORAL_UI_URL?.trim().replace(/\/+$/, '');
  const namespace = encodeURIComponent(temporalSettings(context.env).namespace);
  await app.register((scope: Api, _options, done) => {
    requireKeys(scope, identify);
    scope.get('/api/v1/console', { config: { role: 'viewer' }, schema: { hide: true } }, () => ({
      temporal_workflows_url: ui ? `${ui}/namespaces/${namespace}/workflows` : null,
    }));
    done();
  });
}
