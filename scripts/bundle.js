// Bundles the compiled workflows for Temporal's sandbox, and the `baton` command so that it starts sooner.
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';
import { writeWorkflowBundle } from '../dist/worker/bundle.js';

const built = (path) => fileURLToPath(new URL(`../dist/${path}`, import.meta.url));
const dir = built('command');

/** Finding and reading hundreds of small modules took half of a command's time. These are most of them. */
const INCLUDED_PACKAGES = /^(zod|fastify-type-provider-zod)(\/|$)/;
const isPackage = (id) => /^[@a-z]/.test(id) && !/^[a-z]:/.test(id);

/** A module finds files, such as the migrations, from where it was compiled to. */
const keepModuleUrls = {
  name: 'keep-module-urls',
  transform: (code, file) =>
    code.replaceAll(
      'import.meta.url',
      `new URL(${JSON.stringify(relative(dir, file))}, import.meta.url).href`,
    ),
};

await writeWorkflowBundle();
await build({
  input: built('cli/main.js'),
  platform: 'node',
  external: (id) => isPackage(id) && !INCLUDED_PACKAGES.test(id),
  plugins: [keepModuleUrls],
  output: { dir },
});
