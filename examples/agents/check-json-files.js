// An agent that checks every JSON file in the folder that a task names, and hands in what it found.
//
//   BATON_KEY=$(npx baton key create checker) node examples/agents/check-json-files.js
//   npx baton task create "Check the examples" --type json-check --attributes '{"folder": "examples"}' --reviewers ben
import { readdir, readFile } from 'node:fs/promises';
import { join, relative, resolve } from 'node:path';
import { runAgent } from 'baton-tasks';

async function handle({ task, checkpoint, saveCheckpoint, report, turn }) {
  const folder = resolve(String(task.attributes.folder));
  if (relative('.', folder).startsWith('..'))
    throw new Error('The folder must be inside the one that this agent runs in.');
  const files = (await readdir(folder, { recursive: true })).filter((name) => name.endsWith('.json')).sort();

  // After a crash, go on where the last run stopped. After a review, start again.
  let { checked, broken } = checkpoint?.round === task.review_round ? checkpoint : { checked: 0, broken: [] };
  for (const file of files.slice(checked)) {
    turn();
    try {
      JSON.parse(await readFile(join(folder, file), 'utf8'));
    } catch {
      broken = [...broken, file];
    }
    checked += 1;
    await saveCheckpoint({ round: task.review_round, checked, broken });
    await report({ progress: `${checked} of ${files.length}` });
  }
  return { result: { checked, broken }, note: `${broken.length} of ${checked} files are broken.` };
}

const agent = runAgent({ take: { type: 'json-check' }, concurrency: 2, handle, onStep: console.log });
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => agent.stop());
await agent.stopped;
