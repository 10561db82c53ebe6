import { CancellationScope, condition, continueAsNew, workflowInfo } from '@temporalio/workflow';
import { parseTaskWorkflowId } from '../../shared/tasks/address.js';
import type { Signalled } from '../../shared/tasks/inputs.js';
import { isOpen } from '../../shared/tasks/lifecycle.js';
import type { Task } from '../../shared/tasks/task.js';
import { nextTimer } from '../../shared/tasks/timers.js';
import { Alarm } from '../alarm.js';
import { readRunOptions, runIsFull, type RunOptions } from '../runs.js';
import { answerQuestions } from './answers.js';
import { Inbox } from './inbox.js';
import { failure, TaskRecord } from './record.js';
import { show } from './show.js';

/**
 * One task, from its creation until it closes. The result is the closed task, or null if it was deleted.
 *
 * @param body What to create. Without it, the workflow takes up the task that is already stored.
 */
export async function task(body?: unknown, options?: RunOptions<Signalled> | null): Promise<Task | null> {
  const address = parseTaskWorkflowId(workflowInfo().workflowId);
  if (!address)
    throw failure({ code: 'invalid_input', detail: 'The workflow id must be task:<workspace>:<task id>.' });

  const { inbox: carried, roll_over_after } = readRunOptions(options);
  const inbox = new Inbox(carried);
  const record = new TaskRecord(address);
  const alarm = new Alarm();
  answerQuestions(record, inbox);

  let taken = 0;
  const isFull = () => runIsFull(taken, roll_over_after);

  // A cancel from Temporal is a command in the inbox, and must not cut a commit short.
  return CancellationScope.nonCancellable(async () => {
    await (body == null ? record.load() : record.create(body));
    show(record.task);

    while ((record.task && isOpen(record.task)) || inbox.first) {
      if (isFull() && inbox.fitsInNextRun) {
        await continueAsNew<typeof task>(null, { roll_over_after, inbox: inbox.carry() });
      }
      alarm.setFor(record.task ? nextTimer(record.task)?.at : undefined);
      await condition(() => alarm.isDue || inbox.first !== undefined || isFull());

      // A timer that is due goes first, so that a stream of signals cannot hold it off.
      if (alarm.isDue) {
        await record.apply({ name: 'timer' });
      } else if (inbox.first) {
        await record.apply(inbox.first);
        inbox.dropFirst();
      }
      taken += 1;
      show(record.task);
    }
    return record.task;
  });
}
