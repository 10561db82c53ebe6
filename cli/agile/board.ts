import chalk from 'chalk';
import type { Command } from 'commander';
import {
  type Board,
  type BoardMove,
  boardMoveSchema,
  boardQuerySchema,
  type Card,
} from '../../shared/agile/board.js';
import { COLUMNS } from '../../shared/agile/columns.js';
import type { ConfigPatch } from '../../shared/agile/config.js';
import { type Flow, flowQuerySchema } from '../../shared/agile/flow.js';
import { plural } from '../../shared/input/wording.js';
import { apiCommand, clientFor, print } from '../api-command.js';
import { fieldsGiven, withFields } from '../field-options.js';
import { readObject } from '../files.js';
import { plain, shorten, table } from '../output.js';
import { taskLine } from '../tasks/views.js';
import { configText, figure, warn } from './views.js';

function section(heading: string, count: number, cards: Card[], aside: (card: Card) => unknown): string {
  const lines = cards.map((card) =>
    `  ${card.id}  ${shorten(plain(card.title), 60)}  ${chalk.dim(plain(aside(card)))}`.trimEnd(),
  );
  if (count > cards.length) lines.push(chalk.dim(`  and ${count - cards.length} more`));
  return [chalk.bold(heading), ...lines].join('\n');
}

function boardText({ columns, off_board }: Board): string {
  const sections = columns.map(({ column, count, wip_count, limit, wip_state, tasks }) => {
    const load = [
      count,
      limit !== null && wip_count !== count && `${String(wip_count)} on the whole board`,
      limit !== null && `limit ${limit}`,
      limit !== null && wip_state !== 'under' && wip_state,
    ].filter((part) => part !== false);
    return section(`${column} (${load.join(', ')})`, count, tasks, (card) => card.assigned_to);
  });
  if (off_board.count > 0)
    sections.push(
      section(`off the board (${off_board.count})`, off_board.count, off_board.tasks, (card) => card.status),
    );
  return sections.join('\n\n');
}

function flowText({ cycle_time, throughput, cumulative_flow }: Flow): string {
  const hours = (seconds: number | null) => `${figure((seconds ?? 0) / 3600)} h`;
  const { count, p50_seconds, p85_seconds, mean_seconds } = cycle_time;
  const days = cumulative_flow.map((day, index) => ({
    ...day,
    completed: throughput.days[index]?.completed,
  }));
  type Day = (typeof days)[number];
  const counts = Object.fromEntries(COLUMNS.map((column) => [column, (day: Day) => day.columns[column]]));
  return [
    table(days, { date: (day) => day.date, ...counts, completed: (day) => day.completed }),
    '',
    `Throughput: ${plural(throughput.total, 'task')}, ${figure(throughput.per_day)} a day`,
    `Cycle time: ${count === 0 ? 'none yet' : `median ${hours(p50_seconds)}, 85% within ${hours(p85_seconds)}, mean ${hours(mean_seconds)}`}`,
  ].join('\n');
}

export function addBoardCommands(program: Command): void {
  const board = program
    .command('board')
    .description('See the board, move cards and measure flow')
    .helpCommand(false);

  const show = apiCommand(board, 'show', 'Show the board', { isDefault: true });
  withFields(show, boardQuerySchema).action(async () =>
    print(show, await clientFor(show).board.get(fieldsGiven(show)), boardText),
  );

  const move = apiCommand(board, 'move <task> <column>', `Move a card to ${COLUMNS.join(', ')}`);
  withFields(move, boardMoveSchema, ['task_id', 'to', 'actor']).action(
    async (task_id: string, to: BoardMove['to']) => {
      const moved = await clientFor(move).board.move({ ...fieldsGiven(move), task_id, to });
      print(move, moved, taskLine);
      warn(moved.warnings);
    },
  );

  const flow = apiCommand(board, 'flow', 'Show cumulative flow, throughput and cycle time');
  withFields(flow, flowQuerySchema).action(async () =>
    print(flow, await clientFor(flow).board.flow(fieldsGiven(flow)), flowText),
  );
}

export function addConfigCommand(program: Command): void {
  const config = apiCommand(
    program,
    'config',
    "Show or change the workspace's workflow type, board and sprint settings",
  )
    .option('-f, --file <file>', 'a merge patch, as JSON or YAML ("-" for standard input)')
    .action(async ({ file }: { file?: string }) => {
      const client = clientFor(config).config;
      const result = await (file === undefined
        ? client.get()
        : client.update((await readObject(file)) as ConfigPatch));
      print(config, result, configText);
      warn(result.warnings);
    });
}
