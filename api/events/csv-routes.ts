import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { eventsAsCsv } from '../../shared/events/csv.js';
import type { BatonEvent } from '../../shared/events/event.js';
import { filterOf, streamQuerySchema } from '../../shared/events/listing.js';
import type { LogFilter } from '../../shared/events/log.js';
import { taskNotFound } from '../../shared/tasks/outcome.js';
import type { Queries } from '../../store/database.js';
import { publishCommitted, readLog } from '../../store/events/log.js';
import { readHistory, wholeHistory } from '../../store/events/read.js';
import type { Api, ApiContext } from '../context.js';
import { idParams, route } from '../route.js';

const response = {
  200: {
    description: 'A row for each event, oldest first',
    content: { 'text/csv': { schema: z.unknown() } },
  },
};

async function* wholeLog(db: Queries, filter: LogFilter): AsyncGenerator<BatonEvent> {
  for (let after = 0, more = true; more;) {
    const batch = await readLog(db, after, filter);
    for (const { event } of batch.entries) yield event;
    ({ position: after, more } = batch);
  }
}

/** Streamed, so its size does not matter. A failure midway breaks the connection, and cannot pass for the end. */
function sendCsv(reply: FastifyReply, name: string, events: AsyncIterable<BatonEvent>): FastifyReply {
  return reply
    .type('text/csv; charset=utf-8')
    .header('content-disposition', `attachment; filename="${name.replace(/[^\w.-]/g, '_')}.csv"`)
    .send(Readable.from(eventsAsCsv(events)));
}

export function csvRoutes(app: Api, { db }: ApiContext): void {
  app.get(
    '/events.csv',
    route('viewer', 'events.csv', 'Export events for a spreadsheet', {
      querystring: streamQuerySchema.omit({ cursor: true, last: true }),
      response,
    }),
    async ({ caller, query }, reply) => {
      await publishCommitted(db);
      return sendCsv(reply, 'events', wholeLog(db, filterOf(caller.workspace, query)));
    },
  );

  app.get(
    '/tasks/:id/history.csv',
    route('viewer', 'tasks.history_csv', "Export a task's events for a spreadsheet", {
      params: idParams,
      response,
    }),
    async ({ caller: { workspace }, params: { id } }, reply) => {
      const address = { workspace, id };
      if ((await readHistory(db, address, { limit: 1 })).data.length === 0) throw taskNotFound(address);
      return sendCsv(reply, id, wholeHistory(db, address));
    },
  );
}
