import sql, { type Sql } from 'sql-template-tag';
import { choice } from '../../shared/input/fields.js';
import { quote } from '../../shared/input/wording.js';
import { invalidField, Refusal } from '../../shared/problems.js';
import { OFFER_STATUSES } from '../../shared/routing/offers.js';
import { resolve } from '../../shared/routing/setup.js';
import { form, text } from '../../shared/taskrouter/forms.js';
import { TELEPHONY_INSTRUCTIONS } from '../../shared/taskrouter/instructions.js';
import { offerClosed, readOffer } from '../../store/routing/offer-rows.js';
import { rejectOffer, wrapUpOffer } from '../../store/routing/offers.js';
import { readTaskFacts, type ReservationFacts, scanReservations } from '../../store/taskrouter/tasks.js';
import { assertSelfOrManager } from '../routing/agents.js';
import { acceptOffer } from '../routing/offers.js';
import { expectedVersion } from '../tasks/headers.js';
import type { Call, Router } from './call.js';
import { page } from './paging.js';
import { moveTask } from './task-changes.js';

const changeForm = form({
  ReservationStatus: choice(OFFER_STATUSES),
  WorkerActivitySid: text,
  Instruction: text,
});
const filters = form({ ReservationStatus: choice(OFFER_STATUSES), WorkerSid: text });

/** A reservation is reached through its task or through its worker. */
interface Owner {
  path: string;
  condition: Sql;
}

const OWNERS: Record<string, (call: Call) => Promise<Owner>> = {
  async Tasks(call) {
    const { task, sid } = await readTaskFacts(call.context.db, call.workspace.id, call.param('sid'));
    return { path: `Tasks/${sid}`, condition: sql`task_id = ${task.id}` };
  },
  async Workers(call) {
    const { id, sid } = await call.subject('agent');
    return { path: `Workers/${sid}`, condition: sql`agent = ${id}` };
  },
};

const show = (call: Call, { path }: Owner, { offer, task_sid, worker }: ReservationFacts) =>
  call.show.reservation(offer, task_sid, worker, path);

async function read(call: Call, owner: Owner): Promise<ReservationFacts> {
  const sid = call.param('reservation');
  for await (const { item } of scanReservations(call.context.db, call.workspace.id, [
    owner.condition,
    sql`id = ${sid}`,
  ]))
    return item;
  throw new Refusal('not_found', `There is no reservation ${quote(sid)} under ${owner.path}.`);
}

function statusWanted({ ReservationStatus, Instruction }: ReturnType<typeof changeForm.parse>) {
  const instruction = Instruction?.toLowerCase();
  if (instruction && TELEPHONY_INSTRUCTIONS.includes(instruction)) {
    throw invalidField(
      'Instruction',
      `${instruction} needs telephony, which Baton does not have. Set ReservationStatus to accepted instead.`,
    );
  }
  const status =
    ReservationStatus ??
    (instruction === 'accept' ? 'accepted' : instruction === 'reject' ? 'rejected' : undefined);
  if (status === 'accepted' || status === 'rejected' || status === 'wrapping' || status === 'completed')
    return status;
  throw invalidField('ReservationStatus', 'Set it to accepted, rejected, wrapping or completed.');
}

async function update(call: Call, { offer }: ReservationFacts): Promise<unknown> {
  const input = call.input(changeForm);
  const to = statusWanted(input);
  const expected = expectedVersion(call.request);
  assertSelfOrManager(call.caller, offer.agent);
  if (expected !== undefined && expected !== offer.version) {
    throw new Refusal(
      'version_conflict',
      `Reservation ${offer.id} is at version ${offer.version}, not ${expected}.`,
    );
  }
  // The native API takes a repeated answer. Twilio's does not.
  const from = to === 'completed' ? ['accepted', 'wrapping'] : [to === 'wrapping' ? 'accepted' : 'pending'];
  if (!from.includes(offer.status)) throw offerClosed(offer, from.join(' or '));

  if (to === 'accepted') return acceptOffer(call.context, call.caller, offer.id);
  if (to === 'completed') return moveTask(call, offer.task_id, to);
  const presence =
    input.WorkerActivitySid &&
    resolve(call.workspace.presences, 'WorkerActivitySid', input.WorkerActivitySid).id;
  return call.atDesk(async (desk) => {
    const current = await readOffer(desk.tx, desk.workspace, offer.id);
    return to === 'rejected' ? rejectOffer(desk, current, { presence }) : wrapUpOffer(desk, current);
  });
}

export function reservationRoutes(router: Router): void {
  for (const [collection, ownerOf] of Object.entries(OWNERS)) {
    const path = `/${collection}/:sid/Reservations`;
    const fetchOne = async (call: Call, owner: Owner) => {
      const facts = await read(call, owner);
      return call.tag(facts.offer.version, show(call, owner, facts));
    };

    router.get(path, async (call) => {
      const owner = await ownerOf(call);
      const { ReservationStatus, WorkerSid } = call.input(filters);
      const where = [owner.condition, ReservationStatus && sql`status = ${ReservationStatus}`];
      const source = (cursor?: string) => scanReservations(call.context.db, call.workspace.id, where, cursor);
      return page(
        call,
        'reservations',
        source,
        (facts) => (WorkerSid === undefined || facts.worker?.sid === WorkerSid) && show(call, owner, facts),
      );
    });
    router.get(`${path}/:reservation`, async (call) => fetchOne(call, await ownerOf(call)));
    router.post(`${path}/:reservation`, 'member', async (call) => {
      const owner = await ownerOf(call);
      await update(call, await read(call, owner));
      return fetchOne(call, owner);
    });
  }
}
