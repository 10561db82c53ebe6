import { quote } from '../../input/wording.js';
import type { JsonObject } from '../../json.js';
import { type FieldError, invalidField, invalidInput } from '../../problems.js';
import type { Variable } from './template.js';

const TYPES: Record<Variable['var_type'], { wanted: string; holds(value: unknown): boolean }> = {
  str: { wanted: 'text', holds: (value) => typeof value === 'string' },
  int: { wanted: 'a whole number', holds: Number.isSafeInteger },
  float: { wanted: 'a number', holds: Number.isFinite },
  bool: { wanted: 'true or false', holds: (value) => typeof value === 'boolean' },
};

function typeErrors(path: string, { name, var_type }: Variable, value: unknown): FieldError[] {
  const type = TYPES[var_type];
  if (value == null || type.holds(value)) return [];
  return [{ path, message: `The variable ${name} takes ${type.wanted}, but got ${quote(value)}.` }];
}

export function declarationErrors(variables: Variable[]): FieldError[] {
  return variables.flatMap((variable, index) => {
    const path = `variables[${index}].default`;
    return variable.required && variable.default != null
      ? { path, message: `The variable ${variable.name} is required, so it cannot have a default.` }
      : typeErrors(path, variable, variable.default);
  });
}

/** The caller's value, or else the default. Values that nothing declares pass through. */
export function resolveVariables(declared: Variable[], given: JsonObject): Map<string, unknown> {
  const values = new Map(Object.entries(given).filter(([, value]) => value != null));
  const errors = declared.flatMap((variable) => {
    const { name, required, var_type } = variable;
    if (!values.has(name) && variable.default != null) values.set(name, variable.default);
    if (required && !values.has(name))
      return { path: `variables.${name}`, message: `Missing. Give ${TYPES[var_type].wanted}.` };
    return typeErrors(`variables.${name}`, variable, values.get(name));
  });
  if (errors.length > 0) throw invalidInput(errors);
  return values;
}

const PLACEHOLDER = /^([A-Za-z_]\w*)(?:\s*\|\s*default\((.*)\))?$/;

function readLiteral(text: string): unknown {
  if (/^(true|false|-?(0|[1-9]\d*)(\.\d+)?)$/i.test(text)) return JSON.parse(text.toLowerCase());
  return /^(["'])(.*)\1$/.exec(text)?.[2];
}

/** Reads what stands between the braces: `name`, or `name | default(3)`. */
export function readPlaceholder(inside: string): { name: string; fallback: unknown } {
  const [, name, literal] = PLACEHOLDER.exec(inside) ?? [];
  const fallback = literal === undefined ? undefined : readLiteral(literal.trim());
  if (name && (literal === undefined || fallback !== undefined)) return { name, fallback };
  throw invalidField(
    '',
    `${quote(inside)} is not a placeholder. Write {{ name }}, {{ name | default(3) }} or {{ name | default("text") }}.`,
  );
}
