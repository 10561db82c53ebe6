import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { LOOPBACK } from '../embedded/ports.js';
import type { BatonEvent } from '../shared/events/event.js';
import type { Teardown } from '../shared/teardown.js';
import type { Dice } from './dice.js';

/** A webhook receiver that fails now and then. It adds to `accepted` what it has answered with 2xx. Returns its URL. */
export async function startReceiver(accepted: BatonEvent[], dice: Dice, teardown: Teardown): Promise<string> {
  const failedOnce = new Set<string>();
  const server = createServer((request, response) => {
    (json(request) as Promise<BatonEvent>).then(
      (event) => {
        const fails = !failedOnce.has(event.id) && dice.oneIn(50);
        if (fails) failedOnce.add(event.id);
        else accepted.push(event);
        response.writeHead(fails ? 500 : 204).end();
      },
      // Its sender was killed halfway.
      () => response.destroy(),
    );
  });
  await once(server.listen(0, LOOPBACK), 'listening');
  teardown.add(() => server.close().closeAllConnections());
  return `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`;
}
