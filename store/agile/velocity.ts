import sql from 'sql-template-tag';
import type { ResolvedPolicy } from '../../shared/agile/ceremonies/policy.js';
import { planCeremonies } from '../../shared/agile/sprint-state.js';
import type { VelocityQuery } from '../../shared/agile/sprint.js';
import {
  metricsOf,
  rollingAverage,
  rollingMetrics,
  sinceStrategyChange,
  type Velocity,
  type VelocityRecord,
} from '../../shared/agile/velocity.js';
import type { Queries } from '../database.js';
import { readConfig } from './config.js';

const MAX_RECORDS = 100;

export async function readVelocity(db: Queries, workspace: string, query: VelocityQuery): Promise<Velocity> {
  const { sprint: settings } = await readConfig(db, workspace);
  const { department = null, window = settings.velocity_window } = query;
  const sprints = sql`sprints where workspace = ${workspace} and (${department}::text is null or department = ${department})`;
  const row = await db.row<{ newest_first: VelocityRecord[]; policy: ResolvedPolicy | null }>(sql`
    select
      to_json(array(select velocity from ${sprints} and status = 'completed' order by activated_at desc limit ${MAX_RECORDS})) as newest_first,
      (select run -> 'policy' from ${sprints} and activated_at is not null order by activated_at desc limit 1) as policy`);

  const policy = row?.policy ?? planCeremonies(settings, department).policy;
  const calculator = query.calculator ?? policy.velocity_calculator;
  const records = row?.newest_first.toReversed() ?? [];
  const comparable = sinceStrategyChange(records, policy.strategy);
  return {
    window,
    calculator,
    rolling_average: rollingAverage(comparable, window),
    rolling: rollingMetrics(calculator, comparable, window, settings.currency),
    records: records.map((record) => ({
      ...record,
      metrics: metricsOf(calculator, record, settings.currency),
    })),
  };
}
