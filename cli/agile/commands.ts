import type { Command } from 'commander';
import { addBoardCommands, addConfigCommand } from './board.js';
import { addSprintCommands } from './sprints.js';
import { addTemplateCommands } from './templates.js';

export function addAgileCommands(program: Command): void {
  addBoardCommands(program);
  addSprintCommands(program);
  addTemplateCommands(program);
  addConfigCommand(program);
}
