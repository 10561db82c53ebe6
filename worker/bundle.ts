import { writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { bundleWorkflowCode, DefaultLogger } from '@temporalio/worker';

const built = (path: string) => fileURLToPath(new URL(path, import.meta.url));

export const WORKFLOW_BUNDLE = built('../workflow-bundle.js');

/** Part of the build, so that no worker has to run webpack when it starts. */
export async function writeWorkflowBundle(): Promise<void> {
  const { code } = await bundleWorkflowCode({
    workflowsPath: built('../workflows/index.js'),
    payloadConverterPath: built('../workflows/payload-converter.js'),
    workflowInterceptorModules: [built('../workflows/interceptors.js')],
    logger: new DefaultLogger('WARN'),
    webpackConfigHook: (config) => ({
      ...config,
      // Each workflow instance evaluates every module that it imports, so those that nothing uses are left out.
      optimization: { ...config.optimization, sideEffects: true, usedExports: true, providedExports: true },
    }),
  });
  await writeFile(WORKFLOW_BUNDLE, code);
}
