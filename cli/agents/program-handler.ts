import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import type { Handler, HandIn, Job } from '../../client/runner/types.js';
import { decodeText } from '../../shared/input/document.js';
import { KB } from '../../shared/input/fields.js';
import { isJsonObject } from '../../shared/json.js';
import { startWatchdog, type Watchdog } from './watchdog.js';

const MAX_OUTPUT_BYTES = KB * KB;
const KILL_AFTER_MS = 5000;
/** Windows has none. There, a child that is not detached ends with its parent. */
const HAS_PROCESS_GROUPS = process.platform !== 'win32';
const HAND_IN_FIELDS = ['outcome', 'result', 'artifacts', 'note'];

function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** An object of just the fields of `review` is taken as those. Anything else is the result. */
function handInOf(output: string): HandIn {
  const value = output.trim() === '' ? null : jsonOrText(output.trim());
  const fields = isJsonObject(value) ? Object.keys(value) : [];
  const isHandIn =
    fields.some((field) => field === 'outcome' || field === 'result') &&
    fields.every((field) => HAND_IN_FIELDS.includes(field));
  return isHandIn ? (value as HandIn) : { result: value };
}

async function readOutput(stdout: Readable): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of stdout as AsyncIterable<Buffer>) {
    if ((bytes += chunk.length) > MAX_OUTPUT_BYTES)
      throw new Error('The program wrote more than 1 MB to standard output.');
    chunks.push(chunk);
  }
  return decodeText(Buffer.concat(chunks));
}

/** Each line on file descriptor 3 is an object with `cost`, `progress`, `checkpoint` or `turn`. */
async function relayReports(reports: Readable, job: Job): Promise<void> {
  for await (const line of createInterface(reports)) {
    const news = jsonOrText(line);
    if (!isJsonObject(news)) continue;
    if (news.checkpoint != null) await job.saveCheckpoint(news.checkpoint);
    try {
      if (news.cost != null || news.progress != null)
        await job.report({ cost: Number(news.cost) || undefined, progress: news.progress });
      if (news.turn) job.turn();
    } catch {
      // The job has been stopped, and the program is told by a signal. It may still save a checkpoint.
    }
  }
}

/** The whole process group, so that what the program started ends with it. */
function signalGroup({ pid }: ChildProcess, signal: NodeJS.Signals): void {
  try {
    if (pid) process.kill(HAS_PROCESS_GROUPS ? -pid : pid, signal);
  } catch {
    // It has ended already.
  }
}

/** Runs a program for each task. Its arguments are fixed and there is no shell, so a task's text is only ever data. */
export function programHandler(command: string, args: string[]): Handler {
  // The program is given no key. What it may tell Baton goes through the runner.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^BATON_(\w+_)?(KEY|TOKEN)$/.test(name)),
  );

  const run = async (job: Job, watchdog?: Watchdog) => {
    const child = spawn(command, args, {
      env: { ...env, BATON_TASK_ID: job.task.id },
      detached: HAS_PROCESS_GROUPS,
      stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
    });
    if (child.pid) watchdog?.watch(child.pid);
    const [stdin, stdout, stderr] = child.stdio;
    let lastWords = '';
    stderr.setEncoding('utf8').on('data', (text: string) => {
      lastWords = (lastWords + text).slice(-2000);
      process.stderr.write(text);
    });
    // A program need not read its input.
    stdin
      .on('error', () => undefined)
      .end(
        JSON.stringify({
          ...job.task,
          reviewer_notes: job.reviewerNotes,
          dependency_results: job.dependencies,
        }) + '\n',
      );

    let killing: NodeJS.Timeout | undefined;
    const stop = () => {
      signalGroup(child, 'SIGTERM');
      killing = setTimeout(signalGroup, KILL_AFTER_MS, child, 'SIGKILL');
    };
    job.signal.addEventListener('abort', stop);
    // What it leaves running could hold the pipes open for ever.
    child.on('exit', () => signalGroup(child, 'SIGKILL'));
    try {
      const [exit, output] = await Promise.all([
        once(child, 'close'),
        readOutput(stdout),
        relayReports(child.stdio[3] as Readable, job),
      ]);
      const [code, signal] = exit as [number | null, string | null];
      if (code !== 0)
        throw new Error(
          `The program ${signal ? `was ended by ${signal}` : `exited with ${String(code)}`}. ${lastWords.trim()}`.trim(),
        );
      return job.signal.aborted && output.trim() === '' ? undefined : handInOf(output);
    } finally {
      job.signal.removeEventListener('abort', stop);
      clearTimeout(killing);
      if (child.exitCode === null && child.signalCode === null) signalGroup(child, 'SIGKILL');
    }
  };

  return (job) => {
    const watchdog = HAS_PROCESS_GROUPS ? startWatchdog() : undefined;
    return run(job, watchdog).finally(watchdog?.dismiss);
  };
}
