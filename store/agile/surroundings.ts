import sql, { empty } from 'sql-template-tag';
import type { TaskFacts } from '../../shared/agile/backlog.js';
import type { StrategyName } from '../../shared/agile/ceremonies/policy.js';
import type { Surroundings } from '../../shared/agile/decide-sprint.js';
import type { SprintInput } from '../../shared/agile/sprint-commands.js';
import type { Sprint } from '../../shared/agile/sprint.js';
import type { Transaction } from '../database.js';
import { isoTime } from '../paging.js';
import { readConfig } from './config.js';
import { findSprintState } from './sprints.js';

/** @param options.lock For tasks that are about to be watched: a change must come before the reading, or be signalled. */
function readTasks(
  tx: Transaction,
  workspace: string,
  ids: string[],
  { lock = false } = {},
): Promise<TaskFacts[]> {
  return tx.rows(sql`
    select id, version, status, ${isoTime('updated_at')} as updated_at,
      task -> 'cost' as cost, task -> 'budget_limit' as budget_limit, task ->> 'estimated_complexity' as estimated_complexity
    from tasks where workspace = ${workspace} and id = any(${ids})
    order by array_position(${ids}::text[], id) ${lock ? sql`for share` : empty}`);
}

async function previousStrategy(
  tx: Transaction,
  { workspace, department }: Sprint,
): Promise<StrategyName | null> {
  const row = await tx.row<{ strategy: StrategyName }>(sql`
    select sprint ->> 'strategy' as strategy from sprints
    where workspace = ${workspace} and department is not distinct from ${department} and activated_at is not null
    order by activated_at desc limit 1`);
  return row?.strategy ?? null;
}

/** Reads what the rules need to know for one input, and no more. */
export async function readSurroundings(
  tx: Transaction,
  sprint: Sprint,
  input: SprintInput,
): Promise<Surroundings> {
  const { workspace, task_ids } = sprint;
  const { sprint: settings } = await readConfig(tx, workspace);
  switch (input.signal) {
    case 'add_task':
      return { settings, tasks: await readTasks(tx, workspace, [input.task_id], { lock: true }) };
    case 'carry_over': {
      const earlier = (await findSprintState(tx, { workspace, id: input.from }))?.sprint;
      return {
        settings,
        earlier,
        tasks: await readTasks(tx, workspace, earlier?.task_ids ?? [], { lock: true }),
      };
    }
    case 'advance':
      return {
        settings,
        tasks: await readTasks(tx, workspace, task_ids),
        previous_strategy: await previousStrategy(tx, sprint),
      };
    case 'catch_up':
      return { settings, tasks: await readTasks(tx, workspace, task_ids) };
    default:
      return { settings, tasks: [] };
  }
}
