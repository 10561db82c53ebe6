import { isJsonObject, type JsonObject } from '../shared/json.js';

interface Operation {
  requestBody?: { required?: boolean; content: Record<string, { schema?: JsonObject }> };
  responses: JsonObject;
}

export interface Document {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: JsonObject };
}

/** A later release may add a field to an answer, which must not break a client that was generated from this one. */
function allowNewFields(schema: unknown): void {
  if (typeof schema !== 'object' || schema === null) return;
  if (isJsonObject(schema) && schema.additionalProperties === false) delete schema.additionalProperties;
  Object.values(schema).forEach(allowNewFields);
}

/** Corrects what the schemas, taken one by one, do not say about the API. */
export function finish(generated: Document): Document {
  const document = structuredClone(generated);
  const { paths, components } = document;
  for (const { requestBody, responses } of Object.values(paths).flatMap((path) => Object.values(path))) {
    allowNewFields(responses);
    // A missing body is read as an empty object.
    const schema = requestBody?.content['application/json']?.schema;
    if (requestBody && schema?.type === 'object') requestBody.required = 'required' in schema;
  }

  // Each named schema is generated a second time, as input, whether or not any route takes it.
  const referred = JSON.stringify(paths);
  const isUsed = (name: string) => !name.endsWith('Input') || referred.includes(`/schemas/${name}"`);
  components.schemas = Object.fromEntries(
    Object.entries(components.schemas).filter(([name]) => isUsed(name)),
  );
  for (const [name, schema] of Object.entries(components.schemas))
    if (!name.endsWith('Input')) allowNewFields(schema);
  return document;
}
