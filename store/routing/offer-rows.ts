import sql, { type Sql } from 'sql-template-tag';
import type { Page } from '../../shared/input/query.js';
import { quote } from '../../shared/input/wording.js';
import { Refusal } from '../../shared/problems.js';
import type { Offer, OfferQuery, OfferStatus } from '../../shared/routing/offers.js';
import { json, type Queries } from '../database.js';
import { isoTime, readPage } from '../paging.js';
import type { Desk, EventContext } from './desk.js';

/** A row of `offers` as the API shows it. */
export const OFFER = sql`json_build_object(
  'id', id, 'task_id', task_id, 'agent', agent, 'channel', channel, 'queue', queue, 'status', status, 'reason', reason,
  'version', version, 'expires_at', ${isoTime('expires_at')},
  'created_at', ${isoTime('created_at')}, 'updated_at', ${isoTime('updated_at')})`;

export interface StoredOffer extends Offer {
  runs_full_time: boolean;
  previous_presence: string | null;
}

export async function offersWhere(db: Queries, workspace: string, condition: Sql): Promise<StoredOffer[]> {
  const rows = await db.rows<{ offer: Offer } & Omit<StoredOffer, keyof Offer>>(sql`
    select ${OFFER} as offer, runs_full_time, previous_presence from offers where workspace = ${workspace} and ${condition} order by seq`);
  return rows.map(({ offer, ...kept }) => ({ ...offer, ...kept }));
}

export function publicOffer({ runs_full_time, previous_presence, ...offer }: StoredOffer): Offer {
  return offer;
}

export async function readOffer(db: Queries, workspace: string, id: string): Promise<StoredOffer> {
  const [offer] = await offersWhere(db, workspace, sql`id = ${id}`);
  if (!offer) throw new Refusal('not_found', `There is no offer ${quote(id)} in workspace ${workspace}.`);
  return offer;
}

export function listOffers(db: Queries, workspace: string, query: OfferQuery): Promise<Page<Offer>> {
  const { agent, task_id, status } = query;
  const where = [
    sql`workspace = ${workspace}`,
    agent !== undefined && sql`agent = ${agent}`,
    task_id !== undefined && sql`task_id = ${task_id}`,
    status && sql`status = any(${status})`,
  ];
  return readPage(
    db,
    { item: OFFER, from: sql`offers`, where, order: { name: 'offers', keys: ['seq'] } },
    query,
  );
}

export function offerClosed({ id, status, reason }: Offer, wanted = 'pending'): Refusal {
  return new Refusal(
    'offer_closed',
    `Offer ${id} is ${status}, not ${wanted}${reason ? `: ${reason}` : ''}.`,
  );
}

export interface OfferMove {
  offer: StoredOffer;
  to: Exclude<OfferStatus, 'pending'>;
  reason?: string;
  expires_at?: string | null;
  paused_until?: string;
}

export function offerEventData({ id, agent, channel, queue, reason, expires_at }: Offer) {
  return { offer_id: id, agent, channel, queue, reason, expires_at };
}

/** Changes offers' statuses, with their events. It recounts nobody's slots. */
export async function moveOffers(
  desk: Desk,
  moves: OfferMove[],
  context: EventContext = {},
): Promise<StoredOffer[]> {
  if (moves.length === 0) return [];
  const moved = moves.map(({ offer, to, reason = null, expires_at = null, paused_until }) => {
    const next = {
      ...offer,
      status: to,
      reason,
      expires_at,
      version: offer.version + 1,
      updated_at: desk.at,
    };
    desk.emit(`offer.${to}`, offerEventData(next), {
      ...context,
      task_id: offer.task_id,
      assignee: offer.agent,
    });
    return { next, row: { ...next, paused_until } };
  });
  await desk.write(sql`
    update offers set (status, reason, version, expires_at, paused_until, updated_at) =
      (given.status, given.reason, given.version, given.expires_at, given.paused_until, given.updated_at)
    from json_populate_recordset(null::offers, ${json(moved.map(({ row }) => row))}) given
    where offers.id = any(${moves.map(({ offer }) => offer.id)}) and offers.id = given.id`);
  return moved.map(({ next }) => next);
}
