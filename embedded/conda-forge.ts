import { join } from 'node:path';
import { DOWNLOAD_TIMEOUT_MS, installProgram, run } from './cache.js';

/** On Windows, conda-forge lays its packages out differently. */
export async function hasMicromamba(): Promise<boolean> {
  if (process.platform === 'win32') return false;
  return Boolean(await run('micromamba', ['--version']).catch(() => undefined));
}

/** Installs a package and what it needs in `prefix`, through micromamba, which knows this machine's mirrors and checks each file. */
export async function installFromCondaForge(spec: string, prefix: string): Promise<void> {
  if (!(await hasMicromamba())) throw new Error('micromamba is not installed');
  await installProgram(prefix, async (scratch) => {
    const staged = join(scratch, 'prefix');
    const args = [
      ...['create', '--yes', '--quiet', '--override-channels', '--channel', 'conda-forge'],
      // A root of its own, so that two installs can run side by side, and leave no downloads behind.
      ...['--root-prefix', join(scratch, 'root'), '--prefix', staged, '--relocate-prefix', prefix],
    ];
    await run('micromamba', [...args, spec], { timeout: DOWNLOAD_TIMEOUT_MS }).catch((cause: unknown) => {
      throw new Error(`micromamba could not install ${spec}`, { cause });
    });
    // Under root, another account runs it.
    await run('chmod', ['-R', 'a+rX', staged]);
    return staged;
  });
}
