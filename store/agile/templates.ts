import sql from 'sql-template-tag';
import { configWarnings } from '../../shared/agile/config.js';
import { builtInTemplates } from '../../shared/agile/templates/built-in.js';
import { checkTemplate, flatten, render } from '../../shared/agile/templates/render.js';
import type {
  Application,
  Applied,
  Template,
  TemplateDocument,
} from '../../shared/agile/templates/template.js';
import { quote, suggest } from '../../shared/input/wording.js';
import { type JsonObject, withoutNulls } from '../../shared/json.js';
import { invalidField, problemOf, Refusal } from '../../shared/problems.js';
import type { Naming } from '../../shared/routing/naming.js';
import { json, type Queries, type Transaction } from '../database.js';
import { findThing } from '../routing/catalogue.js';
import type { Desk } from '../routing/desk.js';
import { createQueue } from '../routing/queues.js';
import { createRoute } from '../routing/routes.js';
import { changeConfig } from './config.js';

const MAX_TEMPLATES = 100;

/** The built-in ones, and the workspace's own. */
export async function listTemplates(db: Queries, workspace: string): Promise<Template[]> {
  const rows = await db.rows<{ template: Template }>(
    sql`select template from templates where workspace = ${workspace} order by name`,
  );
  return [...builtInTemplates(), ...rows.map(({ template }) => template)];
}

export function templateNamed(name: string, all: Template[]): Template {
  const template = all.find((known) => known.name === name);
  if (template) return template;
  throw new Refusal(
    'not_found',
    `There is no template ${quote(name)}. ${suggest(
      name,
      all.map((known) => known.name),
    )}`,
  );
}

async function lockOthers(tx: Transaction, workspace: string, name: string) {
  await tx.lock(`templates ${workspace}`);
  const all = await listTemplates(tx, workspace);
  if (all.some((known) => known.name === name && known.source === 'builtin'))
    throw new Refusal('immutable_field', `The template ${name} is built in. Extend it under another name.`);
  return { all, others: all.filter((known) => known.name !== name) };
}

export async function saveTemplate(
  tx: Transaction,
  workspace: string,
  document: TemplateDocument,
): Promise<Template> {
  const template: Template = { ...document, source: 'workspace' };
  const { others } = await lockOthers(tx, workspace, template.name);
  const own = others.filter(({ source }) => source === 'workspace');
  if (own.length >= MAX_TEMPLATES)
    throw new Refusal('too_large', `A workspace can have ${MAX_TEMPLATES} templates. Delete one first.`);

  const all = [...others, template];
  checkTemplate(template, all);
  for (const heir of own.filter((other) => other.extends != null)) {
    try {
      checkTemplate(heir, all);
    } catch (error) {
      throw invalidField(
        '',
        `This would break the template ${heir.name}, which inherits from it. ${problemOf(error).detail}`,
      );
    }
  }
  await tx.write(sql`
    insert into templates values (${workspace}, ${template.name}, ${json(template)})
    on conflict (workspace, name) do update set template = excluded.template`);
  return template;
}

export async function deleteTemplate(tx: Transaction, workspace: string, name: string): Promise<void> {
  const { all, others } = await lockOthers(tx, workspace, name);
  templateNamed(name, all);
  const heir = others.find((other) => other.extends === name);
  if (heir)
    throw new Refusal('in_use', `The template ${heir.name} extends ${name}. Change or delete it first.`);
  await tx.write(sql`delete from templates where workspace = ${workspace} and name = ${name}`);
}

/** Creates those that are missing. One that exists may have been tuned since, and is left as it is. */
async function createMissing<Input extends Naming>(
  desk: Desk,
  kind: 'queue' | 'route',
  inputs: Input[],
  create: (desk: Desk, input: Input) => Promise<{ id: string }>,
) {
  const [created, warnings]: [string[], string[]] = [[], []];
  for (const input of inputs) {
    const existing = await findThing(desk.tx, desk.workspace, kind, input.id ?? input.name ?? '');
    if (existing) warnings.push(`The ${kind} ${existing.id} already exists, and was left as it is.`);
    else created.push((await create(desk, input)).id);
  }
  return { created, warnings };
}

/** Replaces the workflow type, the board and the sprint settings, and adds the queues and routes. */
export async function applyTemplate(desk: Desk, name: string, { variables }: Application): Promise<Applied> {
  const all = await listTemplates(desk.tx, desk.workspace);
  const rendered = render(flatten(templateNamed(name, all), all), variables ?? {});
  const replace = ({ max_subworkflow_depth }: JsonObject) =>
    withoutNulls({ ...rendered.given, max_subworkflow_depth });
  const workflow = await changeConfig(desk.tx, desk.workspace, replace);
  const queues = await createMissing(desk, 'queue', rendered.queues, createQueue);
  const routes = await createMissing(desk, 'route', rendered.routes, createRoute);
  return {
    template: name,
    variables: rendered.variables,
    workflow,
    queues: queues.created,
    routes: routes.created,
    warnings: [...rendered.warnings, ...configWarnings(workflow), ...queues.warnings, ...routes.warnings],
  };
}
