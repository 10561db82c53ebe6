import { writeWorkflowBundle } from '../dist/worker/bundle.js';

await writeWorkflowBundle();
