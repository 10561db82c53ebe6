import { accessSync, constants } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import type { Command } from 'commander';
import { z } from 'zod';
import { runAgent } from '../../client/runner/runner.js';
import type { Step } from '../../client/runner/types.js';
import { type Group, type NewGroup, newGroupSchema } from '../../shared/groups/group.js';
import { parseInput } from '../../shared/input/parse.js';
import { withoutNulls } from '../../shared/json.js';
import { leaseSeconds } from '../../shared/leases/leases.js';
import { pullSchema } from '../../shared/routing/pull.js';
import { SetupError } from '../../shared/setup-error.js';
import { apiCommand, clientFor, print } from '../api-command.js';
import { fieldsGiven, withFields } from '../field-options.js';
import { readObject } from '../files.js';
import { plain, table, time } from '../output.js';
import { programHandler } from './program-handler.js';

const runSchema = pullSchema.pick({ type: true, project: true, channel: true }).extend({
  concurrency: z.int().min(1).max(1000).optional().describe('Tasks at once: 1 unless given'),
  lease_seconds: leaseSeconds().optional(),
  drain_seconds: z
    .number()
    .min(0)
    .max(3600)
    .optional()
    .describe('How long Ctrl-C waits for the programs: 10 unless given'),
  max_turns: z.int().min(1).optional().describe('Turns in one run, for a task that sets none'),
});

/** Found before any task is taken. Otherwise a typo would fail every task in the pool. */
function assertRunnable(program: string): void {
  const folders = /[\\/]/.test(program) ? ['.'] : (process.env.PATH ?? '').split(delimiter);
  const canRun = (path: string) => {
    try {
      accessSync(path, constants.X_OK);
      return true;
    } catch {
      return false;
    }
  };
  if (process.platform === 'win32' || folders.some((folder) => canRun(resolve(folder, program)))) return;
  throw new SetupError(
    `Cannot run "${program}": there is no such program. Give it and its arguments as separate words, after "--".`,
  );
}

function addRunCommand(agent: Command): void {
  const run = apiCommand(
    agent,
    'run <program> [args...]',
    'Make a program an agent: it gets the task as JSON on standard input, and prints its result',
  );
  withFields(run.usage('[options] -- <program> [args...]'), runSchema).action(
    async (program: string, args: string[], { json }: { json?: boolean }) => {
      const {
        concurrency,
        lease_seconds,
        drain_seconds = 10,
        max_turns,
        ...take
      } = parseInput(runSchema, fieldsGiven(run));
      assertRunnable(program);
      const line = ({ step, task_id, detail }: Step) =>
        plain([time(new Date().toISOString()), task_id, step, detail].filter(Boolean).join('  '));
      const running = runAgent({
        client: clientFor(run),
        handle: programHandler(program, args),
        concurrency,
        take: withoutNulls(take),
        leaseSeconds: lease_seconds,
        drainTimeoutMs: drain_seconds * 1000,
        maxTurns: max_turns,
        onStep: (step) => console.log(json ? JSON.stringify(step) : line(step)),
      });
      for (const signal of ['SIGINT', 'SIGTERM'])
        process.on(signal, () => void running.stop().catch(() => undefined));
      console.error('Waiting for tasks. Ctrl-C puts the running ones aside for the next start.');
      await running.stopped;
    },
  );
}

function groupText({ group_id, status, progress, outcomes }: Group): string {
  const columns = {
    task: (run) => run.task_id,
    agent: (run) => run.agent_id,
    state: (run) => run.state,
    error: (run) => run.error,
  } satisfies Parameters<typeof table<Group['outcomes'][number]>>[1];
  return `Group ${group_id} is ${status}: ${progress.succeeded} succeeded and ${progress.failed} failed, of ${progress.total}.\n\n${table(outcomes, columns)}`;
}

function addGroupCommands(program: Command): void {
  const group = program
    .command('group')
    .description('Run tasks side by side, so many at a time')
    .helpCommand(false);
  const create = apiCommand(group, 'create [task-ids...]', 'Create a group').option(
    '-f, --file <file>',
    'read the fields from a JSON or YAML file',
  );
  withFields(create, newGroupSchema).action(async (ids: string[], { file }: { file?: string }) => {
    const named = ids.length > 0 && { assignments: ids.map((task_id) => ({ task_id })) };
    const fields = { ...(file !== undefined && (await readObject(file))), ...named, ...fieldsGiven(create) };
    print(create, await clientFor(create).groups.create(fields as NewGroup), groupText);
  });
  for (const [name, call, description] of [
    ['show', 'get', "Show a group's progress"],
    ['cancel', 'cancel', 'Cancel a group and its open tasks'],
  ] as const) {
    const command = apiCommand(group, `${name} <id>`, description).action(async (id: string) =>
      print(command, await clientFor(command).groups[call](id), groupText),
    );
  }
}

export function addAgentCommands(program: Command, agent: Command): void {
  addRunCommand(agent);
  addGroupCommands(program);
  const mcp = apiCommand(
    program,
    'mcp',
    'Serve the Model Context Protocol on standard input and output',
  ).action(async () => {
    const { createMcpServer } = await import('../../api/mcp/server.js');
    const { StdioServerTransport } = await import('@modelcontextprotocol/sdk/server/stdio.js');
    await createMcpServer(clientFor(mcp)).connect(new StdioServerTransport());
  });
}
