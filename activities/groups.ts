import type { GroupAddress } from '../shared/groups/address.js';
import type { Database } from '../store/database.js';
import { standingOf, turnGroup } from '../store/groups/groups.js';

export function groupActivities(db: Database) {
  return {
    turnGroup: async (address: GroupAddress, now: number, cancelReason: string | null) =>
      standingOf(await turnGroup(db, address, now, cancelReason ?? undefined)),
  };
}

export type GroupActivities = ReturnType<typeof groupActivities>;
