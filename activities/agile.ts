import { type SprintAddress, sprintWorkflowId } from '../shared/agile/address.js';
import type { SprintFields } from '../shared/agile/sprint-commands.js';
import { type SprintTurnRequest, takeSprintTurn } from '../store/agile/sprint-turn.js';
import { readSprintState } from '../store/agile/sprints.js';
import type { Database } from '../store/database.js';
import { queueSignals } from '../store/signals/outbox.js';
import { syncSchedules } from './agile-schedules.js';

export type { SprintTurn } from '../store/agile/sprint-turn.js';

export function agileActivities(db: Database) {
  return {
    takeSprintTurn: (request: SprintTurnRequest) => takeSprintTurn(db, request),
    syncSchedules: async (address: SprintAddress) => syncSchedules(await readSprintState(db, address)),
    /** Through the outbox, which starts the sprint's workflow again if it is gone. */
    announceCeremony: (address: SprintAddress, payload: SprintFields<'ceremony_due'>) =>
      db.write(queueSignals([{ workflow_id: sprintWorkflowId(address), signal: 'ceremony_due', payload }])),
  };
}

export type AgileActivities = ReturnType<typeof agileActivities>;
