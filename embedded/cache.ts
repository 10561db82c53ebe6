import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { chmod, mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';

export const run = promisify(execFile);

export const DOWNLOAD_TIMEOUT_MS = 600_000;

export function cachePath(...parts: string[]): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  return join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), '.cache'), 'baton', ...parts);
}

export function assertChecksum(bytes: Uint8Array, expected: string | undefined, what: string): void {
  if (createHash('sha256').update(bytes).digest('hex') !== expected)
    throw new Error(`${what} does not have the expected SHA-256`);
}

/** Has `produce` write a program or its folder in a scratch folder, then moves it into place, so that `target` is whole or missing. */
export async function installProgram(
  target: string,
  produce: (scratch: string) => Promise<string>,
): Promise<void> {
  await mkdir(dirname(target), { recursive: true });
  const scratch = await mkdtemp(join(dirname(target), 'partial-'));
  try {
    const produced = await produce(scratch);
    await chmod(produced, 0o755);
    await rename(produced, target).catch((error: unknown) => {
      // Another process was quicker.
      if (!existsSync(target)) throw error;
    });
  } finally {
    // A download that was just stopped may still be writing.
    await rm(scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}
