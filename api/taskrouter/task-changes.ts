import sql from 'sql-template-tag';
import type { JsonObject } from '../../shared/json.js';
import { invalidField, Refusal } from '../../shared/problems.js';
import type { AssignmentStatus, TaskFacts } from '../../shared/taskrouter/facts.js';
import type { CommandName } from '../../shared/tasks/commands.js';
import { offersWhere } from '../../store/routing/offer-rows.js';
import { wrapUpOffer } from '../../store/routing/offers.js';
import { readTaskFacts } from '../../store/taskrouter/tasks.js';
import { assertSelfOrManager } from '../routing/agents.js';
import { accepted, sendAs } from '../tasks/requests.js';
import type { Call } from './call.js';

/** Twilio's rules are narrower than Baton's: from where each status may be reached, and its words for a refusal. */
const MOVES: Partial<Record<AssignmentStatus, { from: AssignmentStatus[]; because: string }>> = {
  canceled: { from: ['pending', 'reserved'], because: 'it is not pending or reserved.' },
  wrapping: { from: ['assigned'], because: "it's not currently assigned" },
  completed: { from: ['assigned', 'wrapping'], because: "it's not currently assigned" },
};

export function assertMayBecome({ sid, status }: TaskFacts, to: AssignmentStatus): void {
  const move = MOVES[to];
  if (!move)
    throw invalidField(
      'AssignmentStatus',
      `A task cannot be set to ${to}. Use canceled, wrapping or completed.`,
    );
  if (!move.from.includes(status))
    throw new Refusal(
      'invalid_transition',
      `Task ${sid} is ${status}, and cannot become ${to} because ${move.because}`,
    );
}

export async function command(
  call: Call,
  { task }: TaskFacts,
  name: CommandName,
  fields: JsonObject,
): Promise<void> {
  accepted(await sendAs(call.context.tasks, call.caller, task.id, name, fields));
}

function wrapUp(call: Call, { task, sid }: TaskFacts, reason: string | undefined): Promise<unknown> {
  return call.atDesk(async (desk) => {
    const [offer] = await offersWhere(
      desk.tx,
      desk.workspace,
      sql`task_id = ${task.id} and status = 'accepted'`,
    );
    if (!offer)
      throw new Refusal(
        'invalid_transition',
        `Task ${sid} was assigned without a reservation, so it has none to wrap up. Complete it instead.`,
      );
    assertSelfOrManager(call.caller, offer.agent);
    return wrapUpOffer(desk, offer, reason);
  });
}

/** The command is tied to the version whose status was checked, so a task that was accepted just now is not canceled. */
export async function moveTask(
  call: Call,
  taskId: string,
  to: AssignmentStatus,
  reason?: string,
): Promise<void> {
  for (;;) {
    const facts = await readTaskFacts(call.context.db, call.workspace.id, taskId);
    assertMayBecome(facts, to);
    if (to === 'wrapping') {
      await wrapUp(call, facts, reason);
      return;
    }

    const [name, fields] =
      to === 'canceled'
        ? (['cancel', { reason }] as const)
        : (['transition', { to: 'in_review', note: reason }] as const);
    const outcome = await sendAs(call.context.tasks, call.caller, taskId, name, {
      ...fields,
      expected_version: facts.task.version,
    });
    if (outcome.ok || outcome.error.code !== 'version_conflict') return void accepted(outcome);
  }
}
