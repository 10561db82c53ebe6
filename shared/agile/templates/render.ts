import { z } from 'zod';
import { fillJson, placeholderKeys } from '../../definitions/placeholders.js';
import { parseInput } from '../../input/parse.js';
import { nearest, quote, suggest } from '../../input/wording.js';
import { isJsonObject, type JsonObject, mergePatch } from '../../json.js';
import { type FieldError, invalidField, invalidInput, problemOf, Refusal } from '../../problems.js';
import { newQueueSchema } from '../../routing/queues.js';
import { newRouteSchema } from '../../routing/routes.js';
import { resolveConfig, SECTIONS_USED } from '../config.js';
import type { TemplateDocument } from './template.js';
import { declarationErrors, readPlaceholder, resolveVariables } from './variables.js';

const MAX_ANCESTORS = 8;

/** Read by every template, whether or not it has a placeholder for them. */
const STANDARD_VARIABLES = ['wip_limit', 'sprint_length'];

function overriding<Item>(
  inherited: Item[] | null | undefined,
  own: Item[] | null | undefined,
  keyOf: (item: Item) => unknown,
) {
  return [...new Map([...(inherited ?? []), ...(own ?? [])].map((item) => [keyOf(item), item])).values()];
}

/** A template with all that it inherits. Objects merge; variables, queues and routes are replaced one by one. */
export function flatten(
  template: TemplateDocument,
  all: TemplateDocument[],
  heirs: string[] = [],
): TemplateDocument {
  const { name, extends: parentName } = template;
  if (parentName == null) return template;
  const chain = [...heirs, name];
  if (chain.includes(parentName))
    throw invalidField('extends', `These templates extend each other: ${[...chain, parentName].join(', ')}.`);
  if (chain.length > MAX_ANCESTORS)
    throw invalidField('extends', `A template can have at most ${MAX_ANCESTORS} ancestors.`);
  const found = all.find((other) => other.name === parentName);
  if (!found)
    throw invalidField(
      'extends',
      `${quote(parentName)} is not a template. ${suggest(
        parentName,
        all.map((other) => other.name),
      )}`,
    );

  const parent = flatten(found, all, chain);
  return {
    ...template,
    workflow: template.workflow ?? parent.workflow,
    workflow_config: mergePatch(parent.workflow_config, template.workflow_config ?? {}) as JsonObject,
    variables: overriding(parent.variables, template.variables, (variable) => variable.name),
    queues: overriding(parent.queues, template.queues, (queue) => queue.id ?? queue.name),
    routes: overriding(parent.routes, template.routes, (route) => route.id ?? route.name),
  };
}

const bodyOf = ({ workflow, workflow_config, queues, routes }: TemplateDocument) => ({
  given: mergePatch({}, { workflow_type: workflow ?? null, ...workflow_config }),
  queues: queues ?? [],
  routes: routes ?? [],
});

const renderedSchema = z.object({
  given: z.record(z.string(), z.unknown()),
  queues: z.array(newQueueSchema),
  routes: z.array(newRouteSchema),
});

/** Runs a check of the configuration, and lays its faults at the door of the variable that caused them. */
function withVariable(given: JsonObject, name: string, patch: JsonObject): JsonObject {
  const patched = mergePatch(given, patch) as JsonObject;
  try {
    resolveConfig(patched);
  } catch (error) {
    throw invalidField(`variables.${name}`, problemOf(error).errors?.[0]?.message ?? '');
  }
  return patched;
}

function withStandardVariables(rendered: JsonObject, values: Map<string, unknown>): JsonObject {
  // A type with a board has the default limits, unless the template sets others.
  const hasBoard = SECTIONS_USED[resolveConfig(rendered).workflow_type].includes('kanban');
  let given = hasBoard && !isJsonObject(rendered.kanban) ? { ...rendered, kanban: {} } : rendered;
  if (values.has('wip_limit')) {
    const others = resolveConfig(given).kanban.wip_limits.filter(({ column }) => column !== 'in_progress');
    const wip_limits = [{ column: 'in_progress', limit: values.get('wip_limit') }, ...others];
    given = withVariable(given, 'wip_limit', { kanban: { wip_limits } });
  }
  if (values.has('sprint_length'))
    given = withVariable(given, 'sprint_length', { sprint: { duration_days: values.get('sprint_length') } });
  return given;
}

/** Adds to each fault the variable whose value it quotes. */
function blameVariables(error: unknown, values: Map<string, unknown>): Refusal {
  const problem = problemOf(error);
  const blamed = ({ path, message }: FieldError) => {
    const words = ` ${message.replace(/\.( |$)/g, ' ')} `;
    const [name] = [...values].find(([, value]) => words.includes(` ${quote(value)} `)) ?? [];
    return {
      path,
      message: name && !path.startsWith('variables.') ? `${message} See the variable ${name}.` : message,
    };
  };
  return problem.errors ? invalidInput(problem.errors.map(blamed), problem.code) : Refusal.from(problem);
}

function fill(template: TemplateDocument, values: Map<string, unknown>) {
  const filled = fillJson(bodyOf(template), (inside) => {
    const { name, fallback } = readPlaceholder(inside);
    const value = values.get(name) ?? fallback;
    if (value === undefined)
      throw invalidField(`variables.${name}`, 'Missing. The template uses it, and it has no default.');
    return value;
  });
  const { given, queues, routes } = parseInput(renderedSchema, filled);
  return { given: withStandardVariables(given, values), queues, routes };
}

const placeholdersOf = (template: TemplateDocument) => placeholderKeys(bodyOf(template)).map(readPlaceholder);

/** @param template Flattened. */
export function render(template: TemplateDocument, variables: JsonObject) {
  const values = resolveVariables(template.variables, variables);
  const known = [
    ...STANDARD_VARIABLES,
    ...[...template.variables, ...placeholdersOf(template)].map(({ name }) => name),
  ];
  const warnings = [...values.keys()]
    .filter((name) => !known.includes(name))
    .map(
      (name) =>
        `The template does not use the variable ${quote(name)}.${nearest(name, known) ? ` ${suggest(name, known)}` : ''}`,
    );
  try {
    return { ...fill(template, values), variables: Object.fromEntries(values), warnings };
  } catch (error) {
    throw blameVariables(error, values);
  }
}

/** Refuses a template that could not be applied. What depends on a value that is yet to be given is checked then. */
export function checkTemplate(own: TemplateDocument, all: TemplateDocument[]): void {
  const template = flatten(own, all);
  const declared = template.variables.map(({ name }) => name);
  const used = placeholdersOf(template);
  const undeclared = used.filter(({ name, fallback }) => fallback === undefined && !declared.includes(name));
  const errors = [
    ...declarationErrors(own.variables),
    ...undeclared.map(({ name }) => ({
      path: `variables.${name}`,
      message: `A placeholder uses it, but it is not declared. ${nearest(name, declared) ? suggest(name, declared) : 'Declare it, or give the placeholder a default.'}`,
    })),
  ];
  if (errors.length > 0) throw invalidInput(errors);

  const UNKNOWN = '<not given>';
  const values = new Map(template.variables.map((variable) => [variable.name, variable.default ?? UNKNOWN]));
  try {
    fill(template, values);
  } catch (error) {
    const faults = (problemOf(error).errors ?? []).filter(({ message }) => !message.includes(UNKNOWN));
    if (faults.length > 0) throw blameVariables(invalidInput(faults), values);
  }
}
