import sql from 'sql-template-tag';
import type { Caller } from '../../shared/access/keys.js';
import type { ExecutionAddress } from '../../shared/definitions/address.js';
import { advance } from '../../shared/definitions/advance.js';
import { applyDeclarations } from '../../shared/definitions/declarations.js';
import type { Content } from '../../shared/definitions/definition.js';
import { type Activation, type Execution, isFinal } from '../../shared/definitions/execution.js';
import { assertExpandable } from '../../shared/definitions/expansion.js';
import { compile } from '../../shared/definitions/plan.js';
import { type NodeState, Progress } from '../../shared/definitions/progress.js';
import { assertValid } from '../../shared/definitions/validate.js';
import { problemOf } from '../../shared/problems.js';
import { BATON_ACTOR } from '../../shared/tasks/timers.js';
import { readConfig } from '../agile/config.js';
import { json, type Transaction } from '../database.js';
import { readDefinition } from './definitions.js';
import { readEndings } from './execution-tasks.js';
import { newId } from './ids.js';
import { loadCallees } from './pins.js';
import { executionNotFound } from './read-executions.js';
import { writeProgress } from './write-progress.js';

interface Sources {
  definition: Content;
  /** By `pinName`. */
  callees: [string, Content][];
}

type Head = Pick<Execution, 'id' | 'definition_id' | 'status' | 'project' | 'context' | 'activated_by'>;

/** Plans the whole execution, and stores it with every task that can be known by now. Returns its id. */
export async function activate(
  tx: Transaction,
  { workspace, agent }: Caller,
  definition_id: string,
  { project, context: given, request_id }: Activation,
): Promise<string> {
  const earlier = await tx.row<{ id: string }>(sql`
    select id from executions
    where workspace = ${workspace} and definition_id = ${definition_id} and request_id = ${request_id}`);
  if (earlier) return earlier.id;

  const definition = await readDefinition(tx, { workspace, id: definition_id }, 'share');
  const registry = await loadCallees(tx, workspace, definition);
  assertValid(definition, { registry });
  assertExpandable(definition, registry, (await readConfig(tx, workspace)).max_subworkflow_depth);
  const context = applyDeclarations(definition.inputs, given ?? {}, 'context');
  const id = newId('wfexec');
  const run = { id, project, context, activated_by: agent, plan: compile(definition, registry) };
  const progress = advance(new Progress(run, new Map(), new Map()));

  const now = Date.now();
  const at = new Date(now).toISOString();
  const sources: Sources = { definition, callees: [...registry] };
  await tx.write(sql`
    insert into executions (
      workspace, id, definition_id, definition_revision, request_id, name, project, context, activated_by,
      status, version, created_at, updated_at, sources)
    values (
      ${workspace}, ${id}, ${definition_id}, ${definition.revision}, ${request_id}, ${definition.name}, ${project},
      ${json(context)}, ${agent}, 'pending', 0, ${at}, ${at}, ${json(sources)})`);
  await writeProgress(
    tx,
    { address: { workspace, id }, definition_id, actor: agent, now, first: true },
    progress,
  );
  return id;
}

/** Every move of an execution begins here, so that they happen one at a time. */
export async function lockExecution(tx: Transaction, address: ExecutionAddress): Promise<Head> {
  const head = await tx.row<Head>(sql`
    select id, definition_id, status, project, context, activated_by from executions
    where workspace = ${address.workspace} and id = ${address.id} for no key update`);
  if (!head) throw executionNotFound(address);
  return head;
}

async function readRun(tx: Transaction, address: ExecutionAddress, head: Head) {
  const { workspace, id } = address;
  const row = await tx.row<{ sources: Sources }>(
    sql`select sources from executions where workspace = ${workspace} and id = ${id}`,
  );
  if (!row) throw executionNotFound(address);
  const nodes = await tx.rows<{ position: number; status: NodeState['status']; state: object }>(sql`
    select position, status, state from execution_nodes
    where workspace = ${workspace} and execution_id = ${id} and status <> 'pending'`);
  return {
    run: { ...head, plan: compile(row.sources.definition, new Map(row.sources.callees)) },
    states: new Map(nodes.map(({ position, status, state }) => [position, { ...state, status }])),
  };
}

/** Takes in the tasks that have ended, and releases what was waiting for them. Repeating it changes nothing. */
export async function advanceExecution(tx: Transaction, address: ExecutionAddress): Promise<void> {
  const head = await lockExecution(tx, address);
  if (isFinal(head)) return;
  const endings = await readEndings(tx, address);
  if (endings.size === 0) return;

  const { run, states } = await readRun(tx, address, head);
  const move = {
    address,
    definition_id: head.definition_id,
    actor: BATON_ACTOR,
    now: Date.now(),
    awake: true,
  } as const;
  await tx.rows(sql`savepoint move`);
  try {
    await writeProgress(tx, move, advance(new Progress(run, states, endings)));
  } catch (error) {
    const { detail } = problemOf(error);
    await tx.rows(sql`rollback to savepoint move`);
    await writeProgress(tx, move, new Progress(run, states, endings).stop('failed', detail));
  }
}

export interface CancelOrder {
  actor: string;
  reason?: string | null;
}

/** Returns false if the execution had ended already. */
export async function cancelExecution(
  tx: Transaction,
  address: ExecutionAddress,
  { actor, reason }: CancelOrder,
): Promise<boolean> {
  const head = await lockExecution(tx, address);
  if (isFinal(head)) return false;
  const { run, states } = await readRun(tx, address, head);
  const progress = new Progress(run, states, await readEndings(tx, address)).stop('cancelled', reason);
  await writeProgress(tx, { address, definition_id: head.definition_id, actor, now: Date.now() }, progress);
  return true;
}
