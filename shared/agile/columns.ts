import type { Status } from '../tasks/lifecycle.js';

export const COLUMNS = ['backlog', 'ready', 'in_progress', 'review', 'done'] as const;
export type Column = (typeof COLUMNS)[number];

export const STATUS_OF = {
  backlog: 'created',
  ready: 'assigned',
  in_progress: 'in_progress',
  review: 'in_review',
  done: 'completed',
} as const satisfies Record<Column, Status>;

/** Undefined for the seven statuses that are off the board. */
export function columnOf(status: string | null): Column | undefined {
  return COLUMNS.find((column) => STATUS_OF[column] === status);
}

export type Step = 'assign' | 'release' | 'start' | 'review' | 'approve' | 'rework';

/** The moves that the board allows, and the commands that each stands for. */
export const MOVES: Record<Column, Partial<Record<Column, readonly Step[]>>> = {
  backlog: { ready: ['assign'], done: ['assign', 'start', 'review'] },
  ready: { backlog: ['release'], in_progress: ['start'] },
  in_progress: { backlog: ['release'], ready: ['assign'], review: ['review'] },
  review: { in_progress: ['rework'], done: ['approve'] },
  done: {},
};

export function movesFrom(column: Column): Column[] {
  return COLUMNS.filter((to) => MOVES[column][to]);
}
