import {
  CancellationScope,
  condition,
  continueAsNew,
  proxyLocalActivities,
  setCurrentDetails,
  setDefaultSignalHandler,
  workflowInfo,
} from '@temporalio/workflow';
import type { GroupActivities } from '../../activities/groups.js';
import { parseGroupWorkflowId } from '../../shared/groups/address.js';
import type { Group } from '../../shared/groups/group.js';
import { Alarm } from '../alarm.js';
import { STORE_CALL } from '../store-calls.js';

const store = proxyLocalActivities<GroupActivities>(STORE_CALL);

/** Lets a stored group's tasks in as others end. What has changed is read from the store, so any signal is only a reason to look. */
export async function group(): Promise<Group['progress'] | null> {
  const address = parseGroupWorkflowId(workflowInfo().workflowId);
  const alarm = new Alarm();
  const news: { any: boolean; cancel: string | null } = { any: false, cancel: null };
  setDefaultSignalHandler(() => void (news.any = true));
  CancellationScope.current().cancelRequested.catch(() =>
    Object.assign(news, { any: true, cancel: 'Its group was cancelled in Temporal' }),
  );

  return CancellationScope.nonCancellable(async () => {
    for (;;) {
      news.any = false;
      const { running, progress, wake_at } = await store.turnGroup(address, Date.now(), news.cancel);
      if (progress)
        setCurrentDetails(
          `${progress.completed} of ${progress.total} ended, ${progress.in_progress} running`,
        );
      if (!running) return progress;

      if (workflowInfo().continueAsNewSuggested && !news.cancel) await continueAsNew<typeof group>();
      alarm.setFor(wake_at ?? undefined);
      await condition(() => news.any || alarm.isDue);
    }
  });
}
