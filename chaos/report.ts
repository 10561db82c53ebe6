import { CHECKS } from './checker/check.js';
import type { Run, RunOptions } from './run.js';

const MOST_SHOWN = 10;

function tally(names: string[]): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const name of names.toSorted()) counts[name] = (counts[name] ?? 0) + 1;
  return counts;
}

function waitsOf({ commands }: Run['records']) {
  const waits = commands.flatMap(({ waited_ms }) => waited_ms ?? []).sort((a, b) => a - b);
  const at = (share: number) => waits[Math.ceil(share * waits.length) - 1] ?? 0;
  return { median: at(0.5), p99: at(0.99), longest: at(1) };
}

export function reportOf({ seed, cluster }: RunOptions, run: Run, seconds: number) {
  const { faults, records, evidence, violations } = run;
  const victims = (wanted: string) =>
    tally(faults.flatMap((fault) => (fault.action === wanted ? fault.victims : [])));
  const distinct = new Set(records.announced.map(({ id }) => id)).size;
  return {
    seed,
    cluster,
    seconds: Math.round(seconds),
    counts: {
      kills: victims('kill'),
      pauses: victims('pause'),
      rolling_restarts: victims('roll'),
      commands: tally(records.commands.map(({ outcome }) => outcome)),
      failed_attempts: tally(records.commands.flatMap(({ setbacks }) => setbacks)),
      tasks: tally(evidence.tasks.map(({ status }) => status)),
      offers: tally(evidence.events.flatMap(({ type }) => /^offer\.(?!created)(.+)/.exec(type)?.[1] ?? [])),
      executions: tally(evidence.executions.map(({ status }) => status)),
      sprints: tally(evidence.sprints.map(({ sprint }) => sprint.status)),
      meetings: tally(evidence.meetings.map(({ ceremony }) => ceremony)),
      webhook_deliveries: { first: distinct, repeated: records.announced.length - distinct },
    },
    wait_ms: waitsOf(records),
    violations,
  };
}

export function describeReport({
  seed,
  seconds,
  counts,
  wait_ms,
  violations,
}: ReturnType<typeof reportOf>): string {
  const figures = Object.entries(counts).flatMap(([name, parts]) => {
    const total = Object.values(parts).reduce((sum, count) => sum + count, 0);
    const each = Object.entries(parts).map(([part, count]) => `${count} ${part}`);
    return total > 0
      ? `  ${name.replace('_', ' ').padEnd(20)}${String(total).padStart(6)}  (${each.join(', ')})`
      : [];
  });
  const verdicts = Object.keys(CHECKS).flatMap((name) => {
    const found = violations.filter(({ check }) => check === name);
    return [
      `  ${name.padEnd(20)}${found.length === 0 ? 'ok' : `FAILED (${found.length})`}`,
      ...found.slice(0, MOST_SHOWN).map(({ detail }) => `    ${detail}`),
    ];
  });
  const waits = `  wait for an answer: median ${wait_ms.median} ms, 99th percentile ${wait_ms.p99} ms, longest ${wait_ms.longest} ms`;
  return [`Seed ${seed}, ${seconds} seconds`, ...figures, waits, 'Checks', ...verdicts].join('\n');
}
