import { z } from 'zod';
import { eventSchema } from '../../shared/events/event.js';
import {
  eventQuerySchema,
  filterOf,
  positionOf,
  type StreamQuery,
  streamQuerySchema,
} from '../../shared/events/listing.js';
import type { LogFilter } from '../../shared/events/log.js';
import { KB, seconds } from '../../shared/input/fields.js';
import { DEFAULT_PAGE_SIZE, pageOf, queryNumber } from '../../shared/input/query.js';
import { Refusal } from '../../shared/problems.js';
import { readSettings } from '../../shared/settings.js';
import { messageOf } from '../../shared/setup-error.js';
import type { Queries } from '../../store/database.js';
import { positionBeforeLast, publishCommitted, readHead, readLog } from '../../store/events/log.js';
import { header } from '../access/authenticate.js';
import type { Api, ApiContext } from '../context.js';
import { route, waiting } from '../route.js';
import { csvRoutes } from './csv-routes.js';
import { watchKey } from './revocation.js';
import { EventStream } from './stream.js';
import { LogTail } from './tail.js';
import { webhookRoutes } from './webhook-routes.js';

const MAX_PAGE_BYTES = 4 * KB * KB;

const settingsSchema = z.object({
  BATON_MAX_STREAMS: queryNumber(z.int().min(1)).default(2000),
  BATON_STREAM_STALL_SECONDS: queryNumber(seconds().max(3600)).default(30),
});

/** Where a query asks to start, if it says. Whatever was committed before the request is in the log by then. */
async function startOf(
  db: Queries,
  filter: LogFilter,
  { cursor, last }: StreamQuery,
  field?: string,
): Promise<number | undefined> {
  await publishCommitted(db);
  if (cursor !== undefined) return positionOf(cursor, await readHead(db), field);
  return last === undefined ? undefined : positionBeforeLast(db, filter, last);
}

function listRoute(app: Api, { db }: ApiContext): void {
  app.get(
    '/events',
    route('viewer', 'events.list', 'List events, oldest first', {
      description: 'Every page with events has a next_cursor, from which you can also ask again later.',
      querystring: eventQuerySchema,
      response: { 200: pageOf(eventSchema()) },
    }),
    async ({ caller, query }) => {
      const filter = filterOf(caller.workspace, query);
      const limits = { limit: query.limit ?? (query.last || DEFAULT_PAGE_SIZE), maxBytes: MAX_PAGE_BYTES };
      const { entries, position } = await readLog(
        db,
        (await startOf(db, filter, query)) ?? 0,
        filter,
        limits,
      );
      return {
        data: entries.map(({ event }) => event),
        next_cursor: entries.length > 0 ? String(position) : null,
      };
    },
  );
}

function streamRoute(app: Api, context: ApiContext): void {
  const { db, notifications, closing } = context;
  const { BATON_MAX_STREAMS: maxStreams, BATON_STREAM_STALL_SECONDS: stall } = readSettings(
    settingsSchema,
    context.env,
  );
  const tail = new LogTail(db, notifications);
  const streams = new Set<EventStream>();
  closing.addEventListener('abort', () => streams.forEach((stream) => stream.end()));
  app.addHook('onClose', () => tail.close());

  const options = route('viewer', 'events.stream', 'Follow events as they happen', {
    description:
      'Server-sent events, from now unless told otherwise. The header Last-Event-ID overrides `cursor`.',
    querystring: streamQuerySchema,
    response: {
      200: {
        description: 'Each message has a cursor as its id, and an event as its data',
        content: { 'text/event-stream': { schema: z.string() } },
      },
    },
  });

  app.get('/events/stream', { ...waiting(options), exposeHeadRoute: false }, async (request, reply) => {
    if (streams.size >= maxStreams) {
      throw new Refusal(
        'overloaded',
        `This server already has ${maxStreams} streams open. Try again shortly.`,
      );
    }
    const { caller, query } = request;
    const filter = filterOf(caller.workspace, query);
    const stream = new EventStream(reply.raw, stall * 1000);
    const stopWatching = watchKey(context, request, stream.end);
    streams.add(stream);
    if (closing.aborted) stream.end();
    try {
      const lastId = header(request, 'last-event-id');
      const asked = await (lastId
        ? startOf(db, filter, { cursor: lastId }, 'Last-Event-ID')
        : startOf(db, filter, query));
      const start = asked ?? (await readHead(db));
      reply.hijack();
      await stream.run(tail, filter, start).catch((error: unknown) => {
        request.log.warn({ reason: messageOf(error) }, 'Ended a stream; its reader can resume');
      });
    } finally {
      streams.delete(stream);
      stopWatching();
    }
  });
}

export function eventRoutes(app: Api, context: ApiContext): void {
  listRoute(app, context);
  streamRoute(app, context);
  csvRoutes(app, context);
  webhookRoutes(app, context);
}
