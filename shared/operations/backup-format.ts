import { z } from 'zod';
import { SetupError } from '../setup-error.js';

// A backup is lines of text: a header, then each table's heading, rows and `END_OF_TABLE`, then a trailer.
// Rows are in the text format of Postgres's COPY, and the rest is JSON. Nothing in it is ever run as SQL.

export const END_OF_TABLE = '\\.';

/** The files of the data folder that a backup carries. */
export const SECRET_NAMES = ['admin-key', 'twilio-account-sid', 'twilio-auth-token'] as const;

export const headerSchema = z.object({
  baton_backup: z.literal(1),
  schema_version: z.int().min(1),
  created_at: z.iso.datetime(),
  secrets: z.partialRecord(z.enum(SECRET_NAMES), z.string()),
});

export const sectionSchema = z.union([
  z.object({ table: z.string(), columns: z.array(z.string()).min(1) }),
  z.object({ sequences: z.record(z.string(), z.string().regex(/^\d+$/)) }),
]);

export type BackupHeader = z.infer<typeof headerSchema>;
export type BackupSection = z.infer<typeof sectionSchema>;

export const cutShort = () => new SetupError('The backup is cut short. Copy it again, or use another.');

/** @param what What the line should have been, for the error. */
export function readLine<Schema extends z.ZodType>(
  schema: Schema,
  line: string,
  what: string,
): z.output<Schema> {
  try {
    return schema.parse(JSON.parse(line));
  } catch (cause) {
    throw new SetupError(`This is not a backup as "baton backup" writes it: ${what} cannot be read.`, {
      cause,
    });
  }
}
