import { heartbeatSchema } from '../../shared/leases/leases.js';
import { leaseLost } from '../../shared/tasks/lease.js';
import { refused } from '../../shared/tasks/outcome.js';
import { taskSchema } from '../../shared/tasks/task.js';
import { extendLease } from '../../store/leases/leases.js';
import { readTask } from '../../store/tasks/read.js';
import type { Api, ApiContext } from '../context.js';
import { idParams, route } from '../route.js';
import { assertSelfOrManager } from '../routing/agents.js';
import { accepted, actingAs } from '../tasks/requests.js';

export function leaseRoutes(app: Api, { db }: ApiContext): void {
  app.post(
    '/tasks/:id/heartbeat',
    route(
      'member',
      'tasks.heartbeat',
      "Extend a task's lease. This is no command: it makes no version and no event.",
      {
        params: idParams,
        body: heartbeatSchema(),
        response: { 200: taskSchema() },
      },
    ),
    async ({ caller, params: { id }, body: { lease_id, actor } }) => {
      const task = await readTask(db, { workspace: caller.workspace, id });
      const isCurrent = task.lease?.id === lease_id;
      if (isCurrent) assertSelfOrManager(actingAs(caller, actor), task.assigned_to ?? '');
      const lease = isCurrent && (await extendLease(db, task, lease_id));
      return accepted(
        lease ? { ok: true, task: { ...task, lease } } : refused(leaseLost(lease_id, id).problem, task),
      );
    },
  );
}
