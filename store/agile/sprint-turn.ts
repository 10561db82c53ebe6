import { type SprintAddress, sprintWorkflowId } from '../../shared/agile/address.js';
import { nextSprintTimer } from '../../shared/agile/conduct.js';
import { isoOf } from '../../shared/agile/days.js';
import { decideSprint, type SprintDecision } from '../../shared/agile/decide-sprint.js';
import type { SprintInput, SprintStatus } from '../../shared/agile/sprint-commands.js';
import { sprintEvent, type SprintState } from '../../shared/agile/sprint-state.js';
import type { Sprint } from '../../shared/agile/sprint.js';
import { sameJson } from '../../shared/json.js';
import type { Problem } from '../../shared/problems.js';
import type { Database, Transaction } from '../database.js';
import { appendEvents } from '../events/append.js';
import { unwatchTasks, watchTasks } from '../tasks/watchers.js';
import { holdMeetings } from './meetings.js';
import { findSprintOutcome, recordSprintOutcome } from './sprint-outcomes.js';
import { findSprintState, saveSprintState } from './sprints.js';
import { readSurroundings } from './surroundings.js';

export interface SprintTurnRequest {
  address: SprintAddress;
  input: SprintInput;
  /** The workflow's clock. */
  now: number;
}

/** All that the workflow needs to know. It goes into history, so it is small. */
export interface SprintTurn {
  status: SprintStatus;
  next_timer: number | null;
  completed_tasks: number;
  total_tasks: number;
}

function turnOf(state: SprintState): SprintTurn {
  const { status, completed_task_ids, task_ids } = state.sprint;
  return {
    status,
    next_timer: nextSprintTimer(state),
    completed_tasks: completed_task_ids.length,
    total_tasks: task_ids.length,
  };
}

function watchChanges(before: Sprint, after: Sprint) {
  const workflowId = sprintWorkflowId(after);
  const watched = after.status === 'completed' ? [] : after.task_ids;
  const added = watched.filter((id) => !before.task_ids.includes(id));
  const dropped = before.task_ids.filter((id) => !watched.includes(id));
  return [
    added.length > 0 && watchTasks(after.workspace, added, workflowId),
    dropped.length > 0 && unwatchTasks(after.workspace, dropped, workflowId),
  ];
}

async function writeChange(
  tx: Transaction,
  before: SprintState,
  { state, events, firings }: SprintDecision & { ok: true },
) {
  const { sprint } = state;
  const isIdle =
    events.length === 0 &&
    sameJson(before, { ...state, sprint: { ...sprint, updated_at: before.sprint.updated_at } });
  if (isIdle) return;
  await tx.write(
    saveSprintState(state),
    ...watchChanges(before.sprint, sprint),
    appendEvents(
      sprint.workspace,
      events.map((event) => ({ ...event, project: sprint.project })),
    ),
  );
  await holdMeetings(tx, sprint, firings);
}

function refusalEvent({ id, project }: Sprint, { input, now }: SprintTurnRequest, { code, detail }: Problem) {
  const data = { sprint_id: id, command: input.signal, request_id: input.request_id, code, detail };
  return { ...sprintEvent('sprint.command_refused', isoOf(now), input.actor ?? null, data), project };
}

/**
 * The commit point of a sprint: its state, counters, meetings, events and the answer in one transaction.
 * Taking the same input again changes nothing. Null where there is no such sprint.
 */
export function takeSprintTurn(db: Database, request: SprintTurnRequest): Promise<SprintTurn | null> {
  const { address, input, now } = request;
  const { request_id } = input;
  return db.transaction(async (tx) => {
    const before = await findSprintState(tx, address, { lock: true });
    if (!before) return null;
    if (request_id && (await findSprintOutcome(tx, address, request_id))) return turnOf(before);

    const decision = decideSprint(before, input, await readSurroundings(tx, before.sprint, input), now);
    if (decision.ok) await writeChange(tx, before, decision);
    else
      await tx.write(
        appendEvents(address.workspace, [refusalEvent(before.sprint, request, decision.problem)]),
      );
    if (request_id)
      await tx.write(
        recordSprintOutcome(
          address,
          request_id,
          decision.ok ? { ok: true, sprint: decision.state.sprint } : decision,
        ),
      );
    return turnOf(decision.ok ? decision.state : before);
  });
}
