import sql, { type Sql } from 'sql-template-tag';
import { type JsonObject, withoutNulls } from '../../shared/json.js';
import type { Agent } from '../../shared/routing/agents.js';
import type { RoutingEventType } from '../../shared/routing/event-types.js';
import {
  type Channel,
  type Presence,
  routingSettingsSchema,
  type Setup,
} from '../../shared/routing/setup.js';
import { taskWorkflowId } from '../../shared/tasks/address.js';
import { REROUTE_SIGNAL } from '../../shared/tasks/inputs.js';
import { workspaceNotFound } from '../access/workspaces.js';
import type { Database, Queries, Transaction } from '../database.js';
import { appendEvents, type LabelledEvent } from '../events/append.js';
import { queueSignals } from '../signals/outbox.js';

export async function readSetup(db: Queries, workspace: string): Promise<Setup> {
  const row = await db.row<{ settings: unknown; presences: Presence[]; channels: Channel[] }>(sql`
    select routing_settings as settings,
      (select json_agg(doc order by seq) from presences where workspace = ${workspace}) as presences,
      (select json_agg(doc order by seq) from channels where workspace = ${workspace}) as channels
    from workspaces where id = ${workspace}`);
  if (!row) throw workspaceNotFound(workspace);
  return { ...row, settings: routingSettingsSchema.parse(row.settings) };
}

export type EventContext = Partial<
  Pick<LabelledEvent, 'task_id' | 'version' | 'project' | 'assignee' | 'from' | 'to'>
>;

/** What routing needs in order to read. */
export interface RoutingView {
  tx: Queries;
  workspace: string;
  setup: Setup;
  now: number;
}

/**
 * A transaction that holds a workspace's routing lock. Whatever takes or frees a slot, or puts a task in line,
 * happens at a desk, from the task's side or the agent's. So nobody is overbooked, and no match is missed.
 */
export class Desk implements RoutingView {
  /** Agents as this transaction last wrote them. */
  readonly agents = new Map<string, Agent>();
  readonly at: string;
  #events: LabelledEvent[] = [];
  readonly #tasksToTell = new Set<string>();

  private constructor(
    readonly tx: Transaction,
    readonly workspace: string,
    readonly actor: string,
    readonly now: number,
    public setup: Setup,
  ) {
    this.at = new Date(now).toISOString();
  }

  /** @param notBefore A workflow's own time, which must count as passed even if this machine's clock is behind. */
  static async open(tx: Transaction, workspace: string, actor: string, notBefore = 0): Promise<Desk> {
    await tx.lock(`routing ${workspace}`);
    return new Desk(tx, workspace, actor, Math.max(notBefore, Date.now()), await readSetup(tx, workspace));
  }

  /** After a change to the presences, the channels or the settings. */
  async readSetupAgain(): Promise<void> {
    this.setup = await readSetup(this.tx, this.workspace);
  }

  emit(type: RoutingEventType, data: JsonObject, context: EventContext = {}): void {
    const blank = { task_id: null, version: null, from: null, to: null, note: null };
    this.#events.push({
      ...blank,
      ...context,
      type,
      at: this.at,
      actor: this.actor,
      data: withoutNulls(data),
    });
  }

  /** A task's offers changed without its workflow. It hears of that through the outbox. */
  tell(taskId: string): void {
    this.#tasksToTell.add(taskId);
  }

  /** Writes the statements together with the events and signals so far. */
  async write(...statements: (Sql | false | undefined)[]): Promise<void> {
    const { workspace } = this;
    const signals = [...this.#tasksToTell].map((id) => ({
      workflow_id: taskWorkflowId({ workspace, id }),
      signal: REROUTE_SIGNAL,
      payload: {},
    }));
    const events = this.#events;
    this.#events = [];
    this.#tasksToTell.clear();
    await this.tx.write(...statements, appendEvents(workspace, events), queueSignals(signals));
  }
}

export interface Requester {
  workspace: string;
  agent: string;
}

/** @param options.registering Whether `work` may add agents, which must first wait for commits that assign to unregistered ones. */
export function atDesk<Result>(
  db: Database,
  { workspace, agent }: Requester,
  work: (desk: Desk) => Promise<Result>,
  { registering = false } = {},
): Promise<Result> {
  return db.transaction(async (tx) => {
    if (registering) await tx.lock(`registration ${workspace}`);
    const desk = await Desk.open(tx, workspace, agent);
    const result = await work(desk);
    await desk.write();
    return result;
  });
}

export async function viewOf(db: Queries, workspace: string): Promise<RoutingView> {
  return { tx: db, workspace, setup: await readSetup(db, workspace), now: Date.now() };
}
