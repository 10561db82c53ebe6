import { eventsAsCsv } from '../../shared/events/csv.js';
import type { BatonEvent } from '../../shared/events/event.js';
import { plain, write } from '../output.js';

export const CSV = ['--csv', 'print all of them as CSV, for a spreadsheet'] as const;

export async function printCsv(events: AsyncIterable<BatonEvent> | BatonEvent[]): Promise<void> {
  for await (const row of eventsAsCsv(events)) {
    // A file gets the text as it is, and a terminal none that could command it.
    if (!(await write(process.stdout.isTTY ? `${plain(row)}\n` : row))) return;
  }
}
