import sql, { empty, type Sql } from 'sql-template-tag';
import { type SprintAddress, sprintWorkflowId } from '../../shared/agile/address.js';
import { isoOf } from '../../shared/agile/days.js';
import { sprintNotFound } from '../../shared/agile/decide-sprint.js';
import { createSprint, velocityRecordOf } from '../../shared/agile/sprint-lifecycle.js';
import { sprintEvent, type SprintState } from '../../shared/agile/sprint-state.js';
import type { NewSprint, Sprint, SprintQuery } from '../../shared/agile/sprint.js';
import type { Caller } from '../../shared/access/keys.js';
import type { Page } from '../../shared/input/query.js';
import { Refusal } from '../../shared/problems.js';
import { json, type Queries, type Transaction } from '../database.js';
import { appendEvents } from '../events/append.js';
import { readPage } from '../paging.js';
import { queueSignals } from '../signals/outbox.js';
import { readConfig } from './config.js';

export function findSprintState(
  db: Queries,
  { workspace, id }: SprintAddress,
  { lock = false } = {},
): Promise<SprintState | undefined> {
  return db.row(sql`
    select sprint, members, run from sprints where workspace = ${workspace} and id = ${id} ${lock ? sql`for no key update` : empty}`);
}

export async function readSprintState(db: Queries, address: SprintAddress): Promise<SprintState> {
  const state = await findSprintState(db, address);
  if (!state) throw sprintNotFound(address.id);
  return state;
}

export async function readSprint(db: Queries, address: SprintAddress): Promise<Sprint> {
  return (await readSprintState(db, address)).sprint;
}

export function listSprints(db: Queries, workspace: string, query: SprintQuery): Promise<Page<Sprint>> {
  const where = [sql`workspace = ${workspace}`, query.status && sql`status = any(${query.status})`];
  const order = { name: 'sprints', keys: ['sprint_number'], descending: true };
  return readPage(db, { item: sql`sprint`, from: sql`sprints`, where, order }, query);
}

export function saveSprintState(state: SprintState): Sql {
  const { sprint, members, run } = state;
  return sql`
    update sprints
    set status = ${sprint.status}, activated_at = ${run && isoOf(run.activated_at)}, sprint = ${json(sprint)},
      members = ${json(members)}, run = ${json(run)}, velocity = ${json(velocityRecordOf(state))}
    where workspace = ${sprint.workspace} and id = ${sprint.id}`;
}

async function assertNew(tx: Transaction, { workspace, id, sprint_number }: Sprint): Promise<void> {
  const rival = await tx.row<{ id: string }>(
    sql`select id from sprints where workspace = ${workspace} and (id = ${id} or sprint_number = ${sprint_number})`,
  );
  if (!rival) return;
  const clash =
    rival.id === id
      ? 'already exists. Choose another id'
      : `already has the number ${sprint_number}. Choose another`;
  throw new Refusal('already_exists', `Sprint ${rival.id} ${clash}.`);
}

/** Stores a sprint in planning, and has its workflow started. A repeated request gets the sprint that it made. */
export async function insertSprint(
  tx: Transaction,
  { workspace, agent }: Caller,
  input: NewSprint,
  now: number,
): Promise<Sprint> {
  await tx.lock(`sprints ${workspace}`);
  const known = await tx.row<{ earlier: Sprint | null; last_number: number | null }>(sql`
    select
      (select sprint from sprints where workspace = ${workspace} and request_id = ${input.request_id}) as earlier,
      (select max(sprint_number) from sprints where workspace = ${workspace}) as last_number`);
  if (known?.earlier) return known.earlier;

  const config = await readConfig(tx, workspace);
  const { sprint } = createSprint(input, {
    workspace,
    actor: agent,
    config,
    last_number: known?.last_number ?? 0,
    now,
  });
  await assertNew(tx, sprint);
  const { id, name, sprint_number, status, department, project, created_at } = sprint;
  const created = sprintEvent('sprint.created', created_at, agent, { sprint_id: id, name, sprint_number });
  await tx.write(
    sql`
      insert into sprints (workspace, id, sprint_number, request_id, status, department, sprint, members)
      values (${workspace}, ${id}, ${sprint_number}, ${input.request_id}, ${status}, ${department}, ${json(sprint)}, '[]')`,
    appendEvents(workspace, [{ ...created, to: status, project }]),
    queueSignals([{ workflow_id: sprintWorkflowId(sprint), signal: null }]),
  );
  return sprint;
}
