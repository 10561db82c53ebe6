import {
  CancellationScope,
  condition,
  continueAsNew,
  proxyActivities,
  proxyLocalActivities,
  setCurrentDetails,
  workflowInfo,
} from '@temporalio/workflow';
import type { AgileActivities, SprintTurn } from '../../activities/agile.js';
import { parseSprintWorkflowId, type SprintAddress } from '../../shared/agile/address.js';
import type { SprintInput } from '../../shared/agile/sprint-commands.js';
import { Alarm } from '../alarm.js';
import { endWorkflowTask, Pace } from '../pace.js';
import { readRunOptions, runIsFull, type RunOptions } from '../runs.js';
import { STORE_CALL } from '../store-calls.js';
import { failure } from '../tasks/record.js';
import { fitsInNextRun, receiveInto } from './sprint-inbox.js';

const store = proxyLocalActivities<AgileActivities>(STORE_CALL);
const temporal = proxyActivities<AgileActivities>({
  startToCloseTimeout: '30 seconds',
  retry: { maximumInterval: '1 minute' },
});

async function take(
  address: SprintAddress | undefined,
  input: SprintInput,
  before?: SprintTurn,
): Promise<SprintTurn> {
  const turn = address && (await store.takeSprintTurn({ address, input, now: Date.now() }));
  if (!turn)
    throw failure({ code: 'not_found', detail: `No sprint is stored for ${workflowInfo().workflowId}.` });
  setCurrentDetails(
    `Status: \`${turn.status}\`\n\nDone: ${turn.completed_tasks} of ${turn.total_tasks} tasks`,
  );
  if (turn.status !== before?.status && turn.status !== 'planning') await temporal.syncSchedules(address);
  return turn;
}

/**
 * One stored sprint, from planning until it is completed. It is the sprint's only writer, and owns its timers and
 * Schedules. A run holds no counter that the store does not, so it can roll over or be started again at any time.
 */
export async function sprint(options?: RunOptions<SprintInput> | null): Promise<SprintTurn> {
  const address = parseSprintWorkflowId(workflowInfo().workflowId);
  const { inbox, roll_over_after } = readRunOptions(options);
  receiveInto(inbox);
  const [alarm, pace] = [new Alarm(), new Pace()];

  // A sprint ends only by advancing, so that its Schedules and its velocity record are seen to.
  return CancellationScope.nonCancellable(async () => {
    let turn = await take(address, { signal: 'catch_up' });

    for (let taken = 0; turn.status !== 'completed' || inbox.waiting.length > 0; taken++) {
      if (runIsFull(taken, roll_over_after) && fitsInNextRun(inbox))
        await continueAsNew<typeof sprint>({ inbox, roll_over_after });

      alarm.setFor(turn.next_timer ?? undefined);
      await condition(() => alarm.isDue || inbox.waiting.length > 0);
      // Every input is followed by a look at the clock, so a stream of signals cannot hold a timer off.
      turn = await take(address, inbox.waiting.shift() ?? { signal: 'timer' }, turn);
      if (pace.isFullAfter(turn)) await endWorkflowTask();
    }
    return turn;
  });
}
