import { z } from 'zod';
import { agentId, id, shortText } from '../input/fields.js';
import { queryNumber } from '../input/query.js';
import { commandSchema, type CommandInput } from '../tasks/commands.js';
import { STATUSES } from '../tasks/lifecycle.js';
import { type Task, taskSchema } from '../tasks/task.js';
import { COLUMNS } from './columns.js';
import { wipCheckSchema } from './wip.js';

const CARD_FIELDS = {
  id: true,
  title: true,
  status: true,
  status_reason: true,
  version: true,
  type: true,
  priority: true,
  project: true,
  assigned_to: true,
  estimated_complexity: true,
  required_approvals: true,
  received_approvals: true,
  possible_outcomes: true,
  deadline: true,
  overdue: true,
  created_at: true,
  updated_at: true,
} as const;

export const cardSchema = taskSchema().pick(CARD_FIELDS);
export type Card = z.infer<typeof cardSchema>;

export function cardOf(task: Task): Card {
  return Object.fromEntries(
    Object.keys(CARD_FIELDS).map((field) => [field, task[field as keyof Card]]),
  ) as Card;
}

export const DEFAULT_CARDS = 50;

export const boardQuerySchema = z
  .strictObject({
    project: shortText(128).describe('Only the tasks of this project'),
    assigned_to: agentId().describe('Only the tasks of this agent'),
    sprint_id: id().describe('Only the tasks of this sprint'),
    limit: queryNumber(z.int().min(0).max(500)).describe(
      `Cards in each column: ${DEFAULT_CARDS} unless given`,
    ),
  })
  .partial();

export const boardSchema = z.object({
  enforce_wip: z.boolean(),
  columns: z.array(
    z.object({
      column: z.enum(COLUMNS),
      status: z.enum(STATUSES),
      count: z.int().describe('The cards that match the filters, listed or not'),
      wip_count: z
        .int()
        .nullable()
        .describe('What counts against the limit: all cards, whatever the filters'),
      limit: z.int().nullable(),
      wip_state: wipCheckSchema.shape.state,
      moves_to: z.array(z.enum(COLUMNS)),
      tasks: z.array(cardSchema).describe('Oldest first; in done, the last finished first'),
    }),
  ),
  off_board: z.object({
    count: z.int(),
    counts: z.partialRecord(z.enum(STATUSES), z.int()),
    tasks: z.array(cardSchema).describe('Open tasks before closed ones, and newest first'),
  }),
});

export const boardMoveSchema = commandSchema('move').omit({ actor_role: true }).extend({ task_id: id() });

export const movedTaskSchema = taskSchema().extend({ wip: wipCheckSchema, warnings: z.array(z.string()) });

export type BoardQuery = z.infer<typeof boardQuerySchema>;
export type Board = z.infer<typeof boardSchema>;
export type BoardMove = CommandInput<'move'> & { task_id: string };
export type MovedTask = z.infer<typeof movedTaskSchema>;
