import { Counter } from 'prom-client';
import type { createActivities } from '../activities/index.js';

type Activities = ReturnType<typeof createActivities>;

const commitsTotal = new Counter({
  name: 'baton_commits_total',
  help: "What tasks' workflows committed: commands from any source, and timers.",
  labelNames: ['result'],
});

/** The API counts only what comes through it. This also sees bare signals and timers. */
export function countingCommits(activities: Activities): Activities {
  return {
    ...activities,
    async commit(request) {
      const result = await activities.commit(request).catch((error: unknown) => {
        commitsTotal.inc({ result: 'failed' });
        throw error;
      });
      const isOk = result.kind === 'answered' ? result.outcome.ok : request.decision.ok;
      commitsTotal.inc({ result: result.kind === 'stale' ? 'stale' : isOk ? 'ok' : 'refused' });
      return result;
    },
  };
}
