import sql from 'sql-template-tag';
import type { TaskAddress } from '../../shared/tasks/address.js';
import type { Queries } from '../database.js';

/** Which guards have anything to check. Most tasks are in no group, and most workspaces have no strict limits. */
export interface Constraints {
  in_group: boolean;
  has_wip_limits: boolean;
}

/** A statement of its own: as a part of the one that locks the task, it would not see what the lock's last holder wrote. */
export async function readConstraints(db: Queries, { workspace, id }: TaskAddress): Promise<Constraints> {
  const constraints = await db.row<Constraints>(sql`
    select
      exists (select from group_gates where workspace = ${workspace} and task_id = ${id}) as in_group,
      exists (select from workflow_configs where workspace = ${workspace} and (board ->> 'enforce_wip')::boolean) as has_wip_limits`);
  return constraints ?? { in_group: true, has_wip_limits: true };
}
