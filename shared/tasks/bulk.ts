import { z } from 'zod';
import { choice, id } from '../input/fields.js';
import { COMMAND_NAMES, type CommandInput, type CommandName } from './commands.js';
import type { Creation } from './fields.js';
import { outcomeSchema } from './outcome.js';

export const MAX_BULK_ITEMS = 1000;

/** The rest of an item is the body of its command, and is checked as that. */
export const bulkItemSchema = z.looseObject({
  command: choice(['create', ...COMMAND_NAMES]),
  task_id: id().nullish().describe('For create, the id to give the task'),
});

export const bulkResultSchema = z.object({
  results: z.array(z.intersection(z.object({ status: z.int() }), outcomeSchema())),
});

export type BulkItem =
  | ({ command: 'create'; task_id?: string } & Creation)
  | { [Name in CommandName]: { command: Name; task_id: string } & CommandInput<Name> }[CommandName];

export type BulkResult = z.infer<typeof bulkResultSchema>;
