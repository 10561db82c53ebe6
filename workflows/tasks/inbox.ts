import {
  CancellationScope,
  defineSignal,
  setDefaultSignalHandler,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import { jsonSize } from '../../shared/json.js';
import { COMMAND_NAMES, COMMANDS } from '../../shared/tasks/commands.js';
import { TEMPORAL_ACTOR } from '../../shared/tasks/creation.js';
import { readSignal, type Signalled } from '../../shared/tasks/inputs.js';
import { fingerprint, ownRequestId } from '../../shared/tasks/request-ids.js';
import { type Carried, MAX_CARRIED_BYTES } from '../runs.js';

/** The signals that a task has received and not yet answered, in order of arrival. */
export class Inbox {
  readonly #waiting: Signalled[];
  #received: number;

  constructor(carried: Carried<Signalled>) {
    this.#waiting = carried.waiting;
    this.#received = carried.received;

    // First, because signals that came before any handler would otherwise be dispatched by name, not in order.
    setDefaultSignalHandler((name, payload) => this.#receive(name, payload));
    // These add nothing but the list of signals in Temporal's Web UI.
    for (const name of COMMAND_NAMES) {
      setHandler(defineSignal<[unknown]>(name), (payload) => this.#receive(name, payload), {
        description: COMMANDS[name].summary,
      });
    }
    CancellationScope.current().cancelRequested.catch(() => {
      const request_id = ownRequestId(workflowInfo().runId, 'cancel');
      this.#waiting.push(
        readSignal('cancel', { actor: TEMPORAL_ACTOR, reason: 'Cancelled in Temporal' }, request_id),
      );
    });
  }

  get first(): Signalled | undefined {
    return this.#waiting[0];
  }

  get fitsInNextRun(): boolean {
    let bytes = 0;
    return this.#waiting.every((signal) => (bytes += jsonSize(signal)) <= MAX_CARRIED_BYTES);
  }

  holds(requestId: string): boolean {
    return this.#waiting.some(({ request_id }) => request_id === requestId);
  }

  dropFirst(): void {
    this.#waiting.shift();
  }

  carry(): Carried<Signalled> {
    return { waiting: this.#waiting, received: this.#received };
  }

  #receive(name: string, payload: unknown): void {
    const signal = readSignal(name, payload, '');
    this.#received += 1;
    // A reset sends the same signals again, in a new run of the same chain, so they get the same ids. One that
    // drops them sets the count back, and the fingerprint keeps a new signal from passing for an old one.
    if (signal.request_id === '')
      signal.request_id = ownRequestId(
        workflowInfo().firstExecutionRunId,
        this.#received,
        fingerprint(JSON.stringify(signal)),
      );
    this.#waiting.push(signal);
  }
}
