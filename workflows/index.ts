export { execution, subworkflow } from './definitions/execution.js';
export { task } from './tasks/task.js';
