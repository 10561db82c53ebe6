import type { Database } from '../store/database.js';
import { takeTurn, type TurnRequest } from '../store/definitions/turns.js';

export type { CancelOrder } from '../store/definitions/executions.js';
export type { Launch } from '../store/definitions/launches.js';

export function definitionActivities(db: Database) {
  return {
    takeTurn: (request: TurnRequest) => takeTurn(db, request),
  };
}

export type DefinitionActivities = ReturnType<typeof definitionActivities>;
