import { z } from 'zod';
import {
  blueprintSummarySchema,
  fromBlueprintSchema,
  summaryOf,
} from '../../shared/definitions/blueprints/blueprint.js';
import { definitionSchema } from '../../shared/definitions/definition.js';
import { pageByName, pageFields, pageOf } from '../../shared/input/query.js';
import { createFromBlueprint } from '../../store/definitions/definitions.js';
import type { Api, ApiContext } from '../context.js';
import { route } from '../route.js';
import { BlueprintFolder } from './blueprint-folder.js';

export function blueprintRoutes(app: Api, { db, env }: ApiContext): void {
  const folder = new BlueprintFolder(env, app.log);

  app.get(
    '/workflows/blueprints',
    route('viewer', 'workflows.blueprints', 'List the blueprints, by name', {
      querystring: z.strictObject(pageFields()),
      response: { 200: pageOf(blueprintSummarySchema) },
    }),
    async ({ query }) => pageByName((await folder.list()).map(summaryOf), query),
  );

  app.post(
    '/workflows/from-blueprint',
    route('manager', 'workflows.from_blueprint', 'Create a definition from a blueprint', {
      body: fromBlueprintSchema,
      response: { 201: definitionSchema },
    }),
    async ({ caller, body }, reply) => {
      const blueprint = await folder.get(body.blueprint_name);
      return reply
        .code(201)
        .send(await db.transaction((tx) => createFromBlueprint(tx, caller, blueprint, body)));
    },
  );
}
