import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';

/** The document leaves room for new fields. Today's answers must have none that it does not name. */
function closed(schema, isPart = false) {
  if (Array.isArray(schema)) return schema.map((each) => closed(each, isPart));
  if (typeof schema !== 'object' || schema === null) return schema;
  const inner = Object.entries(schema).map(([key, value]) => [
    key,
    closed(value, key === 'allOf' || (isPart && key === 'oneOf')),
  ]);
  const isWhole = schema.type === 'object' && schema.properties && !isPart;
  return { ...(isWhole && { additionalProperties: false }), ...Object.fromEntries(inner) };
}

/** Returns a function that lists how an answer to a route under /api/v1 departs from the OpenAPI document. */
export function conformanceTo({ paths, components }) {
  const ajv = addFormats(new Ajv({ strict: false, code: { optimize: false } }));
  ajv.addSchema({ components: closed(components) }, 'document');
  const validators = new Map();
  const validatorOf = (schema) => {
    const text = JSON.stringify(closed(schema)).replaceAll('"#/components', '"document#/components');
    if (!validators.has(text)) validators.set(text, ajv.compile(JSON.parse(text)));
    return validators.get(text);
  };

  return (route, { status, type, text }) => {
    const [method, path] = route.replace(/:(\w+)/g, '{$1}').split(' ');
    const responses = paths[`/api/v1${path}`]?.[method.toLowerCase()]?.responses;
    if (!responses) return ['The route is not documented.'];
    const response = responses[status < 400 ? status : 'default'];
    if (!response) return [`The status ${status} is not documented.`];
    if (!text) return [];
    const content = response.content?.[type];
    if (!content) return [`The type ${type} is not documented.`];
    if (!type.includes('json')) return [];
    const validate = validatorOf(content.schema);
    return validate(JSON.parse(text)) ? [] : validate.errors.map((error) => JSON.stringify(error));
  };
}
