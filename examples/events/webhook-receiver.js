// Receives webhooks: checks each signature, and acts on each event once.
//
//   WEBHOOK_SECRET=$(npx baton webhook create http://127.0.0.1:9000) node examples/events/webhook-receiver.js
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';

const webhook = new Webhook(process.env.WEBHOOK_SECRET);

// A real receiver stores the ids in the transaction that does its work.
const handled = new Set();

const server = createServer(async (request, response) => {
  let event;
  try {
    event = webhook.verify(await buffer(request), request.headers);
  } catch {
    return response.writeHead(401).end();
  }
  if (!handled.has(event.id)) console.log(`${event.type} ${event.task_id}`);
  handled.add(event.id);
  response.writeHead(204).end();
});

server.listen(process.env.PORT ?? 9000, '127.0.0.1', () => console.error('Listening.'));
