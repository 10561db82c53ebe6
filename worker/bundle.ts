import { writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { bundleWorkflowCode, DefaultLogger } from '@temporalio/worker';

const built = (path: string) => fileURLToPath(new URL(path, import.meta.url));

export const WORKFLOW_BUNDLE = built('../workflow-bundle.js');

const MODULE_CACHE = 'var __webpack_module_cache__ = globalThis.__webpack_module_cache__;';

/** Runs inside the bundle, so it can use nothing from this file. */
function keepingPureModules(ofInstance: Record<string, unknown>) {
  const pure: Record<string, unknown> = {};
  const cacheOf = (id: string) => (/\/(dist\/shared|node_modules\/zod)\//.test(id) ? pure : ofInstance);
  return new Proxy(ofInstance, {
    get: (_, id: string) => cacheOf(id)[id],
    set: (_, id: string, module) => Reflect.set(cacheOf(id), id, module),
  });
}

/**
 * Lets all workflow instances share the rules, which hold no state, so that each schema is built once.
 * The SDK's `preloadModules` does the same, but freezes what it loads, and zod then throws.
 */
function sharePureModules(bundle: string): string {
  if (!bundle.includes(MODULE_CACHE)) throw new Error("The workflow bundle's module cache was not found.");
  // On one line, so that the source map still holds.
  const wrap = keepingPureModules.toString().replaceAll('\n', ' ');
  return bundle.replace(
    MODULE_CACHE,
    () => `var __webpack_module_cache__ = (${wrap})(globalThis.__webpack_module_cache__);`,
  );
}

/** Part of the build, so that no worker has to run webpack when it starts. */
export async function writeWorkflowBundle(): Promise<void> {
  const { code } = await bundleWorkflowCode({
    workflowsPath: built('../workflows/index.js'),
    payloadConverterPath: built('../workflows/payload-converter.js'),
    workflowInterceptorModules: [built('../workflows/interceptors.js')],
    logger: new DefaultLogger('WARN'),
    webpackConfigHook: (config) => ({
      ...config,
      // Modules that nothing uses are left out, or they would be evaluated too.
      optimization: { ...config.optimization, sideEffects: true, usedExports: true, providedExports: true },
    }),
  });
  await writeFile(WORKFLOW_BUNDLE, sharePureModules(code));
}
