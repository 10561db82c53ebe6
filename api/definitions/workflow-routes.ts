import { z } from 'zod';
import {
  assertWellFormed,
  type Content,
  definitionChangesSchema,
  definitionQuerySchema,
  definitionSchema,
  diffQuerySchema,
  newDefinitionSchema,
  rollbackSchema,
  snapshotNumber,
  snapshotSchema,
} from '../../shared/definitions/definition.js';
import { diffSchema, diffSnapshots } from '../../shared/definitions/diff.js';
import { validationSchema } from '../../shared/definitions/findings.js';
import { validate } from '../../shared/definitions/validate.js';
import { pageFields, pageOf } from '../../shared/input/query.js';
import { invalidField } from '../../shared/problems.js';
import {
  createDefinition,
  deleteDefinition,
  listDefinitions,
  readDefinition,
  rollBackDefinition,
  updateDefinition,
} from '../../store/definitions/definitions.js';
import { loadCallees } from '../../store/definitions/pins.js';
import { listSnapshots, readSnapshot } from '../../store/definitions/snapshots.js';
import type { Api, ApiContext } from '../context.js';
import { idParams as params, noContent, route } from '../route.js';
import { addressOf, expectedRevision, revisionHeaders } from './requests.js';

const response = { 200: definitionSchema };

export function storingRoutes(app: Api, { db }: ApiContext): void {
  app.get(
    '/workflows',
    route('viewer', 'workflows.list', 'List definitions, oldest first', {
      querystring: definitionQuerySchema,
      response: { 200: pageOf(definitionSchema) },
    }),
    ({ caller, query }) => listDefinitions(db, caller.workspace, query),
  );

  app.get(
    '/workflows/:id',
    route('viewer', 'workflows.get', 'Read a definition', { params, response }),
    async (request, reply) => {
      const definition = await readDefinition(db, addressOf(request));
      return reply.header('etag', `"${definition.revision}"`).send(definition);
    },
  );

  app.post(
    '/workflows',
    route('manager', 'workflows.create', 'Create a definition, which may be an unfinished draft', {
      body: newDefinitionSchema,
      response: { 201: definitionSchema },
    }),
    async ({ caller, body }, reply) => {
      assertWellFormed(body);
      return reply.code(201).send(await db.transaction((tx) => createDefinition(tx, caller, body)));
    },
  );

  app.patch(
    '/workflows/:id',
    route('manager', 'workflows.update', 'Change a definition; lists are replaced whole', {
      params,
      headers: revisionHeaders,
      body: definitionChangesSchema,
      response,
    }),
    (request) => {
      const { caller, body } = request;
      const changes = { ...body, expected_revision: expectedRevision(request, body.expected_revision) };
      return db.transaction((tx) => updateDefinition(tx, caller, request.params.id, changes));
    },
  );

  app.delete(
    '/workflows/:id',
    route('manager', 'workflows.delete', 'Delete a definition and its history; its executions go on', {
      params,
      response: noContent,
    }),
    async (request, reply) => {
      await deleteDefinition(db, addressOf(request));
      return reply.code(204).send();
    },
  );
}

export function validationRoutes(app: Api, { db }: ApiContext): void {
  const check = async (workspace: string, content: Content) =>
    validate(content, { registry: await loadCallees(db, workspace, content) });

  app.post(
    '/workflows/:id/validate',
    route('viewer', 'workflows.validate', 'Report every fault of a definition', {
      params,
      response: { 200: validationSchema },
    }),
    async (request) => check(request.caller.workspace, await readDefinition(db, addressOf(request))),
  );

  app.post(
    '/workflows/validate-draft',
    route('viewer', 'workflows.validate_draft', 'Report every fault of a definition that is not stored', {
      body: newDefinitionSchema,
      response: { 200: validationSchema },
    }),
    ({ caller, body }) => {
      assertWellFormed(body);
      return check(caller.workspace, body);
    },
  );
}

export function historyRoutes(app: Api, { db }: ApiContext): void {
  app.get(
    '/workflows/:id/versions',
    route(
      'viewer',
      'workflows.versions',
      "List a definition's snapshots, newest first, 20 unless a limit is given",
      {
        params,
        querystring: z.strictObject(pageFields()),
        response: { 200: pageOf(snapshotSchema) },
      },
    ),
    async (request) => {
      await readDefinition(db, addressOf(request));
      return listSnapshots(db, addressOf(request), request.query);
    },
  );

  app.get(
    '/workflows/:id/versions/:version',
    route('viewer', 'workflows.version', 'Read one snapshot', {
      params: params.extend({ version: snapshotNumber }),
      response: { 200: snapshotSchema },
    }),
    (request) => readSnapshot(db, addressOf(request), request.params.version),
  );

  app.get(
    '/workflows/:id/diff',
    route('viewer', 'workflows.diff', 'Compare two snapshots', {
      params,
      querystring: diffQuerySchema,
      response: { 200: diffSchema },
    }),
    async (request) => {
      const { from_version: from, to_version: to } = request.query;
      if (from >= to)
        throw invalidField('from_version', `Must be below to_version, which is ${to}, but is ${from}.`);
      const address = addressOf(request);
      return diffSnapshots(await readSnapshot(db, address, from), await readSnapshot(db, address, to));
    },
  );

  app.post(
    '/workflows/:id/rollback',
    route('manager', 'workflows.rollback', "Store an old snapshot's content as a new revision", {
      params,
      body: rollbackSchema,
      response,
    }),
    ({ caller, params: { id }, body }) => db.transaction((tx) => rollBackDefinition(tx, caller, id, body)),
  );
}
