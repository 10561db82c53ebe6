import type { Database } from '../store/database.js';
import { agileActivities } from './agile.js';
import { definitionActivities } from './definitions.js';
import { groupActivities } from './groups.js';
import { taskActivities } from './tasks.js';

export function createActivities(db: Database) {
  return {
    ...taskActivities(db),
    ...definitionActivities(db),
    ...agileActivities(db),
    ...groupActivities(db),
  };
}
