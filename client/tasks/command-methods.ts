import type { CommandInput, CommandName, FieldsOf } from '../../shared/tasks/commands.js';
import type { Creation } from '../../shared/tasks/fields.js';
import { LIFECYCLE_COMMANDS } from '../../shared/tasks/lifecycle.js';
import type { Task } from '../../shared/tasks/task.js';

export type NewTask = Omit<Creation, 'actor_role'>;

/** The input may be left out where the command has no required field. */
export type CommandArguments<Name extends CommandName> =
  object extends FieldsOf<Name> ? [input?: CommandInput<Name>] : [input: CommandInput<Name>];

/** A method for each command. Each resolves to the task as the command left it. */
export type CommandMethods = {
  [Name in CommandName]: (id: string, ...input: CommandArguments<Name>) => Promise<Task>;
};

export type SendCommand = (id: string, name: CommandName, input?: object) => Promise<Task>;

export function commandMethods(send: SendCommand): CommandMethods {
  // Taken from the lifecycle, so that a browser does not load the commands' schemas.
  const names: CommandName[] = [...LIFECYCLE_COMMANDS, 'transition', 'move'];
  const methods = names.map((name) => [name, (id: string, input?: object) => send(id, name, input)]);
  return Object.fromEntries(methods) as CommandMethods;
}
