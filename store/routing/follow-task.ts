import sql from 'sql-template-tag';
import { sameJson } from '../../shared/json.js';
import { fateOf, slotOf, startsOver, wantsRouting } from '../../shared/routing/offer-fates.js';
import { basePriority, isRouted, type Routing } from '../../shared/routing/state.js';
import { heldRouting } from '../../shared/routing/walk.js';
import { type Change, Draft } from '../../shared/tasks/draft.js';
import type { Input } from '../../shared/tasks/inputs.js';
import type { Task } from '../../shared/tasks/task.js';
import { BATON_ACTOR } from '../../shared/tasks/timers.js';
import type { Transaction } from '../database.js';
import { openDependencies } from '../tasks/references.js';
import { recountAgents } from './agent-rows.js';
import { findThing } from './catalogue.js';
import { Desk } from './desk.js';
import { serveAgents } from './matching.js';
import { moveOffers, type OfferMove, offersWhere, type StoredOffer } from './offer-rows.js';
import { markOffered, removeTicket } from './tickets.js';
import { contextOf, continueRoute, offersAsShown, startRoute, type WalkResult } from './walk-route.js';

/** A change to one task, as routing sees it. */
export interface TaskMove {
  /** Undefined at creation. */
  before?: Task;
  change: Change;
  input?: Input;
}

const afterOf = ({ change }: TaskMove) => (change.deleted ? undefined : change.task);

function slotHolders(move: TaskMove): string[] {
  const slots = [slotOf(move.before), slotOf(afterOf(move))];
  return sameJson(slots[0], slots[1]) ? [] : slots.flatMap((slot) => slot?.agent ?? []);
}

/** Comments, reports and starts, which are most commands, leave routing alone. */
function movesOnRoute(move: TaskMove): boolean {
  const { before, change, input } = move;
  const { task, events } = change;
  if (!isRouted(task) && !task.routing) return false;
  const moved = before?.status !== task.status && !(slotOf(before) && slotOf(task));
  const wasEdited = events.some(({ type }) => type === 'task.edited');
  return (
    moved ||
    wasEdited ||
    change.deleted === true ||
    before?.assigned_to !== task.assigned_to ||
    input?.request_id === undefined
  );
}

/** Takes the routing lock if the moves need it. Tasks that have nothing to do with routing never wait for it. */
export async function deskFor(
  tx: Transaction,
  workspace: string,
  moves: TaskMove[],
  now: number,
): Promise<Desk | undefined> {
  // Before the routing lock, which the commit that completes a dependency takes second. Either that commit
  // sees this task and tells it, or this one sees the completion.
  const awaited = moves.flatMap(({ change: { task } }) => (wantsRouting(task) ? task.dependencies : []));
  if (awaited.length > 0)
    await tx.rows(
      sql`select from tasks where workspace = ${workspace} and id = any(${awaited}) order by id for share`,
    );

  const holders = moves.flatMap(slotHolders);
  const isRegistered = async () =>
    holders.length > 0 &&
    (await tx.row<{ any: boolean }>(sql`select any_agent_registered(${workspace}, ${holders}) as any`))?.any;
  return moves.some(movesOnRoute) || (await isRegistered())
    ? Desk.open(tx, workspace, BATON_ACTOR, now)
    : undefined;
}

/** Where agents go because of what became of their offers. */
async function presencesAfter(desk: Desk, moves: OfferMove[]): Promise<Map<string, string>> {
  const { timeout_presence, multi_task_enabled } = desk.setup.settings;
  const presences = new Map<string, string>();
  for (const { offer, to } of moves) {
    const queue =
      to === 'accepted' && !multi_task_enabled && offer.queue
        ? await findThing(desk.tx, desk.workspace, 'queue', offer.queue)
        : undefined;
    const ignored = to === 'timeout' && offer.runs_full_time ? timeout_presence : null;
    const presence =
      to === 'accepted'
        ? queue?.assignment_presence
        : to === 'completed'
          ? null
          : (ignored ?? offer.previous_presence);
    if (presence) presences.set(offer.agent, presence);
  }
  return presences;
}

/** Ends the offers that no longer apply, even those that the workflow has not heard of, and passes on the slots that come free. */
async function settleOffers(desk: Desk, move: TaskMove, leavesItsStep: boolean): Promise<StoredOffer[]> {
  const { workspace, now } = desk;
  const { task } = move.change;
  const wasRouted = move.before?.routing != null;
  const open = wasRouted
    ? await offersWhere(
        desk.tx,
        workspace,
        sql`task_id = ${task.id} and status in ('pending', 'accepted', 'wrapping')`,
      )
    : [];
  const acceptedByOffer = open.some(
    ({ status, agent }) => status === 'pending' && agent === task.assigned_to,
  );
  const moves = open.flatMap((offer) => {
    const fate = fateOf(offer, { task: afterOf(move), leavesItsStep, acceptedByOffer, now });
    return fate ? { offer, ...fate } : [];
  });

  const moved = await moveOffers(desk, moves, contextOf(task));
  const agents = await recountAgents(
    desk,
    [...slotHolders(move), ...moved.map(({ agent }) => agent)],
    await presencesAfter(desk, moves),
  );
  // Out of line meanwhile: those who waited have the first claim on a freed slot.
  if (wasRouted && agents.length > 0) await desk.write(markOffered(workspace, task.id));
  await serveAgents(desk, agents);
  return open
    .map((offer) => moved.find(({ id }) => id === offer.id) ?? offer)
    .filter(({ status }) => ['pending', 'accepted', 'wrapping'].includes(status));
}

async function route(desk: Desk, move: TaskMove): Promise<WalkResult | null> {
  const { before, input } = move;
  const task = afterOf(move);
  if (!task || !wantsRouting(task)) {
    const offers = offersAsShown(await settleOffers(desk, move, true));
    const { routing } = move.change.task;
    if (!routing || (task?.status === 'created' && !isRouted(task))) return null;
    return { ...routing, state: 'ended', offers, step_deadline: null, retry_at: null };
  }

  const isHeld = (await openDependencies(desk.tx, task)).length > 0;
  const restarts = isHeld || startsOver(before, task);
  const pending = await settleOffers(desk, move, restarts);
  if (isHeld)
    return task.routing?.state === 'held' ? task.routing : heldRouting(basePriority(task), desk.now);

  const afresh = input?.name === 'reroute' && input.afresh && pending.length === 0;
  return before && task.routing && !restarts && !afresh
    ? continueRoute(desk, before, task, task.routing, pending)
    : startRoute(desk, task);
}

/**
 * Routing's part in a commit, once the task's row is written: offers, slots and the walk along the route.
 * Returns what that changes in the task, as a further change of the same version.
 */
export async function followTask(desk: Desk, move: TaskMove): Promise<Change | undefined> {
  const { task, deleted } = move.change;
  const result = await route(desk, move);
  const isInLine =
    result !== null && 'state' in result && (result.state === 'waiting' || result.state === 'offered');
  await desk.write(!isInLine && task.routing !== null && removeTicket(desk.workspace, task.id));
  if (deleted || sameJson(result, task.routing)) return undefined;

  const draft = Draft.continuing(task, { name: 'route', actor: BATON_ACTOR }, desk.now);
  if (result && 'cancel' in result) {
    const ended: Routing = {
      ...(task.routing ?? heldRouting(basePriority(task), desk.now)),
      state: 'ended',
      offers: [],
      step_deadline: null,
      retry_at: null,
    };
    draft.set({ routing: ended });
    draft.moveTo('cancelled', { reason: result.cancel });
  } else {
    draft.set({ routing: result });
  }
  return draft.finish();
}
