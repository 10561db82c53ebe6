// Prints what --help says of every command and flag of the built CLI, as one JSON object.
import { createProgram } from '../../dist/cli/main.js';

const pathsOf = (command, path = []) => [
  path,
  ...command.commands.flatMap((child) => pathsOf(child, [...path, child.name()])),
];

/** A command gets its fields' flags only once it is chosen, so it is really asked for its help. */
async function helpOf(path) {
  const program = createProgram();
  const command = path.reduce(
    (parent, name) => parent.commands.find((each) => each.name() === name),
    program,
  );
  command.exitOverride().configureOutput({ writeOut: () => undefined });
  await program.parseAsync([...path, '--help'], { from: 'user' }).catch((error) => {
    if (error.code !== 'commander.helpDisplayed') throw error;
  });
  return [
    [path.join(' '), command.description()],
    ...command.options.map(({ long, description }) => [[...path, long].join(' '), description]),
  ];
}

// `baton temporal` hands --help to Temporal's own CLI.
const paths = pathsOf(createProgram()).filter(([first]) => first !== 'temporal');
const entries = await Promise.all(paths.map(helpOf));
console.log(JSON.stringify(Object.fromEntries(entries.flat())));
