import { MAX_LEASE_LAPSES } from '../leases/leases.js';
import { Refusal } from '../problems.js';
import type { Draft } from './draft.js';

export function leaseLost(leaseId: string, taskId: string): Refusal {
  return new Refusal('lease_lost', `Lease ${leaseId} no longer holds task ${taskId}. Stop working on it.`);
}

/** No two versions of a task share a lease id, so an agent's old lease never passes for its new one. */
export function grantLease(draft: Draft, seconds: number): void {
  const id = `lease-${draft.task.version}-${draft.now.toString(36)}`;
  draft.set({ lease: { id, expires_at: new Date(draft.now + seconds * 1000).toISOString(), seconds } });
}

/** Interrupts and releases the task in one step. Its checkpoint stays, for whoever takes it next. */
export function lapseLease(draft: Draft, leaseId: string): void {
  const { id, lease, assigned_to, lease_lapses } = draft.task;
  if (lease?.id !== leaseId) throw leaseLost(leaseId, id);
  draft.set({ lease_lapses: lease_lapses + 1 });
  if (lease_lapses + 1 >= MAX_LEASE_LAPSES) {
    draft.moveTo('failed', { reason: `Its lease lapsed ${lease_lapses + 1} times`, lease_id: leaseId });
    return;
  }
  draft.moveTo('interrupted', { reason: 'Its lease lapsed', lease_id: leaseId });
  draft.set({ assigned_to: null, assignment: null });
  draft.moveTo('created', { previous_assignee: assigned_to });
}
