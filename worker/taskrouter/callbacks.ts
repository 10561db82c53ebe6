import { createHmac } from 'node:crypto';
import { messageOf } from '../../shared/setup-error.js';
import { type Account, signedText } from '../../shared/taskrouter/account.js';
import {
  asFields,
  type EventFacts,
  type Fields,
  passesFilter,
  taskFields,
  twilioEventsOf,
  workerFields,
} from '../../shared/taskrouter/events.js';
import type { WorkspaceFacts } from '../../shared/taskrouter/facts.js';
import { type Instruction, instructionIn } from '../../shared/taskrouter/instructions.js';
import { taskWorkflowId } from '../../shared/tasks/address.js';
import { ownRequestId } from '../../shared/tasks/request-ids.js';
import { BATON_ACTOR } from '../../shared/tasks/timers.js';
import type { Database } from '../../store/database.js';
import { atDesk, type Desk } from '../../store/routing/desk.js';
import { readOffer } from '../../store/routing/offer-rows.js';
import { rejectOffer } from '../../store/routing/offers.js';
import { queueSignals } from '../../store/signals/outbox.js';
import { findCallbacks } from '../../store/taskrouter/workspaces.js';
import type { Answer, HttpSender } from '../events/http-sender.js';

export interface Line {
  db: Database;
  account: Account;
  /** By whether the URL was taken by an API that listened only on loopback. */
  senderFor: (loopbackAllowed: boolean) => HttpSender;
  signal: AbortSignal;
}

export const TIMEOUT_MS = { assignment: 5000, event: 15_000 };

function post(
  { account, senderFor, signal }: Line,
  url: string,
  loopbackAllowed: boolean,
  fields: Fields,
  timeoutMs: number,
): Promise<Answer> {
  // The receiver checks against the URL that it was called at, which has neither credentials nor a fragment.
  const called = url.replace(/^(\w+:\/\/)[^/?#]*@/, '$1').replace(/#.*/, '');
  const headers = {
    'content-type': 'application/x-www-form-urlencoded',
    'x-twilio-signature': createHmac('sha1', account.authToken)
      .update(signedText(called, fields))
      .digest('base64'),
  };
  return senderFor(loopbackAllowed).post({
    url,
    headers,
    body: new URLSearchParams(fields).toString(),
    timeoutMs,
    signal,
  });
}

/** Throws where another try may get through. Any other answer, a 404 included, is the receiver's last word. */
export async function sendEvents(line: Line, workspace: WorkspaceFacts, facts: EventFacts): Promise<void> {
  const { event_callback_url: url, events_filter, loopback_allowed } = workspace;
  if (!url) return;
  for (const fields of twilioEventsOf(facts, workspace, line.account.sid).filter((event) =>
    passesFilter(event, events_filter),
  )) {
    const { status } = await post(line, url, loopback_allowed, fields, TIMEOUT_MS.event);
    if (status >= 500 || status === 429 || status === 408)
      throw new Error(`The receiver answered ${status}.`);
  }
}

const ASSIGNMENT_FIELDS = [
  'WorkflowSid',
  'TaskQueueSid',
  'TaskSid',
  'TaskAttributes',
  'TaskAge',
  'TaskPriority',
  'WorkerSid',
  'WorkerAttributes',
];

function assignmentFields({ account }: Line, workspace: WorkspaceFacts, facts: EventFacts): Fields {
  const all = { ...taskFields('reservation.created', facts, workspace), ...workerFields(facts, workspace) };
  return asFields({
    ...Object.fromEntries(ASSIGNMENT_FIELDS.map((name) => [name, all[name]])),
    AccountSid: account.sid,
    WorkspaceSid: workspace.sid,
    ReservationSid: facts.event.data.offer_id,
    Timestamp: Math.floor(Date.now() / 1000),
  });
}

async function obey(desk: Desk, offerId: string, instruction: Instruction): Promise<void> {
  const offer = await readOffer(desk.tx, desk.workspace, offerId);
  const alert = (reason: string, code?: number | null) =>
    desk.emit('route.alert', { offer_id: offerId, code, reason }, { task_id: offer.task_id });
  if (instruction.kind === 'alert') alert(instruction.reason, instruction.code);
  if (offer.status !== 'pending') return;

  if (instruction.kind === 'accept') {
    const payload = { actor: offer.agent, offer_id: offerId, request_id: ownRequestId('accept', offerId) };
    await desk.write(
      queueSignals([
        {
          workflow_id: taskWorkflowId({ workspace: desk.workspace, id: offer.task_id }),
          signal: 'claim',
          payload,
        },
      ]),
    );
  } else if (instruction.kind === 'reject') {
    const presence = desk.setup.presences.find(({ sid }) => sid === instruction.activity_sid)?.id;
    if (instruction.activity_sid !== undefined && !presence)
      alert('The activity_sid of the reject instruction is not known.');
    await rejectOffer(desk, offer, { presence, reason: 'Rejected by the assignment callback' });
  }
}

/** Asks the application about an offer: at its URL, then at its fallback. If neither answers, the offer is left to its timer. */
export async function askForInstruction(
  line: Line,
  workspace: WorkspaceFacts,
  facts: EventFacts,
): Promise<void> {
  const { db, signal } = line;
  const offerId = String(facts.event.data.offer_id);
  const callbacks = await findCallbacks(db, workspace.id, String(facts.event.data.route));
  if (!callbacks || (await readOffer(db, workspace.id, offerId)).status !== 'pending') return;

  for (const url of [callbacks.url, callbacks.fallback_url].filter((given) => given !== null)) {
    const instruction = await post(
      line,
      url,
      callbacks.loopback_allowed,
      assignmentFields(line, workspace, facts),
      TIMEOUT_MS.assignment,
    ).then(
      ({ status, headers, body }) => instructionIn(status, headers['content-type'], body),
      (error: unknown): Instruction => {
        signal.throwIfAborted();
        return {
          kind: 'alert',
          code: null,
          reason: `The assignment callback failed: ${messageOf(error)}`,
          fall_back: true,
        };
      },
    );
    if (instruction.kind === 'wait') return;
    await atDesk(db, { workspace: workspace.id, agent: BATON_ACTOR }, (desk) =>
      obey(desk, offerId, instruction),
    );
    if (instruction.kind !== 'alert' || !instruction.fall_back) return;
  }
}
