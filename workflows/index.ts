export { ceremony } from './agile/ceremony.js';
export { sprint } from './agile/sprint.js';
export { execution, subworkflow } from './definitions/execution.js';
export { group } from './groups/group.js';
export { task } from './tasks/task.js';
