import chalk from 'chalk';
import { type Agent, capacityOn, loadOn } from '../../shared/routing/agents.js';
import type { Explanation, Simulation } from '../../shared/routing/insight.js';
import type { Offer } from '../../shared/routing/offers.js';
import { describeFilter } from '../../shared/routing/plan.js';
import type { Assignment } from '../../shared/routing/strategies/assignment.js';
import { plain, table, time } from '../output.js';

export function slotsOf(agent: Agent): string {
  const channels = new Set([...Object.keys(agent.capacity), ...Object.keys(agent.load)]);
  return [...channels]
    .map((channel) => `${channel} ${loadOn(agent, channel).used}/${capacityOn(agent, channel)}`)
    .join(', ');
}

export const warningLines = (warnings: string[] = []) =>
  warnings.map((warning) => `${chalk.yellow('warning:')} ${plain(warning)}`);

export function offerTable(offers: Offer[]): string {
  return table(offers, {
    id: (offer) => offer.id,
    task: (offer) => offer.task_id,
    agent: (offer) => offer.agent,
    status: (offer) => offer.status,
    until: (offer) => time(offer.expires_at),
    reason: (offer) => offer.reason,
  });
}

export function choiceTable({ selected, alternatives, reason }: Assignment): string {
  const candidates = [...(selected ? [selected] : []), ...alternatives];
  const scores = table(candidates, {
    agent: (row) => row.agent_id,
    score: (row) => row.score.toFixed(2),
    why: (row) => row.reason,
  });
  return `${plain(reason)}\n${scores}`;
}

export function explanationText({ summary, tasks_ahead, agents, obstacles }: Explanation): string {
  const held = Object.values(obstacles).reduce((sum, count) => sum + count, 0);
  const unlisted = held - agents.filter(({ obstacle }) => obstacle).length;
  const parts = [
    plain(summary) + (tasks_ahead ? ` Tasks ahead of it: ${tasks_ahead}.` : ''),
    agents.length > 0 && table(agents, { agent: (row) => row.agent, why: (row) => row.reason }),
    unlisted > 0 && `And ${unlisted} more. Ask about one with --agent.`,
  ];
  return parts.filter(Boolean).join('\n\n');
}

const ENDINGS: Record<Simulation['end'], string> = {
  waits: 'If nobody accepts, the task waits at the last step until its time to live ends, if it has one.',
  timeout: 'If nobody accepts, the route times out and the task is cancelled.',
  skipped: 'Every step is skipped, so the task is cancelled.',
  no_match: 'No filter matches and there is no default, so the task is refused.',
};

export function simulationText({ steps, end, warnings }: Simulation): string {
  const columns = {
    after: (row) => `${row.after_seconds} s`,
    step: (row) => `${describeFilter(row.filter, row.filter_name)}, step ${row.step + 1}`,
    queue: (row) => row.queue,
    priority: (row) => row.priority,
    then: (row) =>
      row.result === 'timeout' ? `moves on after ${String(row.timeout_seconds)} s` : row.result,
    'could take it now': (row) => (row.candidates.length > 0 ? row.candidates : 'nobody'),
  } satisfies Parameters<typeof table<Simulation['steps'][number]>>[1];
  return [
    ...(steps.length > 0 ? [table(steps, columns), ''] : []),
    ENDINGS[end],
    ...warningLines(warnings),
  ].join('\n');
}
