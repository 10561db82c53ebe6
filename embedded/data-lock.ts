import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EmbeddedError } from './errors.js';
import { pidRecord, runningProcessIn } from './pid-file.js';

function claimsIn(lock: string): string[] {
  try {
    return readdirSync(lock).map((name) => join(lock, name));
  } catch {
    return [];
  }
}

/** The process that is using a data folder, if any. */
export function dataFolderHolder(dataDir: string): number | undefined {
  return claimsIn(join(dataDir, 'lock')).map(runningProcessIn).find(Boolean);
}

/**
 * Takes a data folder for this process, and returns the function that gives it back.
 *
 * The lock is a folder with one file, named for its holder. Renaming a folder onto it succeeds only while it is
 * empty or missing, so of several starts that all clear away a dead holder's file, still only one wins.
 */
export function lockDataFolder(dataDir: string): () => void {
  const lock = join(dataDir, 'lock');
  const claim = `${process.pid}-${Date.now()}`;
  const prepared = `${lock}.${claim}`;
  mkdirSync(prepared, { recursive: true, mode: 0o700 });
  writeFileSync(join(prepared, claim), pidRecord(process.pid));
  for (const other of claimsIn(lock)) if (!runningProcessIn(other)) rmSync(other, { force: true });

  try {
    // Windows renames onto no folder at all, not even an empty one.
    if (process.platform === 'win32' && claimsIn(lock).length === 0)
      rmSync(lock, { recursive: true, force: true });
    renameSync(prepared, lock);
  } catch (cause) {
    rmSync(prepared, { recursive: true });
    throw new EmbeddedError(
      `Baton is already running on ${dataDir} (process ${dataFolderHolder(dataDir) ?? 'unknown'}). Stop it, or set BATON_DATA_DIR to another folder.`,
      { cause },
    );
  }
  return () => rmSync(join(lock, claim), { force: true });
}
