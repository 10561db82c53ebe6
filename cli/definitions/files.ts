import chalk from 'chalk';
import { type Content, parseContent } from '../../shared/definitions/definition.js';
import type { Validation } from '../../shared/definitions/findings.js';
import type { Node } from '../../shared/definitions/graph.js';
import { type Reading, readYaml } from '../../shared/definitions/yaml/import.js';
import { decodeText, parseJson } from '../../shared/input/document.js';
import { plural } from '../../shared/input/wording.js';
import { isJsonObject } from '../../shared/json.js';
import { Refusal } from '../../shared/problems.js';
import { readFileWith } from '../files.js';
import { plain } from '../output.js';

export const isFile = (reference: string) => reference === '-' || /\.(ya?ml|json)$/i.test(reference);

interface Remark {
  line?: number;
  code?: string;
  path?: string;
  message: string;
}

export interface Report {
  file: string;
  valid: boolean;
  errors: Remark[];
  warnings: Remark[];
}

/** A definition in a file: the YAML format, or JSON with nodes and edges as the API takes it. */
export class DefinitionFile {
  readonly #reading: Pick<Reading, 'content' | 'errors' | 'warnings'> & Partial<Reading>;

  private constructor(
    readonly name: string,
    private readonly text: string,
  ) {
    const json = /\.json$/i.test(name) ? parseJson(text) : undefined;
    this.#reading =
      isJsonObject(json) && 'nodes' in json
        ? { content: parseContent(json), errors: [], warnings: [] }
        : readYaml(text);
  }

  static read(name: string): Promise<DefinitionFile> {
    return readFileWith(name, (bytes) => new DefinitionFile(name, decodeText(bytes)));
  }

  /** @param known The stored nodes, which keep their positions. */
  content(known?: Node[]): Content {
    const { content, errors, lineOf } = this.#reading;
    if (errors.length > 0) refuse(this.report());
    return known && lineOf ? readYaml(this.text, known).content : content;
  }

  /** What is wrong with the text or, if that can be read, what `check` finds in the graph. */
  async check(check: (content: Content) => Validation | Promise<Validation>): Promise<Report> {
    const { content, errors } = this.#reading;
    return this.report(errors.length === 0 ? await check(content) : undefined);
  }

  private report(validation?: Validation): Report {
    const { lineOf } = this.#reading;
    const remarks = (kind: 'errors' | 'warnings'): Remark[] =>
      [
        ...this.#reading[kind],
        ...(validation?.[kind] ?? []).map((one) => ({ line: lineOf?.(one), ...one })),
      ].sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
    const errors = remarks('errors');
    return { file: this.name, valid: errors.length === 0, errors, warnings: remarks('warnings') };
  }
}

/** In the form that editors turn into links. */
export function remarkLines({ file, errors, warnings }: Report): string[] {
  const lineFor = (kind: string) => (remark: Remark) => {
    const { line, code, path, message } = remark;
    const text = plain(path ? `${path}: ${message}` : message);
    return `${plain(file)}${line ? `:${line}` : ''}: ${kind} ${text}${code ? chalk.dim(` [${code}]`) : ''}`;
  };
  return [...errors.map(lineFor(chalk.red('error:'))), ...warnings.map(lineFor(chalk.yellow('warning:')))];
}

export function refuse(report: Report): never {
  console.error(remarkLines(report).join('\n'));
  throw new Refusal('invalid_input', `${report.file} has ${plural(report.errors.length, 'error')}.`);
}
