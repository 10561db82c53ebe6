import { type Command, InvalidArgumentError } from 'commander';
import { flatten } from '../../shared/agile/templates/render.js';
import {
  newTemplateSchema,
  parseTemplateText,
  type Variable,
} from '../../shared/agile/templates/template.js';
import { decodeText } from '../../shared/input/document.js';
import { parseInput } from '../../shared/input/parse.js';
import { apiCommand, clientFor, collect, print } from '../api-command.js';
import { readFileWith } from '../files.js';
import { table } from '../output.js';
import { configText, warn, yamlText } from './views.js';

type Pair = [name: string, text: string];

function readPair(text: string, earlier: Pair[] = []): Pair[] {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Expected name=value, like wip_limit=3.');
  return [...earlier, [text.slice(0, at), text.slice(at + 1)]];
}

/** A command line has only text. What reads as a number, true or false is one, unless it is declared as text. */
function typed(declared: Variable[], [name, text]: Pair): [string, unknown] {
  const isText = declared.some((variable) => variable.name === name && variable.var_type === 'str');
  return [name, !isText && /^(true|false|-?(0|[1-9]\d{0,14})(\.\d+)?)$/.test(text) ? JSON.parse(text) : text];
}

const readTemplate = (bytes: Uint8Array) =>
  parseInput(newTemplateSchema, parseTemplateText(decodeText(bytes)));

export function addTemplateCommands(program: Command): void {
  const template = program
    .command('template')
    .description('Configure the workspace from a template')
    .helpCommand(false);

  const list = apiCommand(template, 'list', 'List templates').action(async () => {
    print(list, { data: await collect(clientFor(list).templates.all()) }, ({ data }) =>
      table(data, {
        name: (row) => row.name,
        source: (row) => row.source,
        description: (row) => row.description,
      }),
    );
  });

  const show = apiCommand(template, 'show <name>', 'Show a template as YAML').action(async (name: string) => {
    print(show, await clientFor(show).templates.get(name), ({ source, ...document }) => yamlText(document));
  });

  const push = apiCommand(
    template,
    'push <file>',
    'Save a YAML or JSON file as a template of the workspace',
  ).action(async (file: string) => {
    const saved = await clientFor(push).templates.save(await readFileWith(file, readTemplate));
    print(push, saved, ({ name }) => `Saved template ${name}.`);
  });

  const remove = apiCommand(template, 'delete <name>', "Delete one of the workspace's templates").action(
    async (name: string) => {
      await clientFor(remove).templates.delete(name);
      print(remove, { name }, () => `Deleted template ${name}.`);
    },
  );

  const apply = apiCommand(
    template,
    'apply <name>',
    "Replace the workspace's configuration with a template's",
  )
    .option('--set <name=value>', 'a variable; may be repeated', readPair)
    .action(async (name: string, { set = [] }: { set?: Pair[] }) => {
      const { templates } = clientFor(apply);
      const { variables: declared } = flatten(await templates.get(name), await collect(templates.all()));
      const applied = await templates.apply(name, {
        variables: Object.fromEntries(set.map((pair) => typed(declared, pair))),
      });
      const created = [
        ...applied.queues.map((id) => `Created queue ${id}.`),
        ...applied.routes.map((id) => `Created route ${id}.`),
      ];
      print(apply, applied, () => [configText(applied), ...created].join('\n'));
      warn(applied.warnings);
    });
}
