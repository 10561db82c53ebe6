import { defineSignal, setDefaultSignalHandler, setHandler, workflowInfo } from '@temporalio/workflow';
import {
  readSprintSignal,
  SPRINT_SIGNAL_NAMES,
  SPRINT_SIGNALS,
  type SprintInput,
} from '../../shared/agile/sprint-commands.js';
import { jsonSize } from '../../shared/json.js';
import { TEMPORAL_ACTOR } from '../../shared/tasks/creation.js';
import { fingerprint, ownRequestId } from '../../shared/tasks/request-ids.js';
import { type Carried, MAX_CARRIED_BYTES } from '../runs.js';

export const fitsInNextRun = ({ waiting }: Carried<SprintInput>) => jsonSize(waiting) <= MAX_CARRIED_BYTES;

/** Adds each signal to `inbox.waiting`, in order of arrival. */
export function receiveInto(inbox: Carried<SprintInput>): void {
  function receive(name: string, payload: unknown): void {
    const input = readSprintSignal(name, payload);
    inbox.received += 1;
    // News tells a repeat by its version or its time. A command needs an id, which a reset must give it again.
    if (input.signal !== 'task_changed' && input.signal !== 'ceremony_due') {
      input.actor ??= TEMPORAL_ACTOR;
      input.request_id ??= ownRequestId(
        workflowInfo().firstExecutionRunId,
        inbox.received,
        fingerprint(JSON.stringify(input)),
      );
    }
    inbox.waiting.push(input);
  }

  // First, because signals that came before any handler would otherwise be dispatched by name, not in order.
  setDefaultSignalHandler(receive);
  for (const name of SPRINT_SIGNAL_NAMES) {
    setHandler(defineSignal<[unknown]>(name), (payload) => receive(name, payload), {
      description: SPRINT_SIGNALS[name].summary,
    });
  }
}
