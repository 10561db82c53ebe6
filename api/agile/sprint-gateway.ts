import { randomUUID } from 'node:crypto';
import type { Caller } from '../../shared/access/keys.js';
import { sprintWorkflowId } from '../../shared/agile/address.js';
import type { SprintEnvelope, SprintSignalName } from '../../shared/agile/sprint-commands.js';
import type { Sprint } from '../../shared/agile/sprint.js';
import { invalidField, Refusal } from '../../shared/problems.js';
import { OWN_REQUEST_PREFIX } from '../../shared/tasks/request-ids.js';
import { findSprintOutcome, SPRINT_OUTCOME_CHANNEL } from '../../store/agile/sprint-outcomes.js';
import { readSprint } from '../../store/agile/sprints.js';
import { queueSignals } from '../../store/signals/outbox.js';
import { WakeUp } from '../../store/wake-up.js';
import type { ApiContext } from '../context.js';
import { apiSettings } from '../settings.js';
import { actingAs } from '../tasks/requests.js';

/**
 * Sends a command to a sprint's workflow, and waits for the answer that it stores. The command goes through the
 * outbox, behind the news of the sprint's tasks, so a task that was completed before it has been counted.
 */
export async function sendToSprint(
  { db, notifications, env, closing }: ApiContext,
  caller: Caller,
  id: string,
  signal: SprintSignalName,
  command: SprintEnvelope,
): Promise<Sprint> {
  const address = { workspace: caller.workspace, id };
  const request_id = command.request_id ?? randomUUID();
  if (request_id.startsWith(OWN_REQUEST_PREFIX))
    throw invalidField('request_id', `It begins with "${OWN_REQUEST_PREFIX}", which Baton keeps for itself.`);
  const payload = { ...command, request_id, actor: actingAs(caller, command.actor).agent };
  await readSprint(db, address);

  const deadline = Date.now() + apiSettings(env).BATON_COMMAND_TIMEOUT_SECONDS * 1000;
  const wakeUp = new WakeUp();
  const stopListening = notifications.listen(SPRINT_OUTCOME_CHANNEL, (sprint) => {
    if (sprint === undefined || sprint === `${address.workspace} ${id}`) wakeUp.wake();
  });
  closing.addEventListener('abort', wakeUp.wake);
  try {
    let outcome = await findSprintOutcome(db, address, request_id);
    if (!outcome) await db.write(queueSignals([{ workflow_id: sprintWorkflowId(address), signal, payload }]));
    while (!outcome && !closing.aborted && Date.now() < deadline) {
      await wakeUp.wait(deadline - Date.now());
      outcome = await findSprintOutcome(db, address, request_id);
    }
    if (outcome?.ok) return outcome.sprint;
    if (outcome) throw Refusal.from(outcome.problem);
    const detail = `No answer came in time, and the request may still apply. Repeat it with "Idempotency-Key: ${request_id}".`;
    throw new Refusal('outcome_unknown', detail, { request_id });
  } finally {
    stopListening();
    closing.removeEventListener('abort', wakeUp.wake);
  }
}
