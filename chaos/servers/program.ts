import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { closeSync, openSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { assertPortFree } from '../../embedded/ports.js';
import type { Launched } from './server.js';

const START_TIMEOUT_MS = 120_000;

export interface Program {
  command: string;
  args: string[];
  /** All of its environment, so that no setting of this machine points it at anything real. */
  env: Record<string, string>;
  /** Gets the output of all its lives. */
  logFile: string;
  isReady: () => Promise<boolean>;
}

export async function launch({ command, args, env, logFile, isReady }: Program): Promise<Launched> {
  const log = openSync(logFile, 'a', 0o600);
  const child = spawn(command, args, { env, stdio: ['ignore', log, log] });
  closeSync(log);
  const ended = new Promise<string>((resolve) => {
    child.on('error', ({ message }) => resolve(message));
    child.on('exit', (code, signal) => resolve(signal ?? `exit code ${String(code)}`));
  });

  const giveUpAt = Date.now() + START_TIMEOUT_MS;
  for (;;) {
    const state = await Promise.race([ended, isReady().catch(() => false)]);
    if (typeof state === 'string') throw new Error(`A server did not start (${state}). See ${logFile}.`);
    if (state && child.pid) return { pid: child.pid, ended };
    if (Date.now() > giveUpAt) child.kill('SIGKILL');
    await delay(100);
  }
}

const handedOut = new Set<number>();

/** A free port below those that kernels give to outgoing connections, one of which could take it while its server is down. */
export async function lastingPort(): Promise<number> {
  for (;;) {
    const port = randomInt(20_000, 32_000);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    try {
      await assertPortFree(port, 'a server', 'it');
      return port;
    } catch {
      // Taken.
    }
  }
}
