import { randomBytes } from 'node:crypto';
import { collectDefaultMetrics } from 'prom-client';
import { z } from 'zod';
import { queryNumber } from '../../shared/input/query.js';
import { type Environment, readSettings } from '../../shared/settings.js';
import { SetupError } from '../../shared/setup-error.js';
import { Teardown } from '../../shared/teardown.js';
import { generateKey } from '../../store/access/keys.js';
import { DataFolder } from '../data-folder.js';

const MIN_ADMIN_KEY_LENGTH = 8;

export function adminKeyOf(env: Environment): string {
  const key = env.BATON_ADMIN_KEY?.trim() || new DataFolder(env).secret('admin-key', generateKey);
  if (key.length >= MIN_ADMIN_KEY_LENGTH && /^[!-~]+$/.test(key)) return key;
  throw new SetupError(
    `BATON_ADMIN_KEY must be at least ${MIN_ADMIN_KEY_LENGTH} ASCII characters, with no spaces.`,
  );
}

/** The environment, with the TaskRouter account from the data folder where it names none. */
export function withAccount(env: Environment): Environment {
  const made = (name: string, prefix = '') =>
    new DataFolder(env).secret(name, () => prefix + randomBytes(16).toString('hex'));
  return {
    ...env,
    BATON_TWILIO_ACCOUNT_SID: env.BATON_TWILIO_ACCOUNT_SID || made('twilio-account-sid', 'AC'),
    BATON_TWILIO_AUTH_TOKEN: env.BATON_TWILIO_AUTH_TOKEN || made('twilio-auth-token'),
  };
}

/** What a server's start-up is given. */
export interface Lifetime {
  teardown: Teardown;
  /** Ends the process, with an error, if this promise rejects. */
  watch: (failure: Promise<unknown>) => void;
  /** Aborted by a stop, for the steps of a start that are long, and safe to cut short. */
  stopping: AbortSignal;
}

export function stopSecondsOf(env: Environment): number {
  const schema = z.object({ BATON_STOP_SECONDS: queryNumber(z.number().min(1).max(3600)).default(45) });
  return readSettings(schema, env).BATON_STOP_SECONDS;
}

function exitUnlessStoppedIn(seconds: number): void {
  setTimeout(() => {
    console.error('Baton did not stop in time. The next start will clear up after it.');
    process.exit(1);
  }, seconds * 1000).unref();
}

/** Runs a server until it is told to stop or a part of it fails. A stop waits for the start to end, so that nothing is left running. */
export async function runUntilStopped(
  start: (lifetime: Lifetime) => Promise<void>,
  onStopping?: () => void,
): Promise<void> {
  const stopSeconds = stopSecondsOf(process.env);
  const teardown = new Teardown();
  const stop = new AbortController();
  let watch: Lifetime['watch'] = () => undefined;
  const ended = new Promise<void>((resolve, reject) => {
    watch = (failure) => void failure.catch(reject);
    // These stay installed: npm passes Ctrl-C on, so it arrives twice.
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });
  ended.then(
    () => {
      stop.abort();
      // The deadline runs from the signal, so that it also ends a start that hangs.
      exitUnlessStoppedIn(stopSeconds);
    },
    () => undefined,
  );
  // The terminal may be gone by the time that the stop has something to say.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

  // At its default of 10 ms, watching the event loop would be most of what an idle process does.
  collectDefaultMetrics({ eventLoopMonitoringPrecision: 500 });

  try {
    await start({ teardown, watch, stopping: stop.signal }).catch((error: unknown) => {
      // Ctrl-C also reaches the programs that the start is running. That is no failure.
      if (!stop.signal.aborted) throw error;
    });
    await ended;
    onStopping?.();
  } finally {
    exitUnlessStoppedIn(stopSeconds);
    await teardown.run();
  }
}
