import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { suggest } from '../shared/input/wording.js';
import { Teardown } from '../shared/teardown.js';
import { agents } from './agents.js';
import { agile } from './agile.js';
import { commands } from './commands.js';
import { definitions } from './definitions.js';
import { events } from './events.js';
import { flowable } from './flowable/flowable.js';
import { lifecycle } from './lifecycle.js';
import { lists } from './lists.js';
import { openTasks } from './open-tasks.js';
import { overload } from './overload.js';
import { routing } from './routing.js';
import type { Figures, Scenario } from './scenario.js';
import { startBench } from './servers.js';
import { taskrouter } from './taskrouter.js';

const SCENARIOS: Record<string, Scenario> = {
  lifecycle,
  flowable,
  commands,
  lists,
  open_tasks: openTasks,
  overload,
  definitions,
  events,
  routing,
  taskrouter,
  agents,
  agile,
};

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: { json: { type: 'boolean' }, rounds: { type: 'string', default: '5' } },
});

const rounded = (value: number) => Number(value.toPrecision(3));

function describe(figures: Figures): string {
  const lines = Object.entries(figures).map(([name, value]) => {
    const text =
      typeof value === 'number'
        ? rounded(value)
        : `${rounded(value.median)}  (${rounded(value.min)} to ${rounded(value.max)})`;
    return `  ${name.padEnd(44)}${text}`;
  });
  return lines.join('\n');
}

/** Each figure as a number, with `<name>_spread` beside it where it came from several rounds. */
function flatten(figures: Figures): object {
  const entries = Object.entries(figures).flatMap(([name, value]): [string, number | number[]][] =>
    typeof value === 'number'
      ? [[name, rounded(value)]]
      : [
          [name, rounded(value.median)],
          [`${name}_spread`, [rounded(value.min), rounded(value.max)]],
        ],
  );
  return Object.fromEntries(entries);
}

async function run(name: string, scenario: Scenario): Promise<Figures> {
  const teardown = new Teardown();
  const interrupt = () => void teardown.run().finally(() => process.exit(130));
  process.on('SIGINT', interrupt);
  try {
    const progress = (message: string) => console.error(`${name}: ${message}…`);
    return await scenario(
      await startBench(teardown, { rounds: Math.max(1, Number(options.rounds) || 5), progress }),
    );
  } finally {
    await teardown.run();
    process.off('SIGINT', interrupt);
  }
}

const chosen = (positionals.length > 0 ? positionals : Object.keys(SCENARIOS)).map((name) => {
  const scenario = SCENARIOS[name];
  if (scenario) return { name, scenario };
  console.error(`There is no scenario "${name}". ${suggest(name, Object.keys(SCENARIOS))}`);
  return process.exit(1);
});

const machine = `${availableParallelism()} cores of ${cpus()[0]?.model ?? 'an unknown processor'}, Node ${process.version}`;
const report: Record<string, unknown> = { machine };
if (!options.json) console.log(`${machine}. Medians, with the range over the rounds.`);
for (const { name, scenario } of chosen) {
  const figures = await run(name, scenario);
  report[name] = flatten(figures);
  if (!options.json) console.log(`${name}\n${describe(figures)}`);
}
if (options.json) console.log(JSON.stringify(report, null, 2));
