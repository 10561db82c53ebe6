import { linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { dataFolderHolder } from '../embedded/data-lock.js';
import type { Environment } from '../shared/settings.js';
import { SetupError } from '../shared/setup-error.js';

/** Where `baton up` tells other commands how to reach what it runs. */
const RUNNING = 'running.json';

function readIfPresent(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8').trim();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw new SetupError(`Cannot read ${file}: ${(error as Error).message}`, { cause: error });
  }
}

/** The folder that holds the embedded servers' data and the installation's secrets. */
export class DataFolder {
  readonly path: string;

  constructor(env: Environment) {
    this.path = resolve(env.BATON_DATA_DIR || '.baton');
  }

  create(): void {
    try {
      mkdirSync(this.path, { recursive: true, mode: 0o700 });
    } catch (cause) {
      throw new SetupError(
        `Cannot use ${this.path} as the data folder (${(cause as Error).message}). Set BATON_DATA_DIR.`,
        { cause },
      );
    }
  }

  readSecret(name: string): string | undefined {
    return readIfPresent(join(this.path, name));
  }

  /** A secret that is made at the first start and kept from then on. */
  secret(name: string, generate: () => string): string {
    const kept = this.readSecret(name);
    if (kept) return kept;
    this.create();
    const partial = join(this.path, `${name}.${process.pid}`);
    writeFileSync(partial, generate(), { mode: 0o600, flush: true });
    try {
      // Unlike a rename, a link fails where another process has just made the secret, and then that one counts.
      linkSync(partial, join(this.path, name));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    } finally {
      rmSync(partial);
    }
    return readFileSync(join(this.path, name), 'utf8').trim();
  }

  /** The settings of the `baton up` that is running on this folder. Empty if none is. */
  runningSettings(): Environment {
    const text = dataFolderHolder(this.path) ? readIfPresent(join(this.path, RUNNING)) : undefined;
    return text ? (JSON.parse(text) as Environment) : {};
  }

  /** Returns the function that withdraws them. */
  publishSettings(settings: Environment): () => void {
    writeFileSync(join(this.path, RUNNING), JSON.stringify(settings), { mode: 0o600 });
    return () => rmSync(join(this.path, RUNNING), { force: true });
  }
}

/** The environment, filled in from a `baton up` that is running on the data folder. */
export function settingsWithRunning(env: Environment = process.env): Environment {
  const given = Object.entries(env).filter(([, value]) => value);
  return { ...new DataFolder(env).runningSettings(), ...Object.fromEntries(given) };
}
