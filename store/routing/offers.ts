import sql from 'sql-template-tag';
import { type Offer, pauseAfterRejections, type Rejection } from '../../shared/routing/offers.js';
import { resolve } from '../../shared/routing/setup.js';
import { recountAgents } from './agent-rows.js';
import type { Desk } from './desk.js';
import { requeue, serveAgents } from './matching.js';
import {
  moveOffers,
  offerClosed,
  type OfferMove,
  offersWhere,
  publicOffer,
  type StoredOffer,
} from './offer-rows.js';

async function rejection(
  { tx, workspace, now }: Desk,
  offer: StoredOffer,
  reason: string,
): Promise<OfferMove> {
  const earlier = await tx.row<{ count: number }>(sql`
    select count(*) from offers
    where workspace = ${workspace} and task_id = ${offer.task_id} and agent = ${offer.agent} and status = 'rejected'`);
  const paused_until = new Date(now + pauseAfterRejections((earlier?.count ?? 0) + 1)).toISOString();
  return { offer, to: 'rejected', reason, paused_until };
}

export function pendingOffersOf({ tx, workspace }: Desk, agent: string): Promise<StoredOffer[]> {
  return offersWhere(tx, workspace, sql`agent = ${agent} and status = 'pending'`);
}

/** Ends pending offers from the agent's side, and passes their tasks on. */
export async function endOffers(
  desk: Desk,
  offers: StoredOffer[],
  { to, reason, presences }: { to: 'rejected' | 'canceled'; reason: string; presences?: Map<string, string> },
): Promise<StoredOffer[]> {
  const moves: OfferMove[] = [];
  for (const offer of offers)
    moves.push(to === 'rejected' ? await rejection(desk, offer, reason) : { offer, to, reason });
  const ended = await moveOffers(desk, moves);
  const freed = await recountAgents(
    desk,
    offers.map(({ agent }) => agent),
    presences,
  );
  await requeue(
    desk,
    offers.map(({ task_id }) => task_id),
    freed,
  );
  return ended;
}

/** Rejecting an offer again changes nothing, so the request is safe to repeat. */
export async function rejectOffer(
  desk: Desk,
  offer: StoredOffer,
  { reason, presence }: Rejection,
): Promise<Offer> {
  if (offer.status === 'rejected') return publicOffer(offer);
  if (offer.status !== 'pending') throw offerClosed(offer);
  const next = presence ? resolve(desk.setup.presences, 'presence', presence).id : offer.previous_presence;
  const presences = next ? new Map([[offer.agent, next]]) : undefined;
  const [rejected = offer] = await endOffers(desk, [offer], {
    to: 'rejected',
    reason: reason || 'Rejected by the agent',
    presences,
  });
  return publicOffer(rejected);
}

/** The work is done, but the agent keeps the slot until they hand it in or the route's wrap-up time is over. */
export async function wrapUpOffer(desk: Desk, offer: StoredOffer, reason?: string): Promise<Offer> {
  if (offer.status === 'wrapping') return publicOffer(offer);
  if (offer.status !== 'accepted') throw offerClosed(offer, 'accepted');
  const plan = await desk.tx.row<{ seconds: number | null }>(sql`
    select (plan ->> 'wrap_up_timeout_seconds')::float8 as seconds from tasks
    join route_versions on route_versions.workspace = tasks.workspace and route_versions.route = tasks.route
      and route_versions.version = (task -> 'routing' ->> 'route_version')::integer
    where tasks.workspace = ${desk.workspace} and tasks.id = ${offer.task_id}`);
  const expires_at = plan?.seconds ? new Date(desk.now + plan.seconds * 1000).toISOString() : null;

  desk.tell(offer.task_id);
  const [wrapping = offer] = await moveOffers(desk, [{ offer, to: 'wrapping', reason, expires_at }]);
  await serveAgents(desk, await recountAgents(desk, [offer.agent]));
  return publicOffer(wrapping);
}
