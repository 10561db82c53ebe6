import { sleep, workflowInfo } from '@temporalio/workflow';
import { jsonSize } from '../shared/json.js';

const MAX_CALLS = 200;
const MAX_BYTES = 1024 * 1024;

/** A timer is the one way to end a workflow task from within. */
export const endWorkflowTask = () => sleep(1);

/**
 * Bounds what one workflow task does. The results of its local activities go to the server in one
 * message, and Temporal terminates a workflow whose message is over 4 MB.
 */
export class Pace {
  #workflowTask = 0;
  #calls = 0;
  #bytes = 0;

  /** Counts a local activity's result. Not async: the SDK records a stack trace for every promise. */
  isFullAfter(result: unknown): boolean {
    const { historyLength } = workflowInfo();
    if (historyLength !== this.#workflowTask) {
      this.#workflowTask = historyLength;
      this.#calls = this.#bytes = 0;
    }
    this.#calls += 1;
    this.#bytes += jsonSize(result);
    return this.#calls >= MAX_CALLS || this.#bytes >= MAX_BYTES;
  }
}
