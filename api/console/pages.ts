import { fileURLToPath } from 'node:url';
import fastifyStatic from '@fastify/static';
import type { Api } from '../context.js';

// This module runs from `dist/api/console`.
const BUILT = fileURLToPath(new URL('../../web/', import.meta.url));

const SCREENS = [
  '/',
  '/tasks/:id',
  '/board',
  '/sprints',
  '/sprints/:id',
  '/workflows',
  '/workflows/:id',
  '/executions/:id',
  '/routing',
  '/settings',
];

const SECURITY_HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; '),
  'cross-origin-opener-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

export async function pageRoutes(app: Api): Promise<void> {
  app.addHook('onRequest', (_request, reply, done) => {
    reply.headers(SECURITY_HEADERS);
    done();
  });
  // An asset's name holds a hash of its content.
  await app.register(fastifyStatic, {
    root: `${BUILT}assets`,
    prefix: '/assets/',
    preCompressed: true,
    immutable: true,
    maxAge: '1y',
  });
  for (const screen of SCREENS) {
    app.get(screen, { schema: { hide: true } }, (_request, reply) =>
      reply.header('cache-control', 'no-cache').sendFile('index.html', BUILT, { cacheControl: false }),
    );
  }
}
