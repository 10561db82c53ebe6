import chalk from 'chalk';
import stringWidth from 'string-width';

// Control characters, and the marks that reorder text, could make a terminal show what a task does not say.
const UNSAFE = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Users' text as one harmless line. */
export function plain(value: unknown): string {
  if (value == null) return '';
  if (Array.isArray(value) && value.every((item) => typeof item === 'string')) return plain(value.join(', '));
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  return text.replace(/[\r\n\t]+/g, ' ').replace(UNSAFE, escaped);
}

export function shorten(text: string, width: number): string {
  if (stringWidth(text) <= width) return text;
  const characters = Array.from(text).slice(0, width);
  while (stringWidth(characters.join('')) >= width) characters.pop();
  return `${characters.join('')}…`;
}

/** A time to the second, in UTC. */
export function time(instant: string | null | undefined): string {
  return instant ? `${instant.slice(0, 19).replace('T', ' ')}Z` : '';
}

function align(rows: string[][]): string[] {
  const widths: number[] = [];
  for (const row of rows)
    row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, stringWidth(cell))));
  const pad = (cell: string, column: number) => cell + ' '.repeat((widths[column] ?? 0) - stringWidth(cell));
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}

const MAX_CELL_WIDTH = 100;

/** @param columns Each heading, and how to get its cell from a row. The first column, which names the row, is never cut. */
export function table<Row>(
  rows: readonly Row[],
  columns: Record<string, (row: Row) => unknown>,
  whenEmpty = 'None.',
): string {
  if (rows.length === 0) return whenEmpty;
  const cells = rows.map((row) =>
    Object.values(columns).map((cell, column) =>
      shorten(plain(cell(row)), column === 0 ? Infinity : MAX_CELL_WIDTH),
    ),
  );
  const [heading = '', ...lines] = align([Object.keys(columns).map((name) => name.toUpperCase()), ...cells]);
  return [chalk.dim(heading), ...lines].join('\n');
}

/** Labels and their values, leaving out the empty ones. */
export function details(fields: Record<string, unknown>): string {
  const rows = Object.entries(fields).map(([label, value]) => [chalk.dim(label), plain(value)]);
  return align(rows.filter(([, value]) => value !== '' && value !== '{}')).join('\n');
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2).replace(/[\u007f-\u009f]/g, escaped));
}

/** Waits for a slow pipe, and resolves to false once it is closed, as after `| head`. */
export function write(text: string): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(text, (error) => resolve(!error)));
}
