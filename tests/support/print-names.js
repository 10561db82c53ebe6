// Prints every public name of the built package, one a line. Routes and their fields, which the CLI's other flags
// follow, are in docs/openapi.json.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { createProgram } from '../../dist/cli/main.js';
import { BatonClient } from '../../dist/client/index.js';
import { SPRINT_SIGNAL_NAMES } from '../../dist/shared/agile/sprint-commands.js';
import { EVENT_TYPES } from '../../dist/shared/events/types.js';
import { PROBLEM_STATUS } from '../../dist/shared/problems.js';
import { COMMAND_NAMES } from '../../dist/shared/tasks/commands.js';
import { ROOT } from './processes.js';

const read = (path) => readFileSync(ROOT + path, 'utf8');
const filesIn = (folder, ending) =>
  readdirSync(ROOT + folder, { recursive: true }).flatMap((file) =>
    file.endsWith(ending) ? `${folder}/${file}` : [],
  );

const source = ['api', 'cli', 'client', 'embedded', 'shared', 'store', 'worker']
  .flatMap((folder) => filesIn(folder, '.ts'))
  .map(read)
  .join('\n');

async function exportsOf({ name, exports }) {
  const names = [];
  for (const entry of Object.keys(exports).map((path) => name + path.slice(1)))
    names.push(...Object.keys(await import(entry)).map((exported) => `${entry} ${exported}`));
  return names;
}

function methodsOf(client) {
  return Object.entries(client).flatMap(([name, part]) =>
    Object.keys(part).map((method) => `${name}.${method}`),
  );
}

/** What nearly every command takes is left to one of them, which keeps the list short. */
const CONNECTION_FLAGS = ['--as', '--workspace', '--url', '--key', '--json'];

function commandsOf(command, parents = []) {
  const path = [...parents, command.name()].join(' ');
  const flags = command.options.map(({ long }) => long);
  const own = flags.filter(
    (flag) => path === 'baton task list' || !flags.includes('--url') || !CONNECTION_FLAGS.includes(flag),
  );
  return [
    path,
    ...own.map((flag) => `${path} ${flag}`),
    ...command.commands.flatMap((child) => commandsOf(child, [path])),
  ];
}

// A database remembers each migration's checksum, and refuses to go on if the file has changed by one character.
const withChecksum = (file) =>
  `${file} ${createHash('sha256').update(read(file)).digest('hex').slice(0, 16)}`;

const names = {
  export: await exportsOf(JSON.parse(read('package.json'))),
  method: methodsOf(new BatonClient()),
  command: commandsOf(createProgram()),
  setting: source.match(/\b(BATON|KAFKA)_(?!ACTOR|NAMES)[A-Z_]*[A-Z]\b/g),
  metric: source.match(/(?<=')baton_(?!session)[a-z_]+(?=')/g),
  signal: [
    ...COMMAND_NAMES.map((name) => `task ${name}`),
    ...SPRINT_SIGNAL_NAMES.map((name) => `sprint ${name}`),
  ],
  event: EVENT_TYPES,
  problem: Object.entries(PROBLEM_STATUS).map((entry) => entry.join(' ')),
  migration: filesIn('store/migrations', '.sql').map(withChecksum),
};
for (const [kind, list] of Object.entries(names))
  for (const name of [...new Set(list)].sort()) console.log(`${kind} ${name}`);
