import { z } from 'zod';
import { plural } from '../input/wording.js';
import { Refusal } from '../problems.js';
import type { Status } from '../tasks/lifecycle.js';
import { type Column, columnOf, COLUMNS } from './columns.js';
import type { Kanban } from './config.js';

export const wipCheckSchema = z.object({
  allowed: z.boolean(),
  column: z.enum(COLUMNS),
  current_count: z.int().describe('The cards in the column, without the one that moves'),
  limit: z.int().nullable(),
  state: z.enum(['under', 'reached', 'exceeded']).describe('The column with that card in it'),
});

export type WipCheck = z.infer<typeof wipCheckSchema>;

export function limitOf({ wip_limits }: Kanban, column: Column): number | null {
  return wip_limits.find((given) => given.column === column)?.limit ?? null;
}

export function wipState(count: number, limit: number | null): WipCheck['state'] {
  if (limit === null || count < limit) return 'under';
  return count === limit ? 'reached' : 'exceeded';
}

export function checkWip(kanban: Kanban, column: Column, current_count: number): WipCheck {
  const limit = limitOf(kanban, column);
  const state = wipState(current_count + 1, limit);
  return { allowed: state !== 'exceeded' || !kanban.enforce_wip, column, current_count, limit, state };
}

/** The column whose limit a change of status must respect. Work that is sent back from review is always let in. */
export function columnEntered(from: Status | null, to: Status): Column | undefined {
  return from === to || from === 'in_review' || to === 'completed' ? undefined : columnOf(to);
}

export function columnFull(taskId: string, { column, current_count, limit }: WipCheck): Refusal {
  return new Refusal(
    'wip_limit',
    `Task ${taskId} cannot enter ${column}: it holds ${plural(current_count, 'card')}, and its limit is ${String(limit)}. ` +
      'Move one on first, or have a manager raise the limit.',
  );
}

export function wipWarnings({ column, current_count, limit, state }: WipCheck): string[] {
  if (state !== 'exceeded') return [];
  return [
    `${column} now holds ${plural(current_count + 1, 'card')}, which is past its limit of ${String(limit)}.`,
  ];
}
