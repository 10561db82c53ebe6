import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import {
  applicationSchema,
  appliedSchema,
  newTemplateSchema,
  parseTemplateText,
  templateName,
  templateSchema,
} from '../../shared/agile/templates/template.js';
import { decodeText } from '../../shared/input/document.js';
import { pageByName, pageFields, pageOf } from '../../shared/input/query.js';
import { quote } from '../../shared/input/wording.js';
import { invalidField } from '../../shared/problems.js';
import {
  applyTemplate,
  deleteTemplate,
  listTemplates,
  saveTemplate,
  templateNamed,
} from '../../store/agile/templates.js';
import { atDesk } from '../../store/routing/desk.js';
import type { Api, ApiContext } from '../context.js';
import { noContent, route } from '../route.js';

const params = z.object({ name: z.string() });
const response = { 200: templateSchema };

/** In a scope of its own, because its YAML may hold placeholders without quotes. */
function savingRoute(app: Api, { db }: ApiContext): void {
  app.addContentTypeParser(/^[^;]*yaml/i, { parseAs: 'buffer' }, (_request: FastifyRequest, bytes: Buffer) =>
    Promise.resolve(bytes).then(decodeText).then(parseTemplateText),
  );
  app.put(
    '/templates/:name',
    route('manager', 'templates.save', "Create or replace one of the workspace's own templates", {
      params: z.object({ name: templateName }),
      body: newTemplateSchema.partial({ name: true }).extend({ source: z.unknown().optional() }),
      response,
    }),
    ({ caller, params: { name }, body: { source, ...template } }) => {
      if (template.name !== undefined && template.name !== name)
        throw invalidField(
          'name',
          `${quote(template.name)} differs from the path, which says ${quote(name)}.`,
        );
      return db.transaction((tx) => saveTemplate(tx, caller.workspace, { ...template, name }));
    },
  );
}

export function templateRoutes(app: Api, context: ApiContext): void {
  const { db } = context;
  void app.register((scope: Api, _options, done) => {
    savingRoute(scope, context);
    done();
  });

  app.get(
    '/templates',
    route('viewer', 'templates.list', "List the built-in templates and the workspace's own, by name", {
      querystring: z.strictObject(pageFields()),
      response: { 200: pageOf(templateSchema) },
    }),
    async ({ caller, query }) => pageByName(await listTemplates(db, caller.workspace), query),
  );

  app.get(
    '/templates/:name',
    route('viewer', 'templates.get', 'Read a template', { params, response }),
    async (request) => templateNamed(request.params.name, await listTemplates(db, request.caller.workspace)),
  );

  app.delete(
    '/templates/:name',
    route('manager', 'templates.delete', "Delete one of the workspace's own templates", {
      params,
      response: noContent,
    }),
    async (request, reply) => {
      await db.transaction((tx) => deleteTemplate(tx, request.caller.workspace, request.params.name));
      return reply.code(204).send();
    },
  );

  app.post(
    '/templates/:name/apply',
    route('manager', 'templates.apply', 'Configure the workspace from a template', {
      params,
      body: applicationSchema,
      response: { 200: appliedSchema },
    }),
    (request) => atDesk(db, request.caller, (desk) => applyTemplate(desk, request.params.name, request.body)),
  );
}
