import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { EXPORT_FORMATS, exportAs } from '../../shared/definitions/export.js';
import { importSchema, importYaml, MAX_YAML_LENGTH } from '../../shared/definitions/yaml/import.js';
import { decodeText } from '../../shared/input/document.js';
import { choice } from '../../shared/input/fields.js';
import { readDefinition } from '../../store/definitions/definitions.js';
import type { Api, ApiContext } from '../context.js';
import { idParams, route } from '../route.js';
import { addressOf } from './requests.js';

const MEDIA_TYPES = { yaml: 'text/yaml', mermaid: 'text/vnd.mermaid' };

const wrapperSchema = z.object({ yaml: z.string() });

/** The text is the body itself, or stands in JSON under the key `yaml`. */
function readText(_request: FastifyRequest, bytes: Buffer): Promise<unknown> {
  return new Promise((resolve) => {
    const text = decodeText(bytes);
    try {
      resolve(wrapperSchema.parse(JSON.parse(text)));
    } catch {
      resolve({ yaml: text });
    }
  });
}

export function textRoutes(app: Api, { db }: ApiContext): void {
  app.post(
    '/workflows/:id/export',
    route('viewer', 'workflows.export', 'Write a definition as YAML, or as a Mermaid diagram', {
      params: idParams,
      querystring: z.strictObject({ format: choice(EXPORT_FORMATS).default('yaml') }),
      produces: Object.values(MEDIA_TYPES),
      response: { 200: z.unknown().describe('The text, in the format that was asked for') },
    }),
    async (request, reply) => {
      const { format } = request.query;
      const text = exportAs(format, await readDefinition(db, addressOf(request)));
      return reply.type(`${MEDIA_TYPES[format]}; charset=utf-8`).send(text);
    },
  );

  // Lines can be told only from the text itself, so this route has its own body parser.
  void app.register((scope: Api, _options, done) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', { parseAs: 'buffer', bodyLimit: MAX_YAML_LENGTH }, readText);
    scope.post(
      '/workflows/import',
      {
        bodyLimit: MAX_YAML_LENGTH,
        ...route('viewer', 'workflows.import', 'Read the YAML of a definition, and store nothing', {
          description: 'Send the YAML itself as the body, or JSON with the text under `yaml`.',
          body: wrapperSchema,
          response: { 200: importSchema },
        }),
      },
      ({ body }) => importYaml(body.yaml),
    );
    done();
  });
}
