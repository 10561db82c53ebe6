import { activityInfo, getClient, log } from '@temporalio/activity';
import {
  DAYS_OF_WEEK,
  isGrpcServiceError,
  MONTHS,
  ScheduleAlreadyRunning,
  ScheduleNotFoundError,
  type ScheduleSpec,
} from '@temporalio/client';
import { CEREMONY_WORKFLOW, scheduleIdOf, type SprintAddress } from '../shared/agile/address.js';
import { type Recurrence, recurrenceOf } from '../shared/agile/ceremonies/calendar.js';
import { canonicalZone, cronValues } from '../shared/agile/ceremonies/cron.js';
import type { SprintState } from '../shared/agile/sprint-state.js';
import { messageOf } from '../shared/setup-error.js';

/** gRPC's INVALID_ARGUMENT, PERMISSION_DENIED and UNIMPLEMENTED, as from a server without Schedules. */
const LASTING_FAILURES = [3, 7, 12];

function specOf(recurrence: Recurrence, activatedAt: number): ScheduleSpec {
  if (recurrence.kind === 'cron') {
    const { month, dayOfWeek, ...numbers } = cronValues(recurrence.cron);
    const calendar = {
      ...numbers,
      month: MONTHS.filter((_name, index) => month.includes(index)),
      dayOfWeek: DAYS_OF_WEEK.filter((_name, index) => dayOfWeek.includes(index)),
      comment: recurrence.cron,
    };
    return { calendars: [calendar], timezone: canonicalZone(recurrence.time_zone) };
  }
  // Temporal counts intervals from 1970, in whole seconds. Rounding up keeps a firing from coming early.
  const start = Math.ceil(activatedAt / 1000) * 1000;
  const every = recurrence.every_ms;
  return { intervals: [{ every, offset: start % every }], startAt: new Date(start + 1000) };
}

async function createSchedule(
  { workspace, id }: SprintAddress,
  ceremony: string,
  spec: ScheduleSpec,
): Promise<void> {
  const scheduleId = scheduleIdOf({ workspace, id }, ceremony);
  await getClient().schedule.create({
    scheduleId,
    spec,
    // While no worker runs, one firing waits and the later ones are skipped.
    policies: { overlap: 'SKIP', catchupWindow: '90 days' },
    action: {
      type: 'startWorkflow',
      workflowType: CEREMONY_WORKFLOW,
      workflowId: scheduleId,
      taskQueue: activityInfo().taskQueue,
      args: [{ workspace, sprint_id: id, ceremony }],
    },
  });
}

/** The sprint's commands wait for its Schedules, so what no retry can mend is logged and passed over. */
function allowFor(error: unknown, ceremony: string): void {
  if (error instanceof ScheduleAlreadyRunning || error instanceof ScheduleNotFoundError) return;
  const cause = error instanceof Error ? error.cause : undefined;
  // The SDK turns a refused spec into a TypeError.
  const isLasting =
    error instanceof TypeError || (isGrpcServiceError(cause) && LASTING_FAILURES.includes(cause.code));
  if (!isLasting) throw error;
  log.error("Temporal refuses a ceremony's Schedule", { ceremony, reason: messageOf(cause ?? error) });
}

/** An active sprint has a Schedule for each ceremony on the calendar, and any other has none. */
export async function syncSchedules({ sprint, run }: SprintState): Promise<void> {
  if (!run) return;
  for (const ceremony of run.ceremonies) {
    const recurrence = recurrenceOf(ceremony);
    if (!recurrence || recurrence.kind === 'timer') continue;
    const change =
      sprint.status === 'active'
        ? createSchedule(sprint, ceremony.name, specOf(recurrence, run.activated_at))
        : getClient().schedule.getHandle(scheduleIdOf(sprint, ceremony.name)).delete();
    await change.catch((error: unknown) => allowFor(error, ceremony.name));
  }
}
