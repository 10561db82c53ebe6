import { CancellationScope, condition, defineQuery, defineUpdate, setHandler } from '@temporalio/workflow';
import { z } from 'zod';
import { parseInput } from '../../shared/input/parse.js';
import { lazy } from '../../shared/lazy.js';
import { problemOf } from '../../shared/problems.js';
import { requestId } from '../../shared/tasks/fields.js';
import type { Outcome } from '../../shared/tasks/outcome.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Inbox } from './inbox.js';
import { failure, type TaskRecord } from './record.js';

const WAIT_FOR_SIGNAL = '30 seconds';

const questionSchema = lazy(() =>
  z.strictObject({ request_id: requestId(), wait: z.boolean().default(true) }),
);

function readQuestion(question: unknown) {
  try {
    return parseInput(questionSchema(), question);
  } catch (error) {
    throw failure(problemOf(error));
  }
}

async function awaitAnswer(record: TaskRecord, inbox: Inbox, question: unknown): Promise<Outcome | null> {
  const { request_id: id, wait } = readQuestion(question);
  const hasArrived = () => record.answers.has(id) || inbox.holds(id);
  await condition(() => record.answers.size > 0 || record.task !== null);
  if (!hasArrived()) {
    const earlier = await record.findEarlierAnswer(id);
    if (earlier) return earlier;
    // The question may have overtaken its signal.
    if (wait) await condition(hasArrived, WAIT_FOR_SIGNAL);
  }
  await condition(() => !inbox.holds(id));
  return record.answers.get(id) ?? null;
}

/** How Temporal's own clients read a task and the answers to their signals. None of this changes anything. */
export function answerQuestions(record: TaskRecord, inbox: Inbox): void {
  setHandler(defineQuery<Task | null>('task'), () => record.task, { description: 'The task as it is now' });

  setHandler(
    defineQuery<Outcome | null, [unknown]>('outcome'),
    (question) => record.answers.get(readQuestion(question).request_id) ?? null,
    { description: 'The answer that this run gave to {request_id}, or null' },
  );

  setHandler(
    defineUpdate<Outcome | null, [unknown]>('outcome'),
    (question) => CancellationScope.nonCancellable(() => awaitAnswer(record, inbox, question)),
    {
      description: 'Waits for the answer to {request_id}; null if no such signal comes',
      validator: (question) => void readQuestion(question),
      // A question must not hold up a close or a roll-over. Whoever asked it asks again.
      unfinishedPolicy: 'ABANDON',
    },
  );
}
