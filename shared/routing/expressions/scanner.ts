import { quote } from '../../input/wording.js';

export const MAX_EXPRESSION_LENGTH = 16_384;

/** Both count from 1. */
export interface Position {
  line: number;
  column: number;
}

const at = ({ line, column }: Position, text: string) => `Line ${line}, column ${column}: ${text}`;

/** Text that is not an expression. The message starts with the position. */
export class ExpressionError extends Error {
  override readonly name = 'ExpressionError';
  readonly line: number;
  readonly column: number;

  constructor(position: Position, reason: string) {
    super(at(position, reason));
    this.line = position.line;
    this.column = position.column;
  }
}

/** A place in the text of an expression. Every pattern given to it must be sticky. */
export class Scanner {
  offset = 0;
  private readonly warned = new Map<string, string>();

  constructor(private readonly text: string) {
    if (text.length <= MAX_EXPRESSION_LENGTH) return;
    throw this.error(
      `An expression may have ${MAX_EXPRESSION_LENGTH} characters, but this one has ${text.length}. Keep long lists in attributes.`,
      MAX_EXPRESSION_LENGTH,
    );
  }

  get warnings(): string[] {
    return [...this.warned.values()];
  }

  /** Passes over white space, and gives the offset of what follows. */
  skipSpace(): number {
    this.takeAdjacent(/\s+/y);
    return this.offset;
  }

  atEnd(): boolean {
    return this.skipSpace() === this.text.length;
  }

  peek(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    return pattern.exec(this.text)?.[0];
  }

  takeAdjacent(pattern: RegExp): string | undefined {
    const taken = this.peek(pattern);
    this.offset += taken?.length ?? 0;
    return taken;
  }

  take(pattern: RegExp): string | undefined {
    this.skipSpace();
    return this.takeAdjacent(pattern);
  }

  /** The same warning is given once, at its first place. */
  warn(reason: string, offset: number): void {
    if (!this.warned.has(reason)) this.warned.set(reason, at(this.positionOf(offset), reason));
  }

  error(reason: string, offset = this.offset): ExpressionError {
    return new ExpressionError(this.positionOf(offset), reason);
  }

  expected(what: string, hint = ''): ExpressionError {
    const found = this.atEnd() ? 'the text ends' : `found ${quote(this.peek(/[\p{L}\p{N}_$]+|[^]/uy))}`;
    return this.error(`Expected ${what}, but ${found}. ${hint}`.trim());
  }

  private positionOf(offset: number): Position {
    const lines = this.text.slice(0, offset).split(/\r\n?|\n/);
    return { line: lines.length, column: Array.from(lines.at(-1) ?? '').length + 1 };
  }
}
