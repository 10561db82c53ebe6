import { readFileSync, writeFileSync } from 'node:fs';
import { newWorkspace } from '../../support/baton.js';
import { ROOT } from '../../support/processes.js';

const FILE = `${ROOT}docs/openapi.json`;
let workspace, served;
beforeAll(async () => {
  workspace = await newWorkspace();
  served = await (await fetch(`${workspace.url}/openapi.json`)).json();
});

/** Each operation, each named schema and each other section, as text under its name. */
function partsOf({ paths, components: { schemas, ...components }, ...rest }) {
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, operation]),
  );
  const parts = [...operations, ...Object.entries({ ...schemas, ...components, ...rest })];
  return new Map(parts.map(([name, part]) => [name, JSON.stringify(part)]));
}

test('docs/openapi.json describes the API as it is', () => {
  if (process.env.UPDATE_OPENAPI) writeFileSync(FILE, `${JSON.stringify(served, null, 1)}\n`);
  const [now, committed] = [served, JSON.parse(readFileSync(FILE, 'utf8'))].map(partsOf);
  const changed = [...new Set([...now.keys(), ...committed.keys()])].filter(
    (name) => now.get(name) !== committed.get(name),
  );
  const advice = `The API has changed in: ${changed.join(', ')}. If that is meant, and breaks no caller, run "UPDATE_OPENAPI=1 npm test -- openapi" and commit docs/openapi.json.`;
  expect(changed.length > 0 ? advice : '').toBe('');
});

test('every reference in the document leads to a schema', () => {
  const referred = [...JSON.stringify(served).matchAll(/"\$ref":"(.*?)"/g)].map(([, to]) => to);
  const defined = Object.keys(served.components.schemas).map((name) => `#/components/schemas/${name}`);
  expect([...new Set(referred)].sort()).toEqual(defined.sort());
});

test('a body is required only where an empty one will not do', () => {
  const isRequired = (path) => served.paths[`/api/v1${path}`].post.requestBody.required;
  expect(['/tasks/{id}/claim', '/tasks/{id}/comment', '/agents/import'].map(isRequired)).toEqual([
    false,
    true,
    true,
  ]);
});

test('a body of null is not taken for a missing one', async () => {
  const statusFor = async (body) => (await workspace.http('POST', '/sprints', body)).status;
  expect([await statusFor('null'), await statusFor(undefined)]).toEqual([422, 201]);
});
