import { existsSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import { join } from 'node:path';
import { cachePath, installProgram, run } from '../../embedded/cache.js';
import { messageOf, SetupError } from '../../shared/setup-error.js';

const MODULE = 'go.temporal.io/server';
const VERSION = 'v1.32.0';

export interface ProductionBuild {
  /** Holds `temporal-server` and `temporal-sql-tool`. */
  folder: string;
  schemas: string;
}

async function go(args: string[], cwd: string, env: NodeJS.ProcessEnv = {}): Promise<string> {
  try {
    return (await run('go', args, { cwd, env: { ...process.env, ...env }, maxBuffer: 2 ** 26 })).stdout;
  } catch (cause) {
    throw new SetupError(
      (cause as NodeJS.ErrnoException).code === 'ENOENT'
        ? "--cluster builds Temporal's production server with Go, which is not on PATH. Install it from https://go.dev/dl, or leave --cluster out."
        : `Cannot build Temporal's production server: ${messageOf(cause).trim().split('\n').at(-1) ?? ''}`,
      { cause },
    );
  }
}

async function install(path: string, scratch: string): Promise<string> {
  await go(['install', `${MODULE}/${path}@${VERSION}`], scratch, { GOBIN: scratch });
  return join(scratch, path.slice(path.lastIndexOf('/') + 1));
}

/** Temporal's production server, its schema tool and its schemas. They are built once, into the user's cache folder. */
export async function findProductionBuild(progress: (message: string) => void): Promise<ProductionBuild> {
  const folder = cachePath(`temporal-server-${VERSION}`);
  const build = { folder, schemas: join(folder, 'schemas') };
  const server = join(folder, 'temporal-server');
  if (existsSync(server)) return build;

  progress(`Building Temporal's production server ${VERSION} (once; it takes some minutes)`);
  await installProgram(join(folder, 'temporal-sql-tool'), (scratch) => install('cmd/tools/sql', scratch));
  // The server comes last, so that it stands for the whole.
  await installProgram(server, async (scratch) => {
    const found = await go(['mod', 'download', '-json', `${MODULE}@${VERSION}`], scratch);
    const { Dir: source } = JSON.parse(found) as { Dir: string };
    await cp(join(source, 'schema/postgresql/v12'), build.schemas, { recursive: true });
    // Go keeps its modules read-only, and a cache must be easy to delete.
    await run('chmod', ['-R', 'u+w', build.schemas]);
    return install('cmd/server', scratch);
  });
  return build;
}
