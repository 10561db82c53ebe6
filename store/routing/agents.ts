import sql from 'sql-template-tag';
import { parseInput } from '../../shared/input/parse.js';
import { DEFAULT_PAGE_SIZE, type Page } from '../../shared/input/query.js';
import { plural, quote } from '../../shared/input/wording.js';
import { isJsonObject, mergePatch } from '../../shared/json.js';
import { type FieldError, invalidField, invalidInput, problemOf, Refusal } from '../../shared/problems.js';
import type { ImportedAgent, ImportResult } from '../../shared/routing/agent-import.js';
import {
  type Agent,
  type AgentQuery,
  completeAgent,
  factsOf,
  type NewAgent,
  newAgentSchema,
} from '../../shared/routing/agents.js';
import { matches } from '../../shared/routing/expressions/evaluate.js';
import { parseExpression } from '../../shared/routing/expressions/parse.js';
import { agentScope } from '../../shared/routing/expressions/scopes.js';
import { parseField } from '../../shared/routing/queues.js';
import { resolve } from '../../shared/routing/setup.js';
import { readPage, scan, type Scanned } from '../paging.js';
import { type AgentChange, changedFields, recountAgents, writeAgents } from './agent-rows.js';
import {
  allThings,
  applyEdit,
  assertRoomFor,
  type Edit,
  nameAgain,
  nameAnew,
  readThing,
  removeThing,
} from './catalogue.js';
import type { Desk, RoutingView } from './desk.js';
import { serveAgents } from './matching.js';
import { endOffers, pendingOffersOf } from './offers.js';

export interface AgentOptions {
  /** Lets an agent with open offers go to an unavailable presence, by rejecting them. */
  reject_pending_offers?: boolean | null;
  expected_version?: number | null;
}

function created(desk: Desk, input: NewAgent): AgentChange {
  return { after: completeAgent(input, nameAnew(desk, 'agent', input), desk.setup) };
}

function edited(desk: Desk, before: Agent, edit: Edit): AgentChange {
  const input = applyEdit(newAgentSchema, before, edit);
  return { before, after: completeAgent(input, nameAgain(desk, before, input), desk.setup, before) };
}

/** The open offers of agents who are about to stop taking work. */
async function offersLeftBehind(desk: Desk, changes: AgentChange[], { reject_pending_offers }: AgentOptions) {
  const offers = [];
  for (const { before, after } of changes) {
    const leaves = before && before.presence !== after.presence && !after.available;
    const stops = before?.status === 'active' && after.status !== 'active';
    const pending = leaves || stops ? await pendingOffersOf(desk, after.id) : [];
    if (pending.length > 0 && !reject_pending_offers && !stops) {
      throw new Refusal(
        'in_use',
        `${after.id} has ${plural(pending.length, 'open offer')}. Answer them first, or set reject_pending_offers.`,
      );
    }
    offers.push(...pending);
  }
  return offers;
}

/** Stores agents, then gives them whatever waiting tasks they now have room for. */
async function save(desk: Desk, changes: AgentChange[], options: AgentOptions = {}): Promise<void> {
  const added = changes.flatMap(({ before, after }) => (before ? [] : after));
  const renamed = changes.flatMap(({ before, after }) => (before && before.name !== after.name ? after : []));
  await assertRoomFor(desk, 'agent', added, renamed);
  const offers = await offersLeftBehind(desk, changes, options);

  const written = await writeAgents(desk, changes);
  // Someone may have been given tasks before being registered.
  await recountAgents(
    desk,
    added.map(({ id }) => id),
  );
  if (offers.length > 0)
    await endOffers(desk, offers, { to: 'rejected', reason: 'The agent stopped taking work' });
  // A new supervisor can bring a whole team under a delegator.
  const reorganised = changes.some(({ before, after }) => (before?.reports_to ?? null) !== after.reports_to);
  const team = reorganised
    ? await allThings(desk.tx, desk.workspace, 'agent', sql`reports_to = any(${written.map(({ id }) => id)})`)
    : [];
  for (const agent of team) desk.agents.set(agent.id, agent);
  await serveAgents(desk, [...written, ...team]);
}

/** Needs a desk that was opened for registering. */
export async function createAgent(desk: Desk, input: NewAgent): Promise<Agent> {
  const change = created(desk, input);
  await save(desk, [change]);
  return desk.agents.get(input.id) ?? change.after;
}

export function assertVersion(agent: Agent, expected: number | null | undefined): void {
  if (expected == null || expected === agent.version) return;
  throw new Refusal(
    'version_conflict',
    `Agent ${agent.id} is at version ${agent.version}, not ${expected}. Read it again, then decide.`,
  );
}

export async function updateAgent(
  desk: Desk,
  before: Agent,
  edit: Edit,
  options: AgentOptions = {},
): Promise<Agent> {
  assertVersion(before, options.expected_version);
  const change = edited(desk, before, edit);
  await save(desk, [change], options);
  return desk.agents.get(before.id) ?? change.after;
}

/**
 * Creates the agents that are new, and merges the given fields into the others: all of them, or none.
 *
 * @param options.replace Whether a field that is an object takes the old one's place, rather than being merged into it.
 */
export async function importAgents(
  desk: Desk,
  imported: ImportedAgent[],
  { replace = false } = {},
): Promise<ImportResult> {
  const existing = new Map(
    (await allThings(desk.tx, desk.workspace, 'agent')).map((agent) => [agent.id, agent]),
  );
  const places = new Map<string, string>();
  const errors: FieldError[] = [];
  const changes = imported.flatMap(({ place, fields }) => {
    try {
      const input = parseInput(newAgentSchema, fields);
      const earlier = places.get(input.id);
      if (earlier) throw invalidField('id', `${quote(input.id)} is already on ${earlier}.`);
      places.set(input.id, place);
      const before = existing.get(input.id);
      const patch = isJsonObject(fields)
        ? Object.fromEntries(Object.keys(fields).map((field) => [field, input[field as keyof NewAgent]]))
        : {};
      return before
        ? edited(desk, before, (current) => (replace ? { ...current, ...patch } : mergePatch(current, patch)))
        : created(desk, input);
    } catch (error) {
      errors.push(
        ...(problemOf(error).errors ?? []).map(({ path, message }) => ({
          path: path ? `${place}, ${path}` : place,
          message,
        })),
      );
      return [];
    }
  });
  if (errors.length > 0) throw invalidInput(errors);

  const real = changes.filter(
    (change) => changedFields(change).length > 0 || change.before?.presence !== change.after.presence,
  );
  await save(desk, real, { reject_pending_offers: true });
  const added = real.filter(({ before }) => !before).length;
  return { created: added, updated: real.length - added, unchanged: changes.length - real.length };
}

/** Their open offers go to others. Their tasks stay theirs, as an assignee need not be registered. */
export async function deleteAgent(desk: Desk, agent: Agent): Promise<void> {
  const { workspace } = desk;
  await desk.write(
    sql`delete from free_agents where workspace = ${workspace} and agent = ${agent.id}`,
    sql`delete from queue_members where workspace = ${workspace} and queue = any(${agent.queues}) and agent = ${agent.id}`,
  );
  await removeThing(desk, 'agent', agent);
  await endOffers(desk, await pendingOffersOf(desk, agent.id), {
    to: 'canceled',
    reason: 'The agent was deleted',
  });
}

export async function listAgents(
  { tx, workspace, setup }: RoutingView,
  query: AgentQuery,
): Promise<Page<Agent>> {
  const { presence, available, queue, expression, limit = DEFAULT_PAGE_SIZE } = query;
  const queueId = queue && (await readThing(tx, workspace, 'queue', queue, 'queue')).id;
  const presences = (presence ? [resolve(setup.presences, 'presence', presence)] : setup.presences).filter(
    (each) => each.available === (available ?? each.available),
  );
  const where = [
    sql`workspace = ${workspace} and presence = any(${presences.map(({ id }) => id)})`,
    queueId !== undefined &&
      sql`id in (select agent from queue_members where workspace = ${workspace} and queue = ${queueId})`,
  ];
  const listing = { item: sql`doc`, from: sql`agents`, where, order: { name: 'agent', keys: ['seq'] } };
  if (expression === undefined) return readPage(tx, listing, query);

  const parsed = parseField('expression', () => parseExpression(expression)).expression;
  const found: Scanned<Agent>[] = [];
  for await (const row of scan<Agent>(tx, listing, query.cursor)) {
    if (!matches(parsed, agentScope(factsOf(row.item, setup)))) continue;
    if (found.length === limit)
      return { data: found.map(({ item }) => item), next_cursor: found.at(-1)?.cursor ?? null };
    found.push(row);
  }
  return { data: found.map(({ item }) => item), next_cursor: null };
}
