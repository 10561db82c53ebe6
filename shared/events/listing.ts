import { z } from 'zod';
import { agentId, id, shortText } from '../input/fields.js';
import { MAX_PAGE_SIZE, pageFields, queryList, queryNumber } from '../input/query.js';
import { quote } from '../input/wording.js';
import { invalidField } from '../problems.js';
import type { LogFilter } from './log.js';
import { typePattern, typesMatching } from './types.js';

/** The response header in which a stream says where it starts. */
export const CURSOR_HEADER = 'baton-cursor';

/** How often a stream with nothing to say shows that it is alive. */
export const HEARTBEAT_MS = 15_000;

export const streamQuerySchema = z
  .strictObject({
    type: queryList(typePattern).describe('Any of these types; "task.*" stands for a whole family'),
    task_id: id().describe('About this task'),
    project: shortText(128).describe('About tasks in this project'),
    assigned_to: agentId().describe("About this agent's tasks, including the event that takes one away"),
    cursor: z.string().max(1000).describe('Start after this cursor; "0" is the beginning'),
    last: queryNumber(z.int().min(0).max(MAX_PAGE_SIZE)).describe(
      'Without a cursor, start this many events before the end',
    ),
  })
  .partial();

export const eventQuerySchema = streamQuerySchema.extend({ limit: pageFields().limit });

export type StreamQuery = z.infer<typeof streamQuerySchema>;
export type EventQuery = z.infer<typeof eventQuerySchema>;

export function filterOf(workspace: string, { type, task_id, project, assigned_to }: StreamQuery): LogFilter {
  return { workspace, types: type && typesMatching(type), task_id, project, assignee: assigned_to };
}

/** The position that a cursor stands for, in a log that ends at `head`. */
export function positionOf(cursor: string, head: number, field = 'cursor'): number {
  if (!/^\d{1,15}$/.test(cursor)) {
    throw invalidField(
      field,
      `${quote(cursor)} is not a cursor of the event log. Pass a next_cursor or the "id:" line of a stream as it came, or "0" for the beginning.`,
    );
  }
  if (Number(cursor) <= head) return Number(cursor);
  throw invalidField(
    field,
    `${quote(cursor)} lies past the end of the event log. It is from another installation, or from before a restore. Start again from "0".`,
  );
}
