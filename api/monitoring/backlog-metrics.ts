import { Gauge, Registry } from 'prom-client';
import type { Queries } from '../../store/database.js';
import { type Backlog, outboxBacklogs, queueBacklogs } from '../../store/monitoring/backlogs.js';

type Labelled<Label extends string> = Backlog & Record<Label, string>;

function addGauges<Label extends string>(
  registry: Registry,
  labelNames: Label[],
  rows: Labelled<Label>[],
  gauges: Record<keyof Backlog, { name: string; help: string }>,
): void {
  for (const figure of ['depth', 'oldest_seconds'] as const) {
    const gauge = new Gauge({ ...gauges[figure], labelNames, registers: [registry] });
    for (const row of rows) gauge.labels(...labelNames.map((label) => row[label])).set(row[figure]);
  }
}

/** Read from Postgres at each scrape. Every API gives the same figures, so take their `max`, not their `sum`. */
export async function backlogMetrics(db: Queries): Promise<Registry> {
  const registry = new Registry();
  const [queues, outboxes] = await Promise.all([queueBacklogs(db), outboxBacklogs(db)]);
  addGauges(registry, ['workspace', 'queue'], queues, {
    depth: { name: 'baton_queue_depth', help: 'Tasks that wait in a queue.' },
    oldest_seconds: { name: 'baton_queue_wait_seconds', help: 'How long the oldest of them has waited.' },
  });
  addGauges(registry, ['outbox'], outboxes, {
    depth: { name: 'baton_outbox_depth', help: 'What is committed and not yet delivered.' },
    oldest_seconds: { name: 'baton_outbox_lag_seconds', help: 'The age of the oldest of it.' },
  });
  return registry;
}
