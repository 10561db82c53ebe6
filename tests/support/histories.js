import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { ROOT } from './processes.js';

const FOLDER = `${ROOT}tests/fixtures/histories/`;

/** `RECORD_HISTORIES=<version> npm test` saves histories in a folder of that name, and never replaces one. */
export function whenRecording(record) {
  if (process.env.RECORD_HISTORIES) beforeAll(record);
}

export async function saveHistory(name, handle) {
  const folder = `${FOLDER}${process.env.RECORD_HISTORIES}/`;
  if (existsSync(`${folder}${name}.json`)) return;
  const { historyToJSON } = await import('@temporalio/common/proto-utils');
  // A query is answered only after the workflow task in hand has been recorded.
  await handle.query('__temporal_workflow_metadata');
  const history = JSON.parse(
    historyToJSON(await handle.fetchHistory()).replaceAll(`@${hostname()}`, '@host'),
  );
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${folder}${name}.json`, `${JSON.stringify({ workflowId: handle.workflowId, history })}\n`);
}

/** By `<version>/<name>`. */
export function savedHistories() {
  const files = readdirSync(FOLDER, { recursive: true }).filter((file) => file.endsWith('.json'));
  return Object.fromEntries(
    files.map((file) => [file.replace('.json', ''), JSON.parse(readFileSync(FOLDER + file, 'utf8'))]),
  );
}

/** Replays histories against the built workflows, and returns the error of each that fails, by name. */
export async function replayFailures(histories) {
  const { DefaultLogger, Runtime, Worker } = await import('@temporalio/worker');
  Runtime.install({
    logger: new DefaultLogger('ERROR', () => undefined),
    telemetryOptions: { logging: { forward: {} } },
  });
  const names = Object.keys(histories);
  const failures = {};
  const options = { workflowBundle: { codePath: `${ROOT}dist/workflow-bundle.js` } };
  for await (const { error } of Worker.runReplayHistories(options, Object.values(histories))) {
    const name = names.shift();
    if (error) failures[name] = error.message;
  }
  return failures;
}
