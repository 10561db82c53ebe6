import { z } from 'zod';
import { choice, shortText } from '../input/fields.js';
import { quote } from '../input/wording.js';
import type { JsonObject } from '../json.js';
import { type FieldError, invalidInput } from '../problems.js';
import { repeats } from './graph.js';

const isReference = (value: unknown) => typeof value === 'string' && value.trim() !== '';
const isoText = z.union([z.iso.datetime({ offset: true, local: true }), z.iso.date()]);

const VALUE_TYPES = {
  string: { spoken: 'text', accepts: (value: unknown) => typeof value === 'string' },
  integer: { spoken: 'a whole number', accepts: Number.isInteger },
  float: { spoken: 'a number', accepts: Number.isFinite },
  boolean: { spoken: 'true or false', accepts: (value: unknown) => typeof value === 'boolean' },
  datetime: { spoken: 'an ISO 8601 time', accepts: (value: unknown) => isoText.safeParse(value).success },
  json: { spoken: 'any value', accepts: () => true },
  task_ref: { spoken: 'the id of a task', accepts: isReference },
  agent_ref: { spoken: 'the id of an agent', accepts: isReference },
};

export const declarationSchema = z.strictObject({
  name: shortText(128),
  type: choice(Object.keys(VALUE_TYPES) as (keyof typeof VALUE_TYPES)[]),
  required: z.boolean().default(true),
  default: z.unknown().default(null),
  description: z.string().max(1024).default(''),
});

/** An input or an output of a workflow. */
export type Declaration = z.infer<typeof declarationSchema>;

export function typeMismatch({ type }: Declaration, value: unknown): string | undefined {
  const { accepts, spoken } = VALUE_TYPES[type];
  return accepts(value) ? undefined : `Expected ${spoken}, but got ${quote(value)}.`;
}

function faultOf(declaration: Declaration, side: 'inputs' | 'outputs'): FieldError | undefined {
  if (side === 'outputs' && !declaration.required) {
    return { path: 'required', message: 'An output is always required. Leave this out.' };
  }
  if (declaration.default === null) return undefined;
  const message = declaration.required
    ? 'Only an optional input has a default. Set required to false, or leave the default out.'
    : typeMismatch(declaration, declaration.default);
  return message ? { path: 'default', message } : undefined;
}

export function declarationFaults(declared: Record<'inputs' | 'outputs', Declaration[]>): FieldError[] {
  return (['inputs', 'outputs'] as const).flatMap((side) => [
    ...repeats(
      declared[side].map(({ name }) => name),
      (index) => `${side}[${index}].name`,
    ),
    ...declared[side].flatMap((declaration, index) => {
      const fault = faultOf(declaration, side);
      return fault ? { ...fault, path: `${side}[${index}].${fault.path}` } : [];
    }),
  ]);
}

/** Holds values to their declarations, and adds the defaults of those left out. Nothing is coerced. */
export function applyDeclarations(declarations: Declaration[], given: JsonObject, path: string): JsonObject {
  const values = new Map(Object.entries(given));
  const faults = declarations.flatMap((declaration) => {
    const { name, required, type } = declaration;
    if (!values.has(name) && declaration.default !== null) values.set(name, declaration.default);
    const message = values.has(name)
      ? typeMismatch(declaration, values.get(name))
      : required && `Missing. Give ${VALUE_TYPES[type].spoken}.`;
    return message ? { path: `${path}.${name}`, message } : [];
  });
  if (faults.length > 0) throw invalidInput(faults);
  return Object.fromEntries(values);
}
