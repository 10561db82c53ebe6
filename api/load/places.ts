import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Api } from '../context.js';

const handling = new WeakMap<FastifyRequest, unknown>();

/** When a connection closes, Node tells only the response at its front. Those pipelined behind it would wait for ever. */
function closeWithItsConnection({ raw: { socket } }: FastifyRequest, { raw }: FastifyReply): void {
  const close = () => raw.destroy().emit('close');
  socket.setMaxListeners(0).once('close', close);
  raw.once('socket', () => socket.off('close', close));
}

/** Follows each request to its end, for `holdUntilOver`. */
export function followRequests(app: Api): void {
  app.addHook('onRequest', (request, reply, done) => {
    if (!reply.raw.socket) closeWithItsConnection(request, reply);
    done();
  });
  app.addHook('onRoute', (route) => {
    const { handler } = route;
    route.handler = function (request, reply) {
      const result = handler.call(this, request, reply);
      // A reply is thenable, but may never settle once its caller has gone.
      if (result instanceof Promise) handling.set(request, result);
      return result;
    };
  });
}

/** A request holds memory until it is answered. If its caller hangs up, it does so until its handler has ended. */
export function holdUntilOver({ raw, request }: FastifyReply, release: () => void): void {
  const onceHandled = () => void Promise.resolve(handling.get(request)).then(release, release);
  if (raw.destroyed) release();
  else raw.once('close', onceHandled).once('finish', release);
}
