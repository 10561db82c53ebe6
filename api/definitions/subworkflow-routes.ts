import { z } from 'zod';
import {
  parentSchema,
  publicationSchema,
  subworkflowSchema,
  subworkflowSearchSchema,
  subworkflowSummarySchema,
} from '../../shared/definitions/subworkflow.js';
import { pageFields, pageOf } from '../../shared/input/query.js';
import { listParents } from '../../store/definitions/pins.js';
import {
  deleteSubworkflow,
  listSubworkflows,
  listSubworkflowVersions,
  publishSubworkflow,
  readSubworkflow,
} from '../../store/definitions/subworkflows.js';
import type { Api, ApiContext } from '../context.js';
import { route } from '../route.js';

const params = z.object({ subworkflow_id: z.string(), version: z.string() });
const querystring = z.strictObject(pageFields());
const summaries = { 200: pageOf(subworkflowSummarySchema) };

export function subworkflowRoutes(app: Api, { db }: ApiContext): void {
  app.get(
    '/subworkflows',
    route('viewer', 'subworkflows.list', 'List subworkflows by name, each at its highest version', {
      querystring,
      response: summaries,
    }),
    ({ caller, query }) => listSubworkflows(db, caller.workspace, query),
  );

  app.get(
    '/subworkflows/search',
    route('viewer', 'subworkflows.search', 'Find subworkflows by a part of their name or description', {
      querystring: subworkflowSearchSchema,
      response: summaries,
    }),
    ({ caller, query }) => listSubworkflows(db, caller.workspace, query),
  );

  app.post(
    '/subworkflows',
    route('manager', 'subworkflows.publish', 'Publish a version, which never changes afterwards', {
      body: publicationSchema,
      response: { 201: subworkflowSchema },
    }),
    async ({ caller, body }, reply) =>
      reply.code(201).send(await db.transaction((tx) => publishSubworkflow(tx, caller, body))),
  );

  app.get(
    '/subworkflows/:subworkflow_id/versions',
    route('viewer', 'subworkflows.versions', "List a subworkflow's versions, highest first", {
      params: params.pick({ subworkflow_id: true }),
      querystring,
      response: { 200: pageOf(z.string()) },
    }),
    ({ caller, params: { subworkflow_id }, query }) =>
      listSubworkflowVersions(db, caller.workspace, subworkflow_id, query),
  );

  app.get(
    '/subworkflows/:subworkflow_id/versions/:version',
    route('viewer', 'subworkflows.get', 'Read one version', { params, response: { 200: subworkflowSchema } }),
    ({ caller, params: pin }) => readSubworkflow(db, caller.workspace, pin),
  );

  app.get(
    '/subworkflows/:subworkflow_id/versions/:version/parents',
    route('viewer', 'subworkflows.parents', 'List the nodes that pin a version', {
      params,
      querystring,
      response: { 200: pageOf(parentSchema) },
    }),
    async ({ caller, params: pin, query }) => {
      await readSubworkflow(db, caller.workspace, pin);
      return listParents(db, caller.workspace, pin, query);
    },
  );

  app.delete(
    '/subworkflows/:subworkflow_id/versions/:version',
    route('manager', 'subworkflows.delete', 'Delete a version that nothing pins', {
      params,
      response: { 200: subworkflowSchema },
    }),
    ({ caller, params: pin }) => db.transaction((tx) => deleteSubworkflow(tx, caller.workspace, pin)),
  );
}
