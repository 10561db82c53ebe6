import { spawn, type SpawnOptions } from 'node:child_process';
import { closeSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { EmbeddedError } from './errors.js';
import { pidRecord, runningProcessIn } from './pid-file.js';

export interface ServerSpec {
  name: string;
  /** Gets `<name>.log` and `<name>.pid`. */
  dataDir: string;
  command: string;
  args: string[];
  options?: SpawnOptions;
  isReady: (pid: number) => Promise<boolean>;
}

export interface ServerProcess {
  pid: number;
  stop(): Promise<void>;
  /** Rejects if the server ends without being stopped. */
  crashed: Promise<never>;
}

const START_TIMEOUT_MS = 120_000;
const STOP_TIMEOUT_MS = 10_000;
const POLL_MS = 25;

const fileOf = (dataDir: string, name: string, extension: string) =>
  join(dataDir, `${name.toLowerCase()}.${extension}`);

/** Stops the server that the data folder records, if it still runs: ours, or one that a killed Baton left behind. */
export async function stopServer(dataDir: string, name: string): Promise<void> {
  const pidFile = fileOf(dataDir, name, 'pid');
  const giveUpAt = Date.now() + STOP_TIMEOUT_MS;
  const signal = (which: NodeJS.Signals) => {
    const pid = runningProcessIn(pidFile);
    try {
      if (pid) process.kill(pid, which);
    } catch {
      // It ended by itself just now.
    }
  };
  signal('SIGINT');
  while (runningProcessIn(pidFile)) {
    if (Date.now() > giveUpAt) signal('SIGKILL');
    await delay(POLL_MS);
  }
  rmSync(pidFile, { force: true });
}

export async function startServer({
  name,
  dataDir,
  command,
  args,
  options,
  isReady,
}: ServerSpec): Promise<ServerProcess> {
  const logFile = fileOf(dataDir, name, 'log');
  const log = openSync(logFile, 'w', 0o600);
  // In a process group of its own, so that Ctrl-C reaches only Baton, which stops everything in order.
  const child = spawn(command, args, {
    ...options,
    detached: true,
    windowsHide: true,
    stdio: ['ignore', log, log],
  });
  closeSync(log);

  let stopping = false;
  const crashed = new Promise<never>((_resolve, reject) => {
    child.on('error', (cause) =>
      reject(new EmbeddedError(`Cannot run ${command}: ${cause.message}`, { cause })),
    );
    child.on('exit', (code, signal) => {
      if (stopping) return;
      const lastLine = readFileSync(logFile, 'utf8').trim().split('\n').at(-1)?.slice(0, 300);
      reject(
        new EmbeddedError(
          `${name} ended unexpectedly (${signal ?? lastLine ?? String(code)}). Its log is ${logFile}.`,
        ),
      );
    });
  });
  const { pid } = child;
  if (pid === undefined) return crashed;
  writeFileSync(fileOf(dataDir, name, 'pid'), pidRecord(pid));

  const stop = () => {
    stopping = true;
    return stopServer(dataDir, name);
  };
  const giveUpAt = Date.now() + START_TIMEOUT_MS;
  while (!(await Promise.race([crashed, isReady(pid)]))) {
    if (Date.now() > giveUpAt) {
      await stop();
      throw new EmbeddedError(`${name} did not become ready in two minutes. Its log is ${logFile}.`);
    }
    await delay(POLL_MS);
  }
  return { pid, stop, crashed };
}
