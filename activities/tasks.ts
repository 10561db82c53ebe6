import type { TaskAddress } from '../shared/tasks/address.js';
import type { Database } from '../store/database.js';
import { commit, type CommitRequest } from '../store/tasks/commit.js';
import { commitCreation, type CreationRequest } from '../store/tasks/create.js';
import { findFirstAnswer } from '../store/tasks/outcomes.js';
import { findTask } from '../store/tasks/read.js';

export function taskActivities(db: Database) {
  return {
    commit: (request: CommitRequest) => commit(db, request),
    commitCreation: (request: CreationRequest) => commitCreation(db, request),
    findTask: (address: TaskAddress) => findTask(db, address),
    findFirstOutcome: async (address: TaskAddress, requestId: string) =>
      (await findFirstAnswer(db, address, requestId))?.outcome ?? null,
  };
}

export type TaskActivities = ReturnType<typeof taskActivities>;
