export { task } from './tasks/task.js';
