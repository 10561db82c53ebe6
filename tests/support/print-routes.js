// Preloaded into `baton serve`, to print each route as Fastify itself is given it, hidden or not.
import { subscribe } from 'node:diagnostics_channel';

subscribe('fastify.initialization', ({ fastify }) => {
  fastify.addHook('onRoute', ({ method, url }) => {
    for (const each of [method].flat()) console.log(`Route: ${each} ${url}`);
  });
});
