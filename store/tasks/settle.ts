import type { TaskAddress } from '../../shared/tasks/address.js';
import { answerOf, markOf } from '../../shared/tasks/commit-result.js';
import { decideAt } from '../../shared/tasks/decide.js';
import type { Signalled } from '../../shared/tasks/inputs.js';
import { isOpen } from '../../shared/tasks/lifecycle.js';
import type { Outcome } from '../../shared/tasks/outcome.js';
import { answerToRepeat } from '../../shared/tasks/repeats.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Database } from '../database.js';
import { commit } from './commit.js';
import { readStored } from './read.js';

export type Settlement = { outcome: Outcome } | { outcome?: undefined; open: Task };

/**
 * Answers a command from the stored row where no workflow is needed: a repeat, a refusal, or
 * anything on a closed task. Otherwise returns the open task, whose workflow must take the command.
 *
 * @param remember Whether to store a refusal, so that a copy of the command that is still queued cannot
 * apply later. There can be no such copy of a request whose id was made up a moment ago.
 */
export async function settle(
  db: Database,
  address: TaskAddress,
  input: Signalled,
  remember = true,
): Promise<Settlement> {
  for (;;) {
    const { task, first } = await readStored(db, address, input.request_id);
    if (first) return { outcome: answerToRepeat(input, first) };

    const now = Date.now();
    const decision = decideAt(address, task, input, now);
    if (decision.ok && task && isOpen(task)) return { open: task };
    if (!decision.ok && !remember) return { outcome: decision };

    const result = await commit(db, { address, base: markOf(task), input, decision, now, signalled: false });
    if (result.kind !== 'stale') return { outcome: answerOf(decision, result) };
  }
}
