import type { FastifyRequest, FastifySchemaCompiler } from 'fastify';
import type { z } from 'zod';
import { decodeText, parseJson, parseYaml } from '../shared/input/document.js';
import { parseInput } from '../shared/input/parse.js';
import { invalidField } from '../shared/problems.js';
import type { Api } from './context.js';

function parseBody(request: FastifyRequest, bytes: Buffer): Promise<unknown> {
  return new Promise((resolve) => {
    const text = decodeText(bytes);
    // Fastify would pass it on as a missing body.
    if (text.trim() === 'null') throw invalidField('', 'Expected an object, but got null.');
    if (text.trim() === '') resolve(undefined);
    else resolve(/yaml/i.test(request.headers['content-type'] ?? '') ? parseYaml(text) : parseJson(text));
  });
}

export function validateWith(
  parse: (schema: z.ZodType, data: unknown) => unknown,
): FastifySchemaCompiler<unknown> {
  return ({ schema }) =>
    (data) => {
      try {
        return { value: parse(schema as z.ZodType, data ?? {}) };
      } catch (error) {
        return { error: error as Error };
      }
    };
}

/** A body is YAML if its type says so, and otherwise JSON: `curl -d` needs no header. A missing body is an empty object. */
export function readInputStrictly(app: Api): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, parseBody);
  app.setValidatorCompiler(validateWith(parseInput));
  // Response schemas are for the types and the OpenAPI document. What the store returns is not checked again.
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));
}
