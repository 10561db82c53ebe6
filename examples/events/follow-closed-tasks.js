// Prints each task that closes. Stop it and start it again: it catches up on what it missed.
//
//   BATON_KEY=$(npx baton key create ledger --role viewer) node examples/events/follow-closed-tasks.js
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { BatonClient } from 'baton-tasks';

const file = process.argv[2] ?? 'closed-tasks.cursor';
const client = new BatonClient({ url: process.env.BATON_URL, key: process.env.BATON_KEY });
const cursor = existsSync(file) ? readFileSync(file, 'utf8') : '0';

for await (const event of client.events({ type: 'task.closed', cursor })) {
  console.log(`${event.task_id} is ${event.to}`);

  // The cursor is saved after the work, so a crash in between repeats an event and never loses one.
  writeFileSync(`${file}.new`, event.cursor);
  renameSync(`${file}.new`, file);
}
