import sql from 'sql-template-tag';
import {
  boardSettings,
  DEFAULT_CONFIG,
  type Kanban,
  resolveConfig,
  type WorkflowConfig,
} from '../../shared/agile/config.js';
import type { JsonObject } from '../../shared/json.js';
import { json, type Queries, type Transaction } from '../database.js';

export async function readConfig(db: Queries, workspace: string): Promise<WorkflowConfig> {
  const row = await db.row<{ config: WorkflowConfig }>(
    sql`select config from workflow_configs where workspace = ${workspace}`,
  );
  return row?.config ?? DEFAULT_CONFIG;
}

/** The limits in force. Undefined in a workspace that was never configured. */
export async function findLimits(db: Queries, workspace: string): Promise<Kanban | undefined> {
  return (
    await db.row<{ board: Kanban }>(sql`select board from workflow_configs where workspace = ${workspace}`)
  )?.board;
}

/** @param change Gets the workspace's own settings, without the defaults, and returns the new ones. */
export async function changeConfig(
  tx: Transaction,
  workspace: string,
  change: (given: JsonObject) => JsonObject,
): Promise<WorkflowConfig> {
  await tx.lock(`config ${workspace}`);
  const before = await tx.row<{ given: JsonObject }>(
    sql`select given from workflow_configs where workspace = ${workspace}`,
  );
  const given = change(before?.given ?? {});
  const config = resolveConfig(given);
  await tx.write(sql`
    insert into workflow_configs values (${workspace}, ${json(given)}, ${json(config)}, ${json(boardSettings(config))})
    on conflict (workspace) do update set given = excluded.given, config = excluded.config, board = excluded.board`);
  return config;
}
