import { DAY_MS } from '../days.js';
import type { Facts, Question, Verdict } from './facts.js';
import { paceOf } from './pace.js';
import type { ResolvedPolicy, StrategyConfig, StrategyName } from './policy.js';

type Key = keyof StrategyConfig;

interface Strategy {
  keys: readonly Key[];
  /** Whether a ceremony's config gives it an occasion other than the calendar. */
  hasOccasion(config: StrategyConfig, name: string): boolean;
  judge(question: Question): Verdict;
  /** Whether the sprint is ready for its review. */
  movesOn(policy: ResolvedPolicy, facts: Facts): boolean;
}

/** Never true of an empty sprint. */
function hasProgress({ completed_tasks, total_tasks }: Facts, share: number): boolean {
  return total_tasks > 0 && completed_tasks / total_tasks >= share;
}

function once({ counters }: Question, reason: string | undefined, holds = true): Verdict {
  if (reason === undefined || !holds || counters.used.includes(reason)) return {};
  return { reason, counters: { used: [...counters.used, reason] } };
}

export const MOMENTS = ['sprint_start', 'sprint_midpoint', 'sprint_end'] as const;

/** The three triggers that every strategy has. */
export function judgeMoment(question: Question): Verdict {
  const { config, facts } = question;
  const holds = {
    sprint_start: true,
    sprint_midpoint: hasProgress(facts, 0.5),
    sprint_end: hasProgress(facts, 1),
  };
  return once(
    question,
    MOMENTS.find((moment) => moment === config.trigger && holds[moment]),
  );
}

function judgeTasks(question: Question): Verdict {
  const { config, counters, facts } = question;
  if (config.trigger === 'sprint_percentage')
    return once(question, config.trigger, hasProgress(facts, (config.sprint_percentage ?? 50) / 100));
  const since = facts.completions.length - counters.completions;
  const isDue = config.trigger === 'every_n_completions' && since >= (config.every_n_completions ?? 5);
  return isDue ? { reason: 'every_n_completions' } : {};
}

function judgeEvents(
  { counters, facts }: Question,
  event: string | null | undefined,
  needed: number,
): Verdict {
  const events = event ? facts.seen(event) : 0;
  return events - counters.events >= needed ? { reason: `event ${String(event)}`, counters: { events } } : {};
}

function firstUnused(question: Question, reasons: string[]): Verdict {
  return once(
    question,
    reasons.find((reason) => !question.counters.used.includes(reason)),
  );
}

/** When a sprint that goes by the calendar is over. */
export function deadlineOf(
  { strategy }: ResolvedPolicy,
  sprint: Pick<Facts, 'activated_at' | 'duration_days'>,
) {
  if (strategy !== 'calendar' && strategy !== 'hybrid') return undefined;
  return sprint.activated_at + sprint.duration_days * DAY_MS;
}

const tasksDone: Strategy['movesOn'] = (policy, facts) => hasProgress(facts, policy.transition_threshold);
const timeUp: Strategy['movesOn'] = (policy, facts) => facts.now >= (deadlineOf(policy, facts) ?? Infinity);
const eventSeen: Strategy['movesOn'] = ({ strategy_config: { transition_event } }, facts) =>
  transition_event != null && facts.seen(transition_event) > 0;

const TASK_KEYS = ['every_n_completions', 'sprint_percentage'] as const;
const CALENDAR_KEYS = ['frequency', 'duration_days'] as const;

export const STRATEGIES: Record<StrategyName, Strategy> = {
  task_driven: {
    keys: TASK_KEYS,
    hasOccasion: ({ trigger }) => trigger != null,
    judge: judgeTasks,
    movesOn: tasksDone,
  },
  calendar: { keys: CALENDAR_KEYS, hasOccasion: () => false, judge: () => ({}), movesOn: timeUp },
  hybrid: {
    keys: [...TASK_KEYS, ...CALENDAR_KEYS],
    hasOccasion: ({ trigger }) => trigger != null,
    judge: judgeTasks,
    movesOn: (policy, facts) => tasksDone(policy, facts) || timeUp(policy, facts),
  },
  event_driven: {
    keys: ['on_event', 'debounce', 'debounce_default', 'transition_event'],
    hasOccasion: ({ on_event }) => on_event != null,
    judge(question) {
      const { on_event, debounce, debounce_default } = question.config;
      return judgeEvents(question, on_event, debounce ?? debounce_default ?? 5);
    },
    movesOn: eventSeen,
  },
  budget_driven: {
    keys: ['budget_thresholds', 'transition_threshold'],
    hasOccasion: ({ budget_thresholds }) => Boolean(budget_thresholds?.length),
    judge(question) {
      const spent = question.facts.spent_percent ?? 0;
      const passed = (question.config.budget_thresholds ?? []).filter((threshold) => threshold <= spent);
      return firstUnused(
        question,
        passed.sort((a, b) => a - b).map((threshold) => `budget ${threshold}%`),
      );
    },
    movesOn: ({ strategy_config }, { spent_percent }) =>
      (spent_percent ?? 0) >= (strategy_config.transition_threshold ?? 100),
  },
  throughput_adaptive: {
    keys: [
      'on_drop',
      'on_spike',
      'velocity_drop_threshold_pct',
      'velocity_spike_threshold_pct',
      'measurement_window_tasks',
    ],
    hasOccasion: ({ on_drop, on_spike }) => on_drop === true || on_spike === true,
    judge({ config, counters, facts }) {
      const pace = paceOf(facts.completions, config) ?? counters.pace;
      const matters = { steady: false, drop: config.on_drop ?? true, spike: config.on_spike ?? false };
      return {
        counters: { pace },
        ...(matters[pace] && pace !== counters.pace && { reason: `throughput ${pace}` }),
      };
    },
    movesOn: tasksDone,
  },
  external_trigger: {
    keys: ['on_external', 'sources', 'transition_event'],
    hasOccasion: ({ on_external }) => on_external != null,
    judge: (question) => judgeEvents(question, question.config.on_external, 1),
    movesOn: eventSeen,
  },
  milestone_driven: {
    keys: ['milestones', 'transition_milestone'],
    hasOccasion: ({ milestones }, name) => (milestones ?? []).some(({ ceremony }) => ceremony === name),
    judge(question) {
      const { config, facts } = question;
      const reached = (config.milestones ?? []).filter(
        ({ name, ceremony }) => ceremony === question.name && facts.reached(name),
      );
      return firstUnused(
        question,
        reached.map(({ name }) => `milestone ${name}`),
      );
    },
    movesOn: ({ strategy_config: { transition_milestone } }, facts) =>
      transition_milestone != null && facts.reached(transition_milestone),
  },
};
