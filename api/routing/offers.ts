import { z } from 'zod';
import type { Caller } from '../../shared/access/keys.js';
import { agentId, optional } from '../../shared/input/fields.js';
import { pageOf } from '../../shared/input/query.js';
import { type Offer, offerQuerySchema, offerSchema, rejectionSchema } from '../../shared/routing/offers.js';
import { atDesk, type Desk } from '../../store/routing/desk.js';
import {
  listOffers,
  offerClosed,
  publicOffer,
  readOffer,
  type StoredOffer,
} from '../../store/routing/offer-rows.js';
import { rejectOffer, wrapUpOffer } from '../../store/routing/offers.js';
import type { Api, ApiContext } from '../context.js';
import { idParams as params, route } from '../route.js';
import { accepted, actingAs, sendAs } from '../tasks/requests.js';
import { assertSelfOrManager } from './agents.js';

const response = { 200: offerSchema };
const body = z.strictObject(optional({ actor: agentId() }));

/** Accepting is a command to the task, so that of several acceptances at once the first wins. Accepting twice changes nothing. */
export async function acceptOffer({ db, tasks }: ApiContext, caller: Caller, id: string): Promise<Offer> {
  const { workspace } = caller;
  const offer = await readOffer(db, workspace, id);
  assertSelfOrManager(caller, offer.agent);
  if (offer.status === 'pending') {
    const outcome = await (caller.agent === offer.agent
      ? sendAs(tasks, caller, offer.task_id, 'claim', { offer_id: id })
      : sendAs(tasks, caller, offer.task_id, 'assign', { offer_id: id, assignee: offer.agent }));
    if ((await readOffer(db, workspace, id)).status === 'pending') accepted(outcome);
  }
  const now = await readOffer(db, workspace, id);
  if (!['accepted', 'wrapping', 'completed'].includes(now.status)) throw offerClosed(now);
  return publicOffer(now);
}

export function offerRoutes(app: Api, context: ApiContext): void {
  const { db } = context;
  const answer = (caller: Caller, id: string, change: (desk: Desk, offer: StoredOffer) => Promise<Offer>) =>
    atDesk(db, caller, async (desk) => {
      const offer = await readOffer(desk.tx, caller.workspace, id);
      assertSelfOrManager(caller, offer.agent);
      return change(desk, offer);
    });

  app.get(
    '/offers',
    route('viewer', 'offers.list', 'List offers, oldest first', {
      querystring: offerQuerySchema,
      response: { 200: pageOf(offerSchema) },
    }),
    ({ caller, query }) => listOffers(db, caller.workspace, query),
  );

  app.get(
    '/offers/:id',
    route('viewer', 'offers.get', 'Read an offer', { params, response }),
    async ({ caller, params: { id } }) => publicOffer(await readOffer(db, caller.workspace, id)),
  );

  app.post(
    '/offers/:id/accept',
    route('member', 'offers.accept', 'Take the task that is offered', { params, body, response }),
    (request) => acceptOffer(context, actingAs(request.caller, request.body.actor), request.params.id),
  );

  app.post(
    '/offers/:id/reject',
    route('member', 'offers.reject', 'Turn an offer down', { params, body: rejectionSchema, response }),
    (request) =>
      answer(actingAs(request.caller, request.body.actor), request.params.id, (desk, offer) =>
        rejectOffer(desk, offer, request.body),
      ),
  );

  app.post(
    '/offers/:id/wrap-up',
    route('member', 'offers.wrap_up', 'Say that the work is done but for its notes. The slot stays taken.', {
      params,
      body,
      response,
    }),
    (request) => answer(actingAs(request.caller, request.body.actor), request.params.id, wrapUpOffer),
  );
}
