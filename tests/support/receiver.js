import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { freePort } from '../../embedded/ports.js';

/** Collects things as they arrive, and lets a test wait for them. */
export class Arrivals {
  items = [];
  #news = new EventEmitter();

  add = (item) => {
    this.items.push(item);
    this.#news.emit('item');
  };

  /** Resolves to the items once there are so many, or once they satisfy a function. */
  async until(enough) {
    const isDone = typeof enough === 'number' ? (items) => items.length >= enough : enough;
    while (!isDone(this.items)) await once(this.#news, 'item');
    return [...this.items];
  }
}

/**
 * A webhook receiver on loopback. Its `answer(request, response)` gives a status, or nothing to answer by
 * itself or never. `requests` has all that came, and `accepted` those that were answered with 2xx.
 */
export async function startReceiver(answer = () => 204) {
  const server = createServer(async (incoming, response) => {
    const body = await text(incoming).catch(() => undefined);
    if (body === undefined) return;
    const { url: path, headers } = incoming;
    const request = { path, headers, body, event: headers['webhook-id'] && JSON.parse(body) };
    receiver.requests.add(request);
    const status = await receiver.answer(request, response);
    if (status) response.writeHead(status).end();
    if (status < 300) receiver.accepted.add(request);
  });
  const port = await freePort();
  const listen = () => once(server.listen(port, '127.0.0.1'), 'listening');
  await listen();

  const receiver = {
    port,
    url: `http://127.0.0.1:${port}/hook`,
    answer,
    requests: new Arrivals(),
    accepted: new Arrivals(),
    /** Comes back on the same port. */
    start: listen,
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
  return receiver;
}
