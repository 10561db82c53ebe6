import type { Records } from '../records.js';
import { checkAnnouncements } from './announcements.js';
import { checkBookings } from './bookings.js';
import { checkAnswers, checkEffects } from './commands.js';
import { checkExecutions, checkSprints } from './endings.js';
import type { Evidence } from './evidence.js';
import { checkHistories } from './histories.js';
import { checkWorkflows } from './workflows.js';

export const CHECKS = {
  effects: checkEffects,
  answers: checkAnswers,
  histories: checkHistories,
  workflows: checkWorkflows,
  bookings: checkBookings,
  announcements: checkAnnouncements,
  executions: checkExecutions,
  sprints: checkSprints,
  mishaps: ({ mishaps }) => mishaps,
} satisfies Record<string, (records: Records, evidence: Evidence) => Iterable<string>>;

export interface Violation {
  check: string;
  detail: string;
}

/** Holds what was seen from outside against what Baton has. Empty if every promise was kept. */
export function check(records: Records, evidence: Evidence): Violation[] {
  return Object.entries(CHECKS).flatMap(([name, run]) =>
    Array.from(run(records, evidence), (detail) => ({ check: name, detail })),
  );
}
