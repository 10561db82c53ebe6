import { plural } from '../../../shared/input/wording.js';
import type { Readiness } from '../../../shared/operations/readiness.js';
import { outboxBacklogs } from '../../../store/monitoring/backlogs.js';
import { countWorkers } from '../../../store/monitoring/workers.js';
import type { SignalContext } from '../../../worker/context.js';
import { findLostWorkflows } from '../../../worker/repair.js';
import { type Checkup, ok, problem, TIMEOUT_MS, type Verdict, warning } from './finding.js';

const MAX_LAG_SECONDS = 60;
const WORKFLOWS_TO_SAMPLE = 500;

async function examineWorkers({ db, temporal, taskQueue }: SignalContext): Promise<Verdict> {
  const count = await countWorkers(db);
  if (count === 0) return problem('None is running', 'Start "baton worker".');
  const { pollers } = await temporal.workflowService.describeTaskQueue({
    namespace: temporal.options.namespace,
    taskQueue: { name: taskQueue },
  });
  return pollers.length > 0
    ? ok(`${count} running`)
    : problem(
        `None polls the task queue ${taskQueue}`,
        'Give every process the same BATON_TASK_QUEUE and Temporal settings.',
      );
}

async function examineOutboxes({ db }: SignalContext): Promise<Verdict> {
  const behind = (await outboxBacklogs(db)).filter(({ oldest_seconds }) => oldest_seconds > MAX_LAG_SECONDS);
  if (behind.length === 0) return ok('Up to date');
  const each = behind.map(
    ({ outbox, depth, oldest_seconds }) => `${outbox} (${depth}, for ${Math.round(oldest_seconds)} s)`,
  );
  return warning(
    `Waiting: ${each.join(', ')}`,
    "Check that the receivers are up. The workers' logs say what fails.",
  );
}

async function examineWorkflows(context: SignalContext): Promise<Verdict> {
  const { checked, lost } = await findLostWorkflows(context, WORKFLOWS_TO_SAMPLE);
  return lost.length === 0
    ? ok(`${checked} checked, and all running`)
    : problem(`Gone: ${lost.length} of ${plural(checked, 'open workflow')} checked`, 'Run "baton repair".');
}

export async function checkWork(checkup: Checkup, context: SignalContext): Promise<void> {
  await checkup.check('Workers', () => examineWorkers(context));
  await checkup.check('Outboxes', () => examineOutboxes(context));
  await checkup.check('Workflows', () => examineWorkflows(context));
}

export async function examineApi(url: string): Promise<Verdict> {
  const response = await fetch(`${url.replace(/\/+$/, '')}/readyz`, {
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  const { checks } = (await response.json()) as Readiness;
  const failing = Object.keys(checks).filter((name) => !checks[name]);
  return failing.length === 0
    ? ok(url)
    : problem(`${url} fails its checks: ${failing.join(', ')}`, "See the API's log, and its own settings.");
}
