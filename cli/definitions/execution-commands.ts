import { type Command, InvalidArgumentError } from 'commander';
import type { BatonClient } from '../../client/client.js';
import type { Definition } from '../../shared/definitions/definition.js';
import type { Activation, Execution } from '../../shared/definitions/execution.js';
import { apiCommand, clientFor, print } from '../api-command.js';
import { readObject } from '../files.js';
import { printJson, table, time } from '../output.js';
import { DefinitionFile, isFile } from './files.js';
import { findDefinition, pushDefinition } from './stored.js';
import { executionLine, nodeChanges, nodeTable } from './views.js';

interface RunOptions {
  project: string;
  set?: [string, string][];
  context?: string;
  requestId?: string;
  detach?: boolean;
}

const TEXT_TYPES = ['string', 'datetime', 'task_ref', 'agent_ref'];

function readPair(text: string, earlier: [string, string][] = []): [string, string][] {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Expected name=value, like amount=120.');
  return [...earlier, [text.slice(0, at), text.slice(at + 1)]];
}

/** A command line has only text. What reads as a number, true, false or null is one, unless it is declared as text. */
function typed({ inputs }: Definition, [name, text]: [string, string]): [string, unknown] {
  const isText = inputs.some((input) => input.name === name && TEXT_TYPES.includes(input.type));
  const isLiteral = /^(true|false|null|-?(0|[1-9]\d{0,14})(\.\d+)?)$/.test(text);
  return [name, isLiteral && !isText ? JSON.parse(text) : text];
}

/** Prints the nodes, then each change until the end. The exit code says whether the execution completed. */
async function follow(command: Command, client: BatonClient, id: string): Promise<void> {
  const { json } = command.opts<{ json?: boolean }>();
  let last: Execution | undefined;
  for await (const execution of client.executions.watch(id)) {
    const lines = last ? nodeChanges(last, execution) : [nodeTable(execution)];
    if (!last || execution.completed_at) lines.push(executionLine(execution));
    if (!json && lines.length > 0) console.log(lines.join('\n'));
    last = execution;
  }
  if (json) printJson(last);
  if (last?.status !== 'completed') process.exitCode = 1;
}

async function definitionToRun(client: BatonClient, reference: string): Promise<Definition> {
  if (!isFile(reference)) return findDefinition(client, reference);
  const { stored, message } = await pushDefinition(client, await DefinitionFile.read(reference));
  console.error(message);
  return stored;
}

export function addExecutionCommands(workflow: Command): void {
  const run = apiCommand(
    workflow,
    'run <workflow>',
    'Activate a workflow (an id, a name, or a file to push first) and watch it',
  )
    .option('--project <name>', 'the project of its tasks', 'default')
    .option('--set <name=value>', 'a variable of the context; may be repeated', readPair)
    .option('--context <file>', 'variables, as JSON or YAML')
    .option('--request-id <id>', 'makes the command safe to repeat')
    .option('--detach', 'do not wait for it')
    .action(async (reference: string, options: RunOptions) => {
      const client = clientFor(run);
      const fromFile = options.context ? await readObject(options.context) : {};
      const definition = await definitionToRun(client, reference);
      const context = {
        ...fromFile,
        ...Object.fromEntries((options.set ?? []).map((pair) => typed(definition, pair))),
      };
      const execution = await client.executions.activate(definition.id, {
        project: options.project,
        context: context as Activation['context'],
        request_id: options.requestId,
      });
      if (options.detach) print(run, execution, () => `${nodeTable(execution)}\n${executionLine(execution)}`);
      else await follow(run, client, execution.id);
    });

  const watch = apiCommand(
    workflow,
    'watch <execution>',
    'Follow an execution, node by node, until it ends',
  ).action((id: string) => follow(watch, clientFor(watch), id));

  const cancel = apiCommand(workflow, 'cancel <execution>', 'Cancel an execution and its open tasks')
    .option('--reason <text>', 'why, kept with the execution')
    .action(async (id: string, { reason }: { reason?: string }) =>
      print(cancel, await clientFor(cancel).executions.cancel(id, { reason }), executionLine),
    );

  const list = apiCommand(workflow, 'executions [workflow]', 'List the latest executions').action(
    async (reference?: string) => {
      const client = clientFor(list);
      const page = await (reference
        ? client.executions.ofDefinition((await findDefinition(client, reference)).id)
        : client.executions.list());
      print(list, page, ({ data }) =>
        table(data, {
          id: (row) => row.id,
          workflow: (row) => row.name,
          status: (row) => row.status,
          project: (row) => row.project,
          activated: (row) => time(row.created_at),
        }),
      );
    },
  );
}
