import { execFile, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import {
  chownSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { EmbeddedError } from './errors.js';
import { freePort, LOOPBACK } from './ports.js';
import { type Account, postgresBinaries } from './postgres-binaries.js';
import { type ServerProcess, startServer, stopServer } from './server-process.js';

export interface EmbeddedPostgres extends ServerProcess {
  url: string;
}

export interface PostgresOptions {
  /** Default: a free one. */
  port?: number;
  /** Told of downloads. */
  progress?: (message: string) => void;
  /** Ends a download. */
  signal?: AbortSignal;
}

const NOBODY = { uid: 65_534, gid: 65_534 };

/** Postgres refuses to run as root. */
function unprivilegedAccount(): Account | undefined {
  if (process.getuid?.() !== 0) return undefined;
  if (process.platform !== 'linux')
    throw new EmbeddedError('Postgres cannot run as root. Start Baton as an ordinary user.');
  const [uid, gid] = ['-u', '-g'].map((flag) =>
    Number.parseInt(spawnSync('id', [flag, 'postgres'], { encoding: 'utf8' }).stdout),
  );
  return uid && gid ? { uid, gid } : NOBODY;
}

/**
 * How a Postgres program is pointed at its data. Another account may not be able to walk the path there,
 * so it starts inside the folder, and is given the kernel's name for "where I am".
 */
function inside(folder: string, account: Account | undefined) {
  return {
    dataPath: account ? '/proc/self/cwd' : folder,
    options: { cwd: folder, ...account, env: { PATH: process.env.PATH } },
  };
}

async function initialise(home: string, bin: string, account: Account | undefined): Promise<void> {
  // Made under another name, so that a first start that is cut short leaves nothing half done.
  const partial = join(home, 'partial');
  const password = join(home, 'password');
  rmSync(partial, { recursive: true, force: true });
  mkdirSync(partial, { recursive: true, mode: 0o700 });
  writeFileSync(password, randomBytes(24).toString('hex'), { mode: 0o600 });
  if (account) for (const path of [home, partial, password]) chownSync(path, account.uid, account.gid);

  const { dataPath, options } = inside(partial, account);
  const args = [
    '-D',
    dataPath,
    '--username=baton',
    '--pwfile=../password',
    '--auth=scram-sha-256',
    '--encoding=UTF8',
  ];
  const locale = ['--locale=C', '--locale-provider=builtin', '--builtin-locale=C.UTF-8'];
  await promisify(execFile)(join(bin, 'initdb'), [...args, ...locale], options).catch((cause: unknown) => {
    const { stderr, message } = cause as Error & { stderr?: string };
    throw new EmbeddedError(
      `Cannot set up Postgres in ${home}: ${(stderr || message).replace(/\s+/g, ' ')}`,
      { cause },
    );
  });
  renameSync(partial, join(home, 'data'));
}

/** Starts the data folder's own Postgres on loopback, setting it up the first time. */
export async function startPostgres(
  dataDir: string,
  { port, progress = console.error, signal }: PostgresOptions = {},
): Promise<EmbeddedPostgres> {
  const home = join(dataDir, 'postgres');
  const data = join(home, 'data');
  const lockFile = join(data, 'postmaster.pid');
  const account = unprivilegedAccount();
  const firstStart = !existsSync(data);
  const bin = await postgresBinaries({ account, firstStart, progress, signal });

  await stopServer(dataDir, 'Postgres');
  if (firstStart) await initialise(home, bin, account);
  // A data folder that was copied or restored by root has lost its owner.
  if (account && statSync(data).uid !== account.uid)
    spawnSync('chown', ['-R', `${account.uid}:${account.gid}`, home]);

  port ??= await freePort();
  const { dataPath, options } = inside(data, account);
  const settings = {
    listen_addresses: LOOPBACK,
    port,
    unix_socket_directories: '',
    max_connections: 200,
    jit: 'off',
  };
  const server = await startServer({
    name: 'Postgres',
    dataDir,
    command: join(bin, 'postgres'),
    args: [
      '-D',
      dataPath,
      ...Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`]),
    ],
    options,
    async isReady(pid) {
      const lines = (await readFile(lockFile, 'utf8').catch(() => '')).split('\n');
      return Number(lines[0]) === pid && lines[7]?.trim() === 'ready';
    },
  });
  const password = readFileSync(join(home, 'password'), 'utf8');
  return { ...server, url: `postgres://baton:${password}@${LOOPBACK}:${port}/postgres` };
}
