import type { Client } from '@temporalio/client';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { burndownOf, burndownSchema } from '../../shared/agile/burndown.js';
import type { CeremonyStatus } from '../../shared/agile/ceremonies/meeting.js';
import { ceremonyStatuses, sprintCeremoniesSchema } from '../../shared/agile/ceremonies/status.js';
import {
  SPRINT_SIGNALS,
  sprintPayloadSchema,
  type SprintSignalName,
} from '../../shared/agile/sprint-commands.js';
import {
  newSprintSchema,
  sprintQuerySchema,
  sprintSchema,
  velocityQuerySchema,
} from '../../shared/agile/sprint.js';
import { velocitySchema } from '../../shared/agile/velocity.js';
import { parseInput } from '../../shared/input/parse.js';
import { pageFields, pageOf } from '../../shared/input/query.js';
import type { JsonObject } from '../../shared/json.js';
import { readConfig } from '../../store/agile/config.js';
import { listMeetings } from '../../store/agile/meetings.js';
import { insertSprint, listSprints, readSprint, readSprintState } from '../../store/agile/sprints.js';
import { readVelocity } from '../../store/agile/velocity.js';
import type { Api, ApiContext } from '../context.js';
import { addressOf } from '../definitions/requests.js';
import { idParams as params, route } from '../route.js';
import { repeatHeaders as headers, withHeaders } from '../tasks/headers.js';
import { sendToSprint } from './sprint-gateway.js';

const response = { 200: sprintSchema };

const DESCRIBE_TIMEOUT_MS = 1000;

/** Only Temporal knows of a pause. While it cannot say, the plan is shown as it is stored. */
async function withPause(temporal: Client, ceremony: CeremonyStatus): Promise<CeremonyStatus> {
  const { schedule_id } = ceremony;
  if (schedule_id === null) return ceremony;
  const schedule = await temporal
    .withDeadline(Date.now() + DESCRIBE_TIMEOUT_MS, () => temporal.schedule.getHandle(schedule_id).describe())
    .catch(() => undefined);
  return schedule?.state.paused ? { ...ceremony, paused: true, next_at: null } : ceremony;
}

export function sprintReadingRoutes(app: Api, { db, temporal }: ApiContext): void {
  app.get(
    '/sprints',
    route('viewer', 'sprints.list', 'List sprints, highest number first', {
      querystring: sprintQuerySchema,
      response: { 200: pageOf(sprintSchema) },
    }),
    ({ caller, query }) => listSprints(db, caller.workspace, query),
  );

  app.get('/sprints/:id', route('viewer', 'sprints.get', 'Read a sprint', { params, response }), (request) =>
    readSprint(db, addressOf(request)),
  );

  app.get(
    '/sprints/:id/burndown',
    route('viewer', 'sprints.burndown', 'The points that were open on each day', {
      params,
      response: { 200: burndownSchema },
    }),
    async (request) => burndownOf(await readSprintState(db, addressOf(request)), Date.now()),
  );

  app.get(
    '/sprints/:id/ceremonies',
    route('viewer', 'sprints.ceremonies', 'When each ceremony is next due, and the meetings held so far', {
      params,
      querystring: z.strictObject(pageFields()),
      response: { 200: sprintCeremoniesSchema },
    }),
    async (request) => {
      const address = addressOf(request);
      const [state, config] = await Promise.all([
        readSprintState(db, address),
        readConfig(db, address.workspace),
      ]);
      const planned = ceremonyStatuses(state, config.sprint, Date.now());
      const ceremonies = await Promise.all(planned.map((ceremony) => withPause(temporal, ceremony)));
      return { ceremonies, ...(await listMeetings(db, address, request.query)) };
    },
  );

  app.get(
    '/velocity',
    route('viewer', 'sprints.velocity', 'The records of completed sprints, and their rolling average', {
      querystring: velocityQuerySchema,
      response: { 200: velocitySchema },
    }),
    ({ caller, query }) => readVelocity(db, caller.workspace, query),
  );
}

export function sprintCommandRoutes(app: Api, context: ApiContext): void {
  const send = (
    request: FastifyRequest<{ Params: { id: string } }>,
    name: SprintSignalName,
    body: JsonObject,
  ) =>
    sendToSprint(
      context,
      request.caller,
      request.params.id,
      name,
      parseInput(sprintPayloadSchema(name), withHeaders(request, body)),
    );

  app.post(
    '/sprints',
    route('manager', 'sprints.create', 'Create a sprint, in planning', {
      headers,
      body: newSprintSchema,
      response: { 201: sprintSchema },
    }),
    async (request, reply) => {
      const input = parseInput(newSprintSchema, withHeaders(request, request.body));
      const sprint = await context.db.transaction((tx) =>
        insertSprint(tx, request.caller, input, Date.now()),
      );
      return reply.code(201).header('location', `${app.prefix}/sprints/${sprint.id}`).send(sprint);
    },
  );

  const commands = [
    ['tasks', 'add_task', 'manager'],
    ['carry-over', 'carry_over', 'manager'],
    ['advance', 'advance', 'manager'],
    ['events', 'event', 'member'],
  ] as const;
  for (const [path, name, role] of commands) {
    app.post(
      `/sprints/:id/${path}`,
      route(role, `sprints.${name}`, SPRINT_SIGNALS[name].summary, {
        params,
        headers,
        body: sprintPayloadSchema(name),
        response,
      }),
      (request) => send(request, name, request.body),
    );
  }

  app.delete(
    '/sprints/:id/tasks/:task_id',
    route('manager', 'sprints.remove_task', SPRINT_SIGNALS.remove_task.summary, {
      params: params.extend({ task_id: z.string() }),
      headers,
      response,
    }),
    (request) => send(request, 'remove_task', { task_id: request.params.task_id }),
  );
}
