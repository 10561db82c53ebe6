import type { Command } from 'commander';
import {
  sprintPayloadSchema,
  SPRINT_SIGNALS,
  type SprintSignalName,
} from '../../shared/agile/sprint-commands.js';
import { newSprintSchema, sprintQuerySchema, velocityQuerySchema } from '../../shared/agile/sprint.js';
import { apiCommand, clientFor, print } from '../api-command.js';
import { fieldsGiven, withFields } from '../field-options.js';
import {
  burndownText,
  ceremoniesText,
  sprintDetails,
  sprintLine,
  sprintTable,
  velocityText,
} from './views.js';

/** @param positional The fields that are arguments, and so not flags. */
function signalCommand(
  parent: Command,
  usage: string,
  name: SprintSignalName,
  positional: string[] = [],
): Command {
  const command = apiCommand(parent, usage, SPRINT_SIGNALS[name].summary);
  return withFields(command, () => sprintPayloadSchema(name), ['actor', ...positional]);
}

function addChangingCommands(sprint: Command): void {
  const create = apiCommand(sprint, 'create [name]', 'Create a sprint, in planning');
  withFields(create, newSprintSchema).action(async (name?: string) => {
    print(create, await clientFor(create).sprints.create({ name, ...fieldsGiven(create) }), sprintLine);
  });

  const add = signalCommand(sprint, 'add <sprint> <task>', 'add_task', ['task_id']).action(
    async (id: string, task_id: string) => {
      print(add, await clientFor(add).sprints.addTask(id, { ...fieldsGiven(add), task_id }), sprintLine);
    },
  );

  const remove = signalCommand(sprint, 'remove <sprint> <task>', 'remove_task', ['task_id']).action(
    async (id: string, task: string, { requestId }: { requestId?: string }) => {
      print(remove, await clientFor(remove).sprints.removeTask(id, task, requestId), sprintLine);
    },
  );

  const carry = signalCommand(sprint, 'carry-over <from> <to>', 'carry_over', ['from']).action(
    async (from: string, to: string) => {
      print(carry, await clientFor(carry).sprints.carryOver(to, { ...fieldsGiven(carry), from }), sprintLine);
    },
  );

  const advance = signalCommand(sprint, 'advance <sprint>', 'advance').action(async (id: string) => {
    print(advance, await clientFor(advance).sprints.advance(id, fieldsGiven(advance)), sprintLine);
  });

  const event = signalCommand(sprint, 'event <sprint> <name>', 'event', ['name']).action(
    async (id: string, name: string) => {
      print(event, await clientFor(event).sprints.sendEvent(id, { ...fieldsGiven(event), name }), sprintLine);
    },
  );
}

function addReadingCommands(sprint: Command): void {
  const list = apiCommand(sprint, 'list', 'List sprints');
  withFields(list, sprintQuerySchema).action(async () => {
    print(list, await clientFor(list).sprints.list(fieldsGiven(list)), ({ data }) => sprintTable(data));
  });

  const show = apiCommand(sprint, 'show <sprint>', 'Show a sprint and its tasks').action(
    async (id: string) => {
      print(show, await clientFor(show).sprints.get(id), sprintDetails);
    },
  );

  const burndown = apiCommand(
    sprint,
    'burndown <sprint>',
    'Show the points that were open on each day',
  ).action(async (id: string) => {
    print(burndown, await clientFor(burndown).sprints.burndown(id), burndownText);
  });

  const ceremonies = apiCommand(
    sprint,
    'ceremonies <sprint>',
    'Show what is next, and the latest meetings',
  ).action(async (id: string) => {
    print(ceremonies, await clientFor(ceremonies).sprints.ceremonies(id), ceremoniesText);
  });

  const velocity = apiCommand(sprint, 'velocity', 'Show the velocity of completed sprints');
  withFields(velocity, velocityQuerySchema).action(async () => {
    print(velocity, await clientFor(velocity).sprints.velocity(fieldsGiven(velocity)), velocityText);
  });
}

export function addSprintCommands(program: Command): void {
  const sprint = program.command('sprint').description('Plan, run and measure sprints').helpCommand(false);
  addChangingCommands(sprint);
  addReadingCommands(sprint);
}
