import { CsvError, parse } from 'csv-parse/sync';
import { z } from 'zod';
import { decodeText, parseDocument, parseJson } from '../input/document.js';
import { nearest, quote } from '../input/wording.js';
import { isJsonObject, type JsonObject } from '../json.js';
import { invalidField, problemOf } from '../problems.js';
import { newAgentSchema } from './agents.js';

export const importResultSchema = z.object({ created: z.int(), updated: z.int(), unchanged: z.int() });
export type ImportResult = z.infer<typeof importResultSchema>;

/** One agent of a file, and how to find it there again. */
export interface ImportedAgent {
  place: string;
  fields: unknown;
}

const FIELDS = Object.keys(newAgentSchema.shape);
const NUMBER = /^-?(0|[1-9]\d{0,14})(\.\d+)?$/;

const listOf = (cell: string) => cell.split(/[,;|\n]/).flatMap((item) => item.trim() || []);

/** `sql:0.8` is a skill with its proficiency. */
function skillsOf(cell: string): unknown[] {
  return listOf(cell.replace(/(:\s*[01]),(\d+\s*(?:[,;|\n]|$))/g, '$1.$2')).map((item) => {
    const [, id, proficiency] = /^(.*?)\s*:\s*([\d.]+)$/.exec(item) ?? [];
    return id ? { id, proficiency: Number(proficiency) } : item;
  });
}

/** A spreadsheet does not say what type a cell is. What could be two different numbers is refused. */
function valueOf(cell: string): unknown {
  if (NUMBER.test(cell)) return Number(cell);
  if (/^(true|false)$/i.test(cell)) return cell.toLowerCase() === 'true';
  if (/^[[{"]/.test(cell)) return parseJson(cell);
  if (
    /^-?\d[\d.' \u00a0\u202f]*,\d[\d,.]*$|^-?\d{1,3}([' \u00a0\u202f]\d{3})+(\.\d+)?$|^-?[\d.]+e[+-]\d+$/i.test(
      cell,
    )
  ) {
    throw invalidField(
      '',
      `${quote(cell)} could be read in more than one way. Write a number like 1234.5, a list like [1, 2], or text in double quotes.`,
    );
  }
  return cell;
}

type Column = (agent: JsonObject, cell: string) => void;

function nested(field: string, key: string): Column {
  return (agent, cell) =>
    (agent[field] = { ...(isJsonObject(agent[field]) ? agent[field] : {}), [key]: valueOf(cell) });
}

const fieldName = (heading: string) => heading.toLowerCase().replace(/[\s-]+/g, '_');

function columnFor(heading: string): Column {
  const [, group = '', key] = /^(attributes|capacity)\.(.+)$/i.exec(heading) ?? [];
  if (key) return nested(group.toLowerCase(), key);

  const field = fieldName(heading);
  if (field === 'capacity') return nested('capacity', 'default');
  if (field === 'attributes')
    return (agent, cell) => (agent.attributes = Object.assign({}, agent.attributes, parseJson(cell)));
  if (field === 'skills' || field === 'secondary_skills')
    return (agent, cell) => (agent[field] = skillsOf(cell));
  if (field === 'disabled_channels') return (agent, cell) => (agent[field] = listOf(cell));
  if (field === 'heartbeat_timeout_seconds') return (agent, cell) => (agent[field] = valueOf(cell));
  if (FIELDS.includes(field)) return (agent, cell) => (agent[field] = cell);

  const likely = field.length > 4 ? nearest(field, FIELDS) : undefined;
  if (!likely) return nested('attributes', heading);
  throw invalidField(
    '',
    `The column ${quote(heading)} looks like "${likely}". Rename it to that, or to "attributes.${heading}".`,
  );
}

function readRows(text: string, delimiter: string): { line: number; cells: string[] }[] {
  const options = {
    delimiter,
    info: true,
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== '\t',
  };
  try {
    const records = parse(text, options) as unknown as { record: string[]; info: { lines: number } }[];
    const rows = records.map(({ record, info }) => ({
      line: info.lines,
      cells: record.map((cell) => cell.trim()),
    }));
    return rows.filter(({ cells }) => cells.some(Boolean));
  } catch (error) {
    throw error instanceof CsvError ? invalidField('', `This is not valid CSV: ${error.message}.`) : error;
  }
}

/** The heading is the first line with a cell "id". What stands beside that cell is the delimiter. */
const HEADING = /(?:^|([,;\t|]))[ "]*id[ "]*(?:([,;\t|])|$)/im;

/** What a spreadsheet or a Markdown page puts under a table. */
const FOOTER = /^((grand |sub-?)?totals?:?|`{3,}|~{3,})$/i;

function readCsv(text: string): ImportedAgent[] {
  const found = HEADING.exec(text);
  if (!found) throw invalidField('', 'No line has a column "id". The heading must name one.');
  const rows = readRows(text, found[1] ?? found[2] ?? ',');
  const [{ cells: headings } = { cells: [] }, ...records] = rows.slice(
    rows.findIndex(({ cells }) => cells.some((cell) => /^id$/i.test(cell))),
  );
  const twice = headings.find(
    (heading, index) => heading && headings.map(fieldName).indexOf(fieldName(heading)) !== index,
  );
  if (twice) throw invalidField('', `The column ${quote(twice)} stands twice.`);
  const columns = headings.map((heading) => (heading ? columnFor(heading) : undefined));

  return records.map(({ line, cells }) => {
    const fields: JsonObject = {};
    for (const [index, cell] of cells.entries()) {
      const column = columns[index];
      try {
        if (cell && !column)
          throw invalidField('', `${quote(cell)} stands under no heading. Is a quote missing?`);
        if (cell) column?.(fields, cell);
      } catch (error) {
        throw invalidField(
          `line ${line}, ${headings[index] || `column ${index + 1}`}`,
          problemOf(error).detail,
        );
      }
    }
    if (typeof fields.id === 'string' && FOOTER.test(fields.id)) {
      throw invalidField(
        `line ${line}`,
        `${quote(fields.id)} looks like the end of the table, not an agent. Remove the line, or import an agent of that id from JSON or YAML.`,
      );
    }
    return { place: `line ${line}`, fields };
  });
}

/** Reads agents from CSV, or from JSON or YAML: a list, bare or under `agents`. The file's name or type says which, or else its text. */
export function readAgents(bytes: Uint8Array, nameOrType = ''): ImportedAgent[] {
  const text = decodeText(bytes);
  const isDocument =
    /(json|ya?ml)\b[^.]*$/i.test(nameOrType) || /^\s*(#.*\n\s*)*([[{]|- |---|agents:)/.test(text);
  if (/\b[ct]sv\b[^.]*$/i.test(nameOrType) || !isDocument) return readCsv(text);

  const document = parseDocument(bytes, nameOrType);
  const agents = isJsonObject(document) ? document.agents : document;
  if (!Array.isArray(agents)) throw invalidField('', 'Expected a list of agents, bare or under "agents".');
  return agents.map((fields: unknown, index) => ({ place: `agents[${index}]`, fields }));
}
