import { withoutNulls } from '../json.js';
import { redact } from '../redact.js';
import { approve, handIn, sendBack } from './approvals.js';
import { assign, assignTo, claim, start } from './assignment.js';
import { authorize, deny, requestAuthorization } from './authorization.js';
import type { Command } from './commands.js';
import { delegate } from './delegation.js';
import type { Draft } from './draft.js';
import { edit } from './edit.js';
import type { LifecycleCommandName } from './lifecycle.js';

function pause(draft: Draft, to: 'interrupted' | 'suspended', checkpoint: unknown): void {
  draft.set(withoutNulls({ checkpoint }));
  draft.moveTo(to);
}

function report(draft: Draft, { cost, progress, checkpoint, end_lease }: Command<'report'>): void {
  // Fifteen digits drop the binary noise that would make 0.1 + 0.2 pass a budget of 0.3.
  const total_cost = Number((draft.task.cost + (cost ?? 0)).toPrecision(15));
  draft.set({ cost: total_cost, ...withoutNulls({ progress, checkpoint }) });
  if (end_lease) draft.set({ lease: null });
  draft.emit('task.reported', {
    cost,
    total_cost,
    progress,
    end_lease,
    checkpoint_saved: checkpoint != null,
  });
}

function remove(draft: Draft): void {
  draft.include({ deleted: true });
  draft.emit('task.deleted', {}, { from: draft.task.status });
}

/** What each command does, once its state and its sender have been checked. */
const EFFECTS: { [Name in LifecycleCommandName]: (draft: Draft, command: Command<Name>) => void } = {
  assign,
  claim,
  release: (draft) => assignTo(draft, null),
  retry: (draft, { assignee }) => assignTo(draft, assignee ?? draft.task.assigned_to),
  refuse: (draft, { reason }) => draft.moveTo('rejected', { reason }),
  start,
  review: handIn,
  approve,
  reject: (draft, { actor }) => sendBack(draft, actor, 'assigned'),
  rework: (draft, { actor }) => sendBack(draft, actor, 'in_progress'),
  request_auth: requestAuthorization,
  authorize,
  deny,
  block: (draft, { reason }) => draft.moveTo('blocked', { reason }),
  unblock: (draft) => draft.moveTo('assigned'),
  fail: (draft, { error }) => draft.moveTo('failed', { reason: error && redact(error) }),
  interrupt: (draft, { checkpoint }) => pause(draft, 'interrupted', checkpoint),
  suspend: (draft, { checkpoint }) => pause(draft, 'suspended', checkpoint),
  resume: (draft) => draft.moveTo('assigned'),
  cancel: (draft, { reason }) => draft.moveTo('cancelled', { reason }),
  edit,
  comment: (draft) => draft.emit('task.commented'),
  report,
  delegate,
  delete: remove,
};

export function applyEffect<Name extends LifecycleCommandName>(
  draft: Draft,
  name: Name,
  command: Command<Name>,
): void {
  EFFECTS[name](draft, command);
}
