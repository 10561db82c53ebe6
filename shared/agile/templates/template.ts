import { z } from 'zod';
import { parseYaml } from '../../input/document.js';
import { choice, KB, optional, sized } from '../../input/fields.js';
import { quote } from '../../input/wording.js';
import { isJsonObject } from '../../json.js';
import { listBy } from '../ceremonies/policy.js';
import { configSchema } from '../config.js';

export const VARIABLE_TYPES = ['str', 'int', 'float', 'bool'] as const;

export const templateName = z.string().regex(/^[a-z0-9][a-z0-9_-]{0,63}$/, {
  error: ({ input }) =>
    `${quote(input)} is not a template's name. Use up to 64 lower-case letters, digits, "_" and "-".`,
});

/** A key that is left empty in YAML is null. */
const orEmpty = <Schema extends z.ZodType>(schema: Schema) =>
  z.preprocess((given) => given ?? undefined, schema);

const variableSchema = z.strictObject({
  name: z.string().regex(/^[A-Za-z_]\w{0,63}$/, {
    error: ({ input }) => `${quote(input)} is not a variable's name. Use up to 64 letters, digits and "_".`,
  }),
  description: orEmpty(z.string().max(1024).default('')),
  var_type: orEmpty(choice(VARIABLE_TYPES).default('str')),
  default: z.unknown().optional(),
  required: orEmpty(z.boolean().default(false)),
});

const section = sized(z.record(z.string(), z.unknown()), 64 * KB);

export const newTemplateSchema = z.strictObject({
  name: templateName,
  description: orEmpty(z.string().max(1024).default('')),
  variables: orEmpty(listBy(variableSchema, 50, ({ name }) => name).default([])),
  ...optional({
    extends: templateName,
    workflow: z.string().max(300).describe('The workflow type'),
    workflow_config: z.strictObject(optional({ kanban: section, sprint: section })),
    queues: z.array(section).max(20),
    routes: z.array(section).max(20),
  }),
});

export const templateSchema = newTemplateSchema.extend({ source: z.enum(['builtin', 'workspace']) });

export const applicationSchema = z.strictObject(
  optional({
    variables: sized(z.record(z.string(), z.unknown()), 16 * KB),
  }),
);

export const appliedSchema = configSchema.extend({
  template: z.string(),
  variables: z.record(z.string(), z.unknown()),
  queues: z.array(z.string()).describe('The ids of those that were created'),
  routes: z.array(z.string()),
});

export type Variable = z.infer<typeof variableSchema>;
export type TemplateDocument = z.infer<typeof newTemplateSchema>;
export type NewTemplate = Partial<Omit<TemplateDocument, 'variables'>> & {
  name: string;
  variables?: (Partial<Variable> & { name: string })[];
};
export type Template = z.infer<typeof templateSchema>;
export type Application = z.infer<typeof applicationSchema>;
export type Applied = z.infer<typeof appliedSchema>;

// A character of the private-use area, which no template has a reason to hold.
const MARK = '\uE000';

/** Reads YAML in which placeholders may stand without quotes. They stay text, and are filled in only after parsing. */
export function parseTemplateText(text: string): unknown {
  const placeholders: string[] = [];
  const masked = text.replace(
    /\{\{[^{}\n]{1,300}\}\}/g,
    (found) => `${MARK}${placeholders.push(found) - 1}${MARK}`,
  );
  const unmask = (given: string) =>
    given.replace(/\uE000(\d+)\uE000/g, (mask, index: string) => placeholders[Number(index)] ?? mask);
  const restore = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(restore);
    if (isJsonObject(value))
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [unmask(key), restore(item)]));
    return typeof value === 'string' ? unmask(value) : value;
  };
  return restore(parseYaml(masked));
}
