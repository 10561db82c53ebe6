import { randomUUID } from 'node:crypto';
import type { Caller } from '../../shared/access/keys.js';
import { Refusal, wasNotSent } from '../../shared/problems.js';
import type { Pull } from '../../shared/routing/pull.js';
import { parseCommand } from '../../shared/tasks/commands.js';
import { ownRequestId } from '../../shared/tasks/request-ids.js';
import type { Task } from '../../shared/tasks/task.js';
import { endPick, pickTask } from '../../store/routing/pull.js';
import type { ApiContext } from '../context.js';
import { actingAs } from '../tasks/requests.js';

/**
 * Claims and starts the best task that the caller may take, waiting for one if asked to.
 *
 * @param gone Aborts when the caller has hung up, after which no task is picked for them.
 */
export async function takeNext(
  context: ApiContext,
  asking: Caller,
  pull: Pull,
  gone: AbortSignal,
): Promise<Task | undefined> {
  const { db, tasks, waitingRoom, closing } = context;
  const caller = actingAs(asking, pull.actor);
  const { workspace, agent: actor, role: actor_role } = caller;
  const wishes = { ...pull, request_id: pull.request_id ?? randomUUID(), except: [] as string[] };
  const tryPick = () => pickTask(db, caller, wishes);

  const waiting = new AbortController();
  const stop = () => waiting.abort();
  const timer = setTimeout(stop, (pull.wait_seconds ?? 0) * 1000);
  for (const signal of [gone, closing]) signal.addEventListener('abort', stop);
  try {
    while (!gone.aborted) {
      const pick =
        (await tryPick()) ??
        (pull.wait_seconds ? await waitingRoom.wait(workspace, tryPick, waiting.signal) : undefined);
      if (!pick) break;
      const claim = parseCommand(
        'claim',
        { actor, actor_role, pull: true, lease_seconds: pull.lease_seconds },
        ownRequestId('next', pick.seq),
      );
      const outcome = await tasks.send({ workspace, id: pick.task_id }, claim, true);
      if (!outcome.ok && outcome.error.code === 'outcome_unknown') {
        const { request_id } = wishes;
        throw new Refusal(
          'outcome_unknown',
          `A task may have been claimed. Repeat this with "Idempotency-Key: ${request_id}".`,
          { request_id },
        );
      }
      // A claim that was not sent says nothing of an earlier attempt's, so a repeat must find the same pick.
      const isUnsent = !outcome.ok && wasNotSent(outcome.error);
      await endPick(db, pick, outcome.ok || isUnsent);
      if (outcome.ok) return outcome.task;
      // These would hold for any task. Other refusals are about this one, and the next may do.
      if (isUnsent || outcome.error.code === 'wip_limit') throw Refusal.from(outcome.error);
      // A lock that another task has just taken is seen by the next pick, and the task is worth taking once it is free.
      if (outcome.error.code !== 'resource_locked') wishes.except.push(pick.task_id);
    }
    return undefined;
  } finally {
    clearTimeout(timer);
    closing.removeEventListener('abort', stop);
  }
}
