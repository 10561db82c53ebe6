import { type Command, InvalidArgumentError, Option } from 'commander';
import type { BatonClient } from '../../client/client.js';
import { type Changes, compareContents } from '../../shared/definitions/diff.js';
import { EXPORT_FORMATS, exportAs, type ExportFormat } from '../../shared/definitions/export.js';
import { validate } from '../../shared/definitions/validate.js';
import { plural } from '../../shared/input/wording.js';
import { invalidField } from '../../shared/problems.js';
import { apiCommand, clientFor, collect, print } from '../api-command.js';
import { plain, table, time } from '../output.js';
import { addExecutionCommands } from './execution-commands.js';
import { DefinitionFile, isFile, remarkLines, type Report } from './files.js';
import { findDefinition, pushDefinition, pushSubworkflow } from './stored.js';
import { changeLines } from './views.js';

function readVersion(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text))
    throw new InvalidArgumentError('Expected the number of a version, like 2.');
  return Number(text);
}

function verdict(report: Report): string {
  const { file, valid, errors } = report;
  return [
    ...remarkLines(report),
    `${plain(file)} ${valid ? 'is valid' : `has ${plural(errors.length, 'error')}`}.`,
  ].join('\n');
}

interface DiffOptions {
  id?: string;
  from?: number;
  to?: number;
}

async function changesOf(
  client: BatonClient,
  reference: string,
  { id, from, to }: DiffOptions,
): Promise<Changes> {
  if (isFile(reference)) {
    const file = await DefinitionFile.read(reference);
    const stored = await findDefinition(client, id ?? file.content().name);
    const base = from ? (await client.workflows.version(stored.id, from)).snapshot : stored;
    return compareContents(base, file.content(base.nodes));
  }
  const stored = await findDefinition(client, reference);
  const last = to ?? (await client.workflows.versions(stored.id, { limit: 1 })).data[0]?.version ?? 1;
  if (last === 1) throw invalidField('', `Version 1 of ${stored.id} has no earlier one to be compared with.`);
  return client.workflows.diff(stored.id, from ?? last - 1, last);
}

function addFileCommands(workflow: Command): void {
  const check = workflow
    .command('validate <files...>')
    .description('Report every fault of definition files, with its line; needs no server')
    .option('--json', 'print JSON')
    .action(async (names: string[]) => {
      for (const name of names) {
        const report = await (await DefinitionFile.read(name)).check(validate);
        print(check, report, verdict);
        if (!report.valid) process.exitCode = 1;
      }
    });

  const push = apiCommand(workflow, 'push <file>', 'Store a definition, or publish a subworkflow')
    .option(
      '--id <id>',
      "default: the definition with the file's name field; for a subworkflow, the file's name",
    )
    .action(async (name: string, { id }: { id?: string }) => {
      const file = await DefinitionFile.read(name);
      const send = file.content().is_subworkflow ? pushSubworkflow : pushDefinition;
      const { stored, message } = await send(clientFor(push), file, id);
      print(push, stored, () => message);
    });

  const write = apiCommand(
    workflow,
    'export <workflow>',
    'Print a workflow (an id, a name or a file) as YAML or Mermaid',
  )
    .addOption(new Option('--format <format>', 'what to print').choices(EXPORT_FORMATS).default('yaml'))
    .action(async (reference: string, { format }: { format: ExportFormat }) => {
      const content = isFile(reference)
        ? (await DefinitionFile.read(reference)).content()
        : await findDefinition(clientFor(write), reference);
      print(write, content, () => exportAs(format, content).replace(/\n$/, ''));
    });

  const diff = apiCommand(
    workflow,
    'diff <workflow>',
    'Compare two versions of a workflow, or a file with what is stored',
  )
    .option('--from <version>', 'default: the version before', readVersion)
    .option('--to <version>', 'default: the latest', readVersion)
    .option(
      '--id <id>',
      "for a file: the definition to compare with (default: the one with the file's name field)",
    )
    .action(async (reference: string, options: DiffOptions) =>
      print(diff, await changesOf(clientFor(diff), reference, options), changeLines),
    );
}

function addStoreCommands(workflow: Command): void {
  const list = apiCommand(workflow, 'list', 'List the definitions').action(async () => {
    const data = await collect(clientFor(list).workflows.all());
    print(list, { data, next_cursor: null }, () =>
      table(data, {
        id: (row) => row.id,
        name: (row) => row.name,
        version: (row) => row.version,
        revision: (row) => row.revision,
        updated: (row) => time(row.updated_at),
      }),
    );
  });

  const blueprints = apiCommand(workflow, 'blueprints', 'List the blueprints').action(async () => {
    const data = await collect(clientFor(blueprints).workflows.allBlueprints());
    print(blueprints, { data, next_cursor: null }, () =>
      table(data, {
        name: (row) => row.name,
        source: (row) => row.source,
        description: (row) => row.description,
      }),
    );
  });

  const create = apiCommand(workflow, 'new <blueprint>', 'Create a definition from a blueprint')
    .option('--name <text>', "default: the blueprint's display name")
    .action(async (blueprint_name: string, { name }: { name?: string }) => {
      const created = await clientFor(create).workflows.fromBlueprint({ blueprint_name, name });
      print(create, created, () => `Created ${plain(created.name)} (${created.id}).`);
    });
}

export function addWorkflowCommands(program: Command): void {
  const workflow = program.command('workflow').description('Write, store and run graphs of tasks');
  addFileCommands(workflow);
  addExecutionCommands(workflow);
  addStoreCommands(workflow);
}
