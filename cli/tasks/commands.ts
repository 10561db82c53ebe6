import type { Command } from 'commander';
import type { NewTask } from '../../client/tasks/command-methods.js';
import type { JsonObject } from '../../shared/json.js';
import { COMMAND_NAMES, type CommandName, COMMANDS, commandSchema } from '../../shared/tasks/commands.js';
import { unwrapTask } from '../../shared/tasks/creation.js';
import { creationSchema, editableSchema } from '../../shared/tasks/fields.js';
import { taskQuerySchema } from '../../shared/tasks/listing.js';
import type { Task } from '../../shared/tasks/task.js';
import { apiCommand, clientFor, collect, print } from '../api-command.js';
import { CSV, printCsv } from '../events/csv.js';
import { fieldsGiven, withFields } from '../field-options.js';
import { readObject } from '../files.js';
import { choiceTable } from '../routing/views.js';
import { historyTable, taskDetails, taskLine, taskTable } from './views.js';

const FROM_THE_KEY = ['actor', 'actor_role'];
const FILE = [
  '-f, --file <file>',
  'read the fields from a JSON or YAML file ("-" for standard input); flags override it',
] as const;

async function fieldsOf(command: Command): Promise<JsonObject> {
  const { file } = command.opts<{ file?: string }>();
  const fromFile = file === undefined ? {} : (unwrapTask(await readObject(file)) as JsonObject);
  return { ...fromFile, ...fieldsGiven(command) };
}

/** For `edit`, the task's own fields are flags too, and a file holds the changes. */
function asEdit({
  changes,
  replace,
  note,
  request_id,
  expected_version,
  lease_id,
  ...fields
}: JsonObject): JsonObject {
  return {
    changes: { ...(changes as JsonObject | undefined), ...fields },
    replace,
    note,
    request_id,
    expected_version,
    lease_id,
  };
}

function describeResult(name: CommandName, task: Task): string {
  if (name === 'delete') return `Deleted task ${task.id}.`;
  if (name === 'assign' && task.assignment) return `${taskLine(task)}\n\n${choiceTable(task.assignment)}`;
  return name === 'delegate'
    ? `Task ${task.id} has the subtasks ${task.subtask_ids.join(', ')}.`
    : taskLine(task);
}

function addLifecycleCommand(parent: Command, name: CommandName): void {
  const command = apiCommand(parent, `${name} <id>`, COMMANDS[name].summary).option(...FILE);
  if (name.includes('_')) command.alias(name.replaceAll('_', '-'));
  withFields(command, () => commandSchema(name), FROM_THE_KEY);
  if (name === 'edit') withFields(command, editableSchema);
  command.action(async (id: string) => {
    const fields = await fieldsOf(command);
    const task = await clientFor(command).tasks.send(id, name, name === 'edit' ? asEdit(fields) : fields);
    print(command, task, () => describeResult(name, task));
  });
}

export function addTaskCommands(program: Command): Command {
  const task = program.command('task').description('Create, find and work on tasks').helpCommand(false);

  const create = apiCommand(task, 'create [title]', 'Create a task').option(...FILE);
  withFields(create, creationSchema, [...FROM_THE_KEY, 'status']).action(async (title?: string) => {
    const fields = { ...(await fieldsOf(create)), ...(title !== undefined && { title }) };
    print(create, await clientFor(create).tasks.create(fields as NewTask), taskLine);
  });

  const list = apiCommand(task, 'list', 'List tasks').option('--all', 'list every page');
  withFields(list, taskQuerySchema).action(async ({ all }: { all?: boolean }) => {
    const { tasks } = clientFor(list);
    const query = fieldsGiven(list);
    const page = all ? { data: await collect(tasks.all(query)), next_cursor: null } : await tasks.list(query);
    print(
      list,
      page,
      ({ data, next_cursor }) => taskTable(data) + (next_cursor ? '\nThere are more: add --all.' : ''),
    );
  });

  const show = apiCommand(task, 'show <id>', 'Show a task').action(async (id: string) => {
    print(show, await clientFor(show).tasks.get(id), taskDetails);
  });

  const history = apiCommand(task, 'history <id>', "List a task's events")
    .option(...CSV)
    .action(async (id: string, { csv }: { csv?: boolean }) => {
      const data = await clientFor(history).tasks.history(id);
      if (csv) return printCsv(data);
      print(history, { data, next_cursor: null }, () => historyTable(data));
    });

  for (const name of COMMAND_NAMES) addLifecycleCommand(task, name);
  return task;
}
