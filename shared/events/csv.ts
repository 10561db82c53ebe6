import type { BatonEvent } from './event.js';

const COLUMNS = ['at', 'type', 'task_id', 'version', 'actor', 'from', 'to', 'note', 'data', 'id'] as const;

// Wherever a spreadsheet may begin a cell: where its separator is ";" or a tab, it splits inside our quotes too.
const FORMULA = /(^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])/g;

/** Text that a spreadsheet would take for a formula gets an apostrophe in front. */
function cell(value: BatonEvent[(typeof COLUMNS)[number]]): string {
  if (value === null || typeof value === 'number') return String(value ?? '');
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  return `"${text.replace(FORMULA, "$1'").replaceAll('"', '""')}"`;
}

/** Events as CSV (RFC 4180). The byte-order mark makes Excel read it as UTF-8. */
export async function* eventsAsCsv(
  events: AsyncIterable<BatonEvent> | Iterable<BatonEvent>,
): AsyncGenerator<string> {
  yield `\uFEFF${COLUMNS.join()}\r\n`;
  for await (const event of events) yield `${COLUMNS.map((column) => cell(event[column])).join()}\r\n`;
}
