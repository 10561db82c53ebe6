import { hasRole } from '../access/roles.js';
import { Refusal } from '../problems.js';
import { assertReviewer } from './approvals.js';
import type { Command } from './commands.js';
import type { Draft } from './draft.js';

export function requestAuthorization(
  draft: Draft,
  { actor, reason, timeout_seconds }: Command<'request_auth'>,
): void {
  const expires_at = timeout_seconds ? new Date(draft.now + timeout_seconds * 1000).toISOString() : null;
  draft.moveTo('auth_required', { reason, expires_at });
  draft.set({ authorization: { requested_by: actor, expires_at } });
}

export function authorize(draft: Draft, { actor, actor_role }: Command<'authorize'>): void {
  const { task } = draft;
  const isManager = hasRole(actor_role, 'manager');
  if (actor === task.authorization?.requested_by) {
    throw new Refusal(
      'self_approval',
      `${actor} asked for this authorization, so someone else must grant it.`,
    );
  }
  if (actor === task.assigned_to) {
    throw new Refusal(
      'self_approval',
      `Task ${task.id} is assigned to ${actor}, so someone else must authorize it.`,
    );
  }
  if (!isManager) assertReviewer(task, actor);
  draft.moveTo('assigned');
}

export function deny(draft: Draft, { actor, actor_role }: Command<'deny'>): void {
  if (!hasRole(actor_role, 'manager') && actor !== draft.task.assigned_to) assertReviewer(draft.task, actor);
  draft.moveTo('cancelled', { reason: 'Authorization denied' });
}
