import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { eventSchema } from '../../shared/events/event.js';
import { pageFields, pageOf } from '../../shared/input/query.js';
import { quote, suggest } from '../../shared/input/wording.js';
import type { JsonObject } from '../../shared/json.js';
import { Refusal } from '../../shared/problems.js';
import { COMMAND_NAMES, type CommandName, COMMANDS, commandSchema } from '../../shared/tasks/commands.js';
import { unwrapTask } from '../../shared/tasks/creation.js';
import { creationSchema } from '../../shared/tasks/fields.js';
import { taskQuerySchema } from '../../shared/tasks/listing.js';
import { taskNotFound } from '../../shared/tasks/outcome.js';
import { type Task, taskSchema } from '../../shared/tasks/task.js';
import { readHistory } from '../../store/events/read.js';
import { withLiveLeases } from '../../store/leases/leases.js';
import { listTasks } from '../../store/tasks/list.js';
import { readTask } from '../../store/tasks/read.js';
import type { Api, ApiContext } from '../context.js';
import { idParams, noContent, route } from '../route.js';
import { bulkRoute } from './bulk.js';
import { commandHeaders, repeatHeaders, withHeaders } from './headers.js';
import { accepted, createAs, sendAs } from './requests.js';

const params = idParams;
const response = { 200: taskSchema() };

export function tagged(reply: FastifyReply, task: Task): Task {
  reply.header('etag', `"${task.version}"`);
  return task;
}

function readingRoutes(app: Api, { db }: ApiContext): void {
  app.get(
    '/tasks',
    route('viewer', 'tasks.list', 'List tasks', {
      querystring: taskQuerySchema,
      response: { 200: pageOf(taskSchema()) },
    }),
    async ({ caller: { workspace }, query }) => {
      const page = await listTasks(db, workspace, query);
      return { ...page, data: await withLiveLeases(db, workspace, page.data) };
    },
  );

  app.get(
    '/tasks/:id',
    route('viewer', 'tasks.get', 'Read a task', { params, response }),
    async ({ caller, params: { id } }, reply) => {
      const stored = await readTask(db, { workspace: caller.workspace, id });
      const [task = stored] = await withLiveLeases(db, caller.workspace, [stored]);
      return tagged(reply, task);
    },
  );

  app.get(
    '/tasks/:id/history',
    route('viewer', 'tasks.history', "List a task's events, oldest first, even after it was deleted", {
      params,
      querystring: z.strictObject(pageFields()),
      response: { 200: pageOf(eventSchema()) },
    }),
    async ({ caller, params: { id }, query }) => {
      const address = { workspace: caller.workspace, id };
      const page = await readHistory(db, address, query);
      if (page.data.length === 0 && !query.cursor) throw taskNotFound(address);
      return page;
    },
  );
}

function commandRoutes(app: Api, { tasks }: ApiContext): void {
  const headers = commandHeaders;
  const send = async (
    request: FastifyRequest<{ Params: { id: string } }>,
    name: CommandName,
    body: JsonObject,
  ) => accepted(await sendAs(tasks, request.caller, request.params.id, name, withHeaders(request, body)));

  app.post(
    '/tasks',
    route(
      'member',
      'tasks.create',
      'Create a task. A repeated idempotency_key gives the first task, with 200',
      {
        headers: repeatHeaders,
        body: z.preprocess(unwrapTask, creationSchema().omit({ actor_role: true })),
        response: { ...response, 201: taskSchema() },
      },
    ),
    async (request, reply) => {
      const outcome = await createAs(tasks, request.caller, withHeaders(request, request.body));
      const task = accepted(outcome);
      reply
        .code(outcome.ok && outcome.existing ? 200 : 201)
        .header('location', `${app.prefix}/tasks/${task.id}`);
      return tagged(reply, task);
    },
  );

  for (const name of COMMAND_NAMES) {
    const body = commandSchema(name).omit({ actor_role: true });
    app.post(
      `/tasks/:id/${name}`,
      route('member', `tasks.${name}`, COMMANDS[name].summary, { params, headers, body, response }),
      async (request, reply) => tagged(reply, await send(request, name, request.body)),
    );
  }

  app.post<{ Params: { command: string } }>(
    '/tasks/:id/:command',
    { config: { role: 'viewer' }, schema: { hide: true } },
    (request) => {
      const { command } = request.params;
      throw new Refusal(
        'not_found',
        `${quote(command)} is not a command. ${suggest(command, COMMAND_NAMES)}`,
      );
    },
  );

  app.patch(
    '/tasks/:id',
    route('member', 'tasks.patch', 'Edit a task: the body is the changes', {
      params,
      headers,
      body: z.record(z.string(), z.unknown()),
      response,
    }),
    async (request, reply) => tagged(reply, await send(request, 'edit', { changes: request.body })),
  );

  app.delete(
    '/tasks/:id',
    route('manager', 'tasks.remove', COMMANDS.delete.summary, { params, headers, response: noContent }),
    async (request, reply) => {
      await send(request, 'delete', {});
      return reply.code(204).send();
    },
  );
}

export function taskRoutes(app: Api, context: ApiContext): void {
  readingRoutes(app, context);
  commandRoutes(app, context);
  bulkRoute(app, context);
}
