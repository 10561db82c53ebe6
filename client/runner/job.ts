import type { BatonEvent } from '../../shared/events/event.js';
import type { BatonClient } from '../client.js';
import { delegatedSubtask } from '../subtask.js';
import { pause } from '../transport.js';
import type { Holding } from './holding.js';
import type { AgentOptions, Job, ReviewerNote } from './types.js';

const movesIn = (history: BatonEvent[]) => history.filter(({ type }) => type === 'task.state_changed');

function notesIn(history: BatonEvent[]): ReviewerNote[] {
  return movesIn(history).flatMap(({ from, actor, at, note }) =>
    from === 'in_review' && actor && note ? { actor, at, note } : [],
  );
}

/** What was authorized just before this run began: an earlier run asked, and stopped while it waited. */
function grantAwaiting(history: BatonEvent[]): unknown {
  const [asked, granted] = movesIn(history).slice(-3);
  return granted?.data.command === 'authorize' ? asked?.data.reason : undefined;
}

const RECHECK_MS = 15_000;

export interface Surroundings {
  client: BatonClient;
  options: AgentOptions;
  leaseSeconds: number;
  /** A signal that aborts when the task may have changed, or the runner stops. */
  news: () => AbortSignal;
}

async function awaitAuthorization(
  holding: Holding,
  { client, leaseSeconds, news }: Surroundings,
): Promise<void> {
  const { id, assigned_to } = holding.task;
  for (;;) {
    const changed = news();
    const task = await client.tasks.get(id).catch((error: unknown) => {
      holding.stopIfLost(error);
      return holding.task;
    });
    if (task.status === 'assigned' && task.assigned_to === assigned_to) {
      // If a lock or a limit now stands in the way, the task waits as any assigned one does, and starts from its checkpoint.
      await holding
        .send('start', { lease_seconds: leaseSeconds, expected_version: task.version })
        .catch(() => holding.stop('lost'));
    } else if (task.status !== 'auth_required') holding.stop('lost');
    if (!holding.task.lease && !holding.signal.aborted) await pause(RECHECK_MS, changed);
    holding.signal.throwIfAborted();
    if (holding.task.lease) return;
  }
}

export async function prepareJob(holding: Holding, surroundings: Surroundings): Promise<Job> {
  const { client, options } = surroundings;
  const { task, signal } = holding;
  // A task that was only created and taken has no past to read.
  const history = task.version > 2 ? await client.tasks.history(task.id) : [];
  const needed = await Promise.all(task.dependencies.map((id) => client.tasks.get(id)));
  let [turns, spent, granted] = [0, task.cost, grantAwaiting(history)];

  const stopIfOverBudget = () => {
    if (spent > (holding.task.budget_limit ?? Infinity)) holding.stop('budget');
  };
  stopIfOverBudget();

  return {
    task,
    signal,
    checkpoint: task.checkpoint,
    reviewerNotes: notesIn(history),
    dependencies: Object.fromEntries(needed.map(({ id, outcome, result }) => [id, { outcome, result }])),

    async report({ cost, progress }) {
      // Counted here too, so that the budget holds while Baton cannot be reached.
      spent = Number((spent + (cost ?? 0)).toPrecision(15));
      // Apart, so that progress which is refused does not take the cost with it.
      if (cost !== undefined) void holding.report({ cost });
      await holding.report(progress === undefined ? undefined : { progress });
      spent = Math.max(spent, holding.task.cost);
      stopIfOverBudget();
      if (holding.whyStopped === 'budget') signal.throwIfAborted();
    },

    saveCheckpoint: (checkpoint) => holding.saveCheckpoint(checkpoint),

    turn() {
      if (++turns > (task.max_turns ?? options.maxTurns ?? Infinity)) holding.stop('turns');
      signal.throwIfAborted();
    },

    async delegate(subtask) {
      return delegatedSubtask(client, await holding.send('delegate', subtask), subtask.idempotency_key);
    },

    async requestAuthorization(reason, { timeoutSeconds } = {}) {
      const isGranted = granted === reason;
      granted = undefined;
      if (isGranted) return;
      await holding.report();
      await holding.giveUpLease('request_auth', { reason, timeout_seconds: timeoutSeconds });
      await awaitAuthorization(holding, surroundings);
    },
  };
}
