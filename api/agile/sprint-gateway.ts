import { randomUUID } from 'node:crypto';
import type { Caller } from '../../shared/access/keys.js';
import { type SprintAddress, sprintWorkflowId } from '../../shared/agile/address.js';
import type { SprintEnvelope, SprintSignalName } from '../../shared/agile/sprint-commands.js';
import type { Sprint } from '../../shared/agile/sprint.js';
import { invalidField, type Problem, Refusal } from '../../shared/problems.js';
import { OWN_REQUEST_PREFIX } from '../../shared/tasks/request-ids.js';
import { findSprintOutcome, SPRINT_OUTCOME_CHANNEL } from '../../store/agile/sprint-outcomes.js';
import { readSprint } from '../../store/agile/sprints.js';
import { queueSignals } from '../../store/signals/outbox.js';
import { WakeUp } from '../../store/wake-up.js';
import type { ApiContext } from '../context.js';
import { apiSettings } from '../settings.js';
import { outcomeUnknown } from '../tasks/gateway.js';
import { actingAs } from '../tasks/requests.js';

type SprintAnswer = { ok: true; sprint: Sprint } | { ok: false; error: Problem };

/** The command goes through the outbox, behind the news of the sprint's tasks, so a task that was completed before it has been counted. */
async function sendAndWait(
  { db, notifications, env, givingUp }: ApiContext,
  address: SprintAddress,
  signal: SprintSignalName,
  payload: SprintEnvelope & { request_id: string },
): Promise<SprintAnswer> {
  const { request_id } = payload;
  await readSprint(db, address);

  const deadline = Date.now() + apiSettings(env).BATON_COMMAND_TIMEOUT_SECONDS * 1000;
  const wakeUp = new WakeUp();
  const stopListening = notifications.listen(SPRINT_OUTCOME_CHANNEL, (sprint) => {
    if (sprint === undefined || sprint === `${address.workspace} ${address.id}`) wakeUp.wake();
  });
  givingUp.addEventListener('abort', wakeUp.wake);
  try {
    let outcome = await findSprintOutcome(db, address, request_id);
    if (!outcome) await db.write(queueSignals([{ workflow_id: sprintWorkflowId(address), signal, payload }]));
    while (!outcome && !givingUp.aborted && Date.now() < deadline) {
      await wakeUp.wait(deadline - Date.now());
      // The command is on its way, so a failed read must not pass for "nothing was sent".
      outcome = await findSprintOutcome(db, address, request_id).catch(() => undefined);
    }
    if (!outcome) return outcomeUnknown(request_id);
    return outcome.ok ? outcome : { ok: false, error: outcome.problem };
  } finally {
    stopListening();
    givingUp.removeEventListener('abort', wakeUp.wake);
  }
}

/** Sends a command to a sprint's workflow, and waits for the answer that it stores. */
export async function sendToSprint(
  context: ApiContext,
  caller: Caller,
  id: string,
  signal: SprintSignalName,
  command: SprintEnvelope,
): Promise<Sprint> {
  const { workspace } = caller;
  const request_id = command.request_id ?? randomUUID();
  if (request_id.startsWith(OWN_REQUEST_PREFIX))
    throw invalidField('request_id', `It begins with "${OWN_REQUEST_PREFIX}", which Baton keeps for itself.`);
  const payload = { ...command, request_id, actor: actingAs(caller, command.actor).agent };

  const facts = { command: `sprint.${signal}`, workspace, sprint_id: id, request_id };
  const answer = await context.commands.run(facts, () =>
    sendAndWait(context, { workspace, id }, signal, payload),
  );
  if (!answer.ok) throw Refusal.from(answer.error);
  return answer.sprint;
}
