import { join } from 'node:path';
import { DOWNLOAD_TIMEOUT_MS, installProgram, run } from './cache.js';

/** On Windows, conda-forge lays its packages out differently. */
export async function hasMicromamba(): Promise<boolean> {
  if (process.platform === 'win32') return false;
  return Boolean(await run('micromamba', ['--version']).catch(() => undefined));
}

export interface CondaPackage {
  spec: string;
  /** One of its programs, which answers to `--version`. */
  program: string;
}

/** Installs a package and what it needs in `prefix`, through micromamba, which knows this machine's mirrors and checks each file. */
export async function installFromCondaForge(
  { spec, program }: CondaPackage,
  prefix: string,
  signal?: AbortSignal,
): Promise<void> {
  if (!(await hasMicromamba())) throw new Error('micromamba is not installed');
  await installProgram(prefix, async (scratch) => {
    const staged = join(scratch, 'prefix');
    const args = [
      ...['create', '--yes', '--quiet', '--override-channels', '--channel', 'conda-forge'],
      // A root of its own, so that two installs can run side by side, and leave no downloads behind.
      ...['--root-prefix', join(scratch, 'root'), '--prefix', staged, '--relocate-prefix', prefix],
    ];
    try {
      await run('micromamba', [...args, spec], { timeout: DOWNLOAD_TIMEOUT_MS, signal });
      // When it is interrupted, micromamba may report success, and have installed nothing.
      await run(join(staged, 'bin', program), ['--version']);
    } catch (cause) {
      throw new Error(`micromamba could not install ${spec}`, { cause });
    }
    // Under root, another account runs it.
    await run('chmod', ['-R', 'a+rX', staged]);
    return staged;
  });
}
