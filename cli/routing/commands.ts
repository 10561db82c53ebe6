import { extname } from 'node:path';
import type { Command } from 'commander';
import { z } from 'zod';
import { parseInput } from '../../shared/input/parse.js';
import { plural } from '../../shared/input/wording.js';
import type { JsonObject } from '../../shared/json.js';
import { agentQuerySchema, newAgentSchema, presenceChangeSchema } from '../../shared/routing/agents.js';
import { explainQuerySchema, simulationRequestSchema } from '../../shared/routing/insight.js';
import { offerQuerySchema, rejectionSchema } from '../../shared/routing/offers.js';
import { pullSchema } from '../../shared/routing/pull.js';
import { newQueueSchema } from '../../shared/routing/queues.js';
import { planRoute } from '../../shared/routing/route-plan.js';
import { newRouteSchema } from '../../shared/routing/routes.js';
import { newChannelSchema, newPresenceSchema, routingSettingsSchema } from '../../shared/routing/setup.js';
import { apiCommand, clientFor, collect, print } from '../api-command.js';
import { fieldsGiven, withFields } from '../field-options.js';
import { readBytes, readObject } from '../files.js';
import { details, plain, time } from '../output.js';
import { taskLine } from '../tasks/views.js';
import { addCollection } from './collection.js';
import { explanationText, offerTable, simulationText, slotsOf, warningLines } from './views.js';

/** A file holds a route's fields, or just a configuration as TaskRouter writes it. */
async function readRoute(file: string): Promise<JsonObject> {
  const fields = await readObject(file);
  return 'configuration' in fields ? fields : { configuration: fields };
}

function addAgentCommands(program: Command): Command {
  const agent = addCollection(program, {
    kind: 'agent',
    description: 'Register the people and programs that do tasks',
    fields: newAgentSchema.extend({
      skills: z.array(z.string()).describe('Skill ids. A file can give each a proficiency'),
      secondary_skills: z.array(z.string()).describe('Like skills, with a weight of their own in a score'),
      capacity: z.unknown().describe('Tasks at once: a number, or JSON with one for each channel'),
    }),
    updateFields: presenceChangeSchema.pick({ reject_pending_offers: true }),
    filters: agentQuerySchema,
    calls: (client) => client.agents,
    columns: {
      presence: (row) => row.presence,
      slots: slotsOf,
      role: (row) => row.role,
      queues: (row) => row.queues,
    },
  });

  const load = apiCommand(
    agent,
    'import <file>',
    'Create or update agents from a CSV, JSON or YAML file',
  ).action(async (file: string) => {
    const type = /^\.(csv|tsv|json|ya?ml)$/i.test(extname(file))
      ? `text/${extname(file).slice(1)}`
      : undefined;
    const result = await clientFor(load).agents.import(await readBytes(file), type);
    print(
      load,
      result,
      ({ created, updated, unchanged }) =>
        `Created ${plural(created, 'agent')}, updated ${updated}, and left ${unchanged} as they were.`,
    );
  });

  const move = apiCommand(agent, 'presence <id> <presence>', 'Move an agent to a presence');
  withFields(move, presenceChangeSchema, ['presence']).action(async (id: string, presence: string) => {
    print(move, await clientFor(move).agents.setPresence(id, presence, fieldsGiven(move)), (moved) =>
      plain(
        `${moved.id} is ${moved.presence}${moved.presence_after_work ? `, and will be ${moved.presence_after_work} after their work` : ''}.`,
      ),
    );
  });
  return agent;
}

function addRouteCommands(program: Command): void {
  const route = addCollection(program, {
    kind: 'route',
    description: 'Lead tasks to agents, by filters and timed steps',
    fields: newRouteSchema,
    updateFields: z.object({ reroute: z.boolean().describe('Start waiting tasks again on the new version') }),
    calls: (client) => client.routes,
    columns: {
      version: (row) => row.version,
      clock: (row) => row.step_clock,
      warnings: (row) => row.warnings.length || '',
    },
    readFile: readRoute,
  });

  const lint = apiCommand(
    route,
    'lint <file>',
    'Check a route file, and warn of what can never match or be reached',
  )
    .option('--offline', 'use no server, and so leave the queues unchecked')
    .option('--strict', 'exit with 1 on a warning')
    .action(async (file: string, { offline, strict }: { offline?: boolean; strict?: boolean }) => {
      const input = parseInput(newRouteSchema, await readRoute(file));
      const { warnings } = offline ? planRoute(input) : await clientFor(lint).routes.lint(input);
      print(lint, { warnings }, () => warningLines(warnings).join('\n') || 'No faults and no warnings.');
      if (strict && warnings.length > 0) process.exitCode = 1;
    });

  const simulate = apiCommand(route, 'simulate [id]', 'Walk a route for given attributes, changing nothing');
  simulate.option('-f, --file <file>', 'a route file, in place of a saved route');
  withFields(simulate, simulationRequestSchema, ['route', 'configuration']).action(
    async (saved: string | undefined, { file }: { file?: string }) => {
      const { id, name, sid, ...unsaved } = file === undefined ? ({} as JsonObject) : await readRoute(file);
      print(
        simulate,
        await clientFor(simulate).routes.simulate({ route: saved, ...unsaved, ...fieldsGiven(simulate) }),
        simulationText,
      );
    },
  );
}

function addOfferCommands(program: Command): void {
  const offer = program.command('offer').description('List and answer offers').helpCommand(false);
  const list = withFields(apiCommand(offer, 'list', 'List offers'), offerQuerySchema, [
    'limit',
    'cursor',
  ]).action(async () => {
    const data = await collect(clientFor(list).offers.all(fieldsGiven(list)));
    print(list, { data, next_cursor: null }, () => offerTable(data));
  });

  for (const [name, call, description] of [
    ['accept', 'accept', 'Take the task that is offered'],
    ['reject', 'reject', 'Turn an offer down'],
    ['wrap-up', 'wrapUp', 'Say that the work is done but for its notes'],
  ] as const) {
    const command = apiCommand(offer, `${name} <id>`, description).action(async (id: string) => {
      const answered = await clientFor(command).offers[call](id, fieldsGiven(command));
      print(command, answered, ({ task_id, agent, status }) =>
        plain(`The offer of task ${task_id} to ${agent} is ${status}.`),
      );
    });
    if (name === 'reject') withFields(command, rejectionSchema, ['actor']);
  }
}

function addTaskRoutingCommands(task: Command): void {
  const next = withFields(
    apiCommand(task, 'next', 'Claim and start the best task that you may take'),
    pullSchema,
    ['actor'],
  ).action(async () => {
    const taken = (await clientFor(next).tasks.next(fieldsGiven(next))) ?? null;
    print(next, taken, () => (taken ? taskLine(taken) : 'There is no task to take.'));
  });

  const explain = apiCommand(
    task,
    'explain <id>',
    'Say where a task waits, and why each agent is not offered it',
  );
  withFields(explain, explainQuerySchema).action(async (id: string) => {
    print(explain, await clientFor(explain).tasks.explain(id, fieldsGiven(explain)), explanationText);
  });
}

/** Returns the `agent` command. */
export function addRoutingCommands(program: Command, task: Command): Command {
  addTaskRoutingCommands(task);
  const agent = addAgentCommands(program);
  addCollection(program, {
    kind: 'queue',
    description: 'Group agents by an expression',
    fields: newQueueSchema,
    calls: (client) => client.queues,
    columns: {
      available: (row) => `${row.available_members} of ${row.members}`,
      waiting: (row) => row.waiting,
      since: (row) => time(row.waiting_since),
      expression: (row) => row.expression,
    },
  });
  addRouteCommands(program);
  addOfferCommands(program);
  addCollection(program, {
    kind: 'presence',
    description: 'Name the states in which agents do or do not take work',
    fields: newPresenceSchema,
    calls: (client) => client.presences,
    columns: { available: (row) => row.available },
  });
  addCollection(program, {
    kind: 'channel',
    description: 'Name the kinds of work that have a capacity each',
    fields: newChannelSchema,
    calls: (client) => client.channels,
    columns: { 'own rotation': (row) => row.own_rotation },
  });

  const settings = apiCommand(
    program,
    'routing',
    "Show the workspace's routing settings, or change them by flags",
  );
  withFields(settings, routingSettingsSchema).action(async () => {
    const { routing } = clientFor(settings);
    const changes = fieldsGiven(settings);
    if (changes.timeout_presence === '') changes.timeout_presence = null;
    const shown = await (Object.keys(changes).length > 0 ? routing.update(changes) : routing.get());
    print(settings, shown, ({ warnings, ...fields }) =>
      [details(fields), ...warningLines(warnings)].join('\n'),
    );
  });
  return agent;
}
