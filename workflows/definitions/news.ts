import { CancellationScope, defineSignal, setHandler } from '@temporalio/workflow';
import type { CancelOrder } from '../../activities/definitions.js';
import { WAKE_SIGNAL } from '../../shared/definitions/address.js';
import { isJsonObject } from '../../shared/json.js';
import { TEMPORAL_ACTOR } from '../../shared/tasks/creation.js';
import { readSignal } from '../../shared/tasks/inputs.js';
import { OPEN_STATUSES } from '../../shared/tasks/lifecycle.js';
import { TASK_CHANGED_SIGNAL } from '../../shared/tasks/watching.js';

/** Of the open statuses, only `failed` can be the end of a task for its execution. */
function mayHaveEnded(change: unknown): boolean {
  const status = isJsonObject(change) ? change.status : undefined;
  return status === 'failed' || !OPEN_STATUSES.some((open) => open === status);
}

/** A cancel is obeyed even if it cannot be read who sent it and why. */
function readOrder(payload: unknown): CancelOrder {
  const signal = readSignal('cancel', { actor: TEMPORAL_ACTOR, ...(isJsonObject(payload) && payload) }, '');
  return { actor: signal.actor ?? TEMPORAL_ACTOR, reason: signal.name === 'cancel' ? signal.reason : null };
}

/** Whether there is a reason to ask the store again. What changed is read there, so signals need no queue. */
export class News {
  any = false;
  cancel: CancelOrder | undefined;

  constructor() {
    setHandler(defineSignal<[unknown]>(TASK_CHANGED_SIGNAL), (change) => this.#hear(mayHaveEnded(change)), {
      description: 'Sent by Baton when a task of the execution changes',
    });
    setHandler(defineSignal(WAKE_SIGNAL), () => this.#hear(true), { description: 'Look at the store again' });
    setHandler(defineSignal<[unknown]>('cancel'), (payload) => this.#hearCancel(readOrder(payload)), {
      description: 'Cancel the whole execution and its open tasks: {actor, reason}',
    });
    CancellationScope.current().cancelRequested.catch(() => this.#hearCancel({ actor: TEMPORAL_ACTOR }));
  }

  #hear(matters: boolean): void {
    this.any ||= matters;
  }

  #hearCancel(order: CancelOrder): void {
    this.cancel ??= order;
    this.any = true;
  }
}
