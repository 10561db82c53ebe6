// Installs and builds whatever is missing or out of date. It runs before anything is installed, so it imports only Node.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const at = (...parts) => join(root, ...parts);

function fail(message) {
  console.error(message);
  process.exit(1);
}

function run(command, args, options = {}) {
  // Progress goes to standard error, so that what follows can print JSON.
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) fail(`Setting up failed at: ${[command, ...args].join(' ')}`);
}

function digestOf(paths) {
  const hash = createHash('sha256');
  for (const path of paths) {
    const inside = statSync(at(path)).isDirectory()
      ? readdirSync(at(path), { recursive: true }).sort()
      : [''];
    for (const file of inside.map((name) => join(path, name))) {
      if (statSync(at(file)).isFile()) hash.update(file).update(readFileSync(at(file)));
    }
  }
  return hash.digest('hex');
}

/** Runs a step unless its inputs are what they were when it last succeeded. */
function whenChanged(inputs, stamp, message, step) {
  const digest = digestOf(inputs);
  if (existsSync(at(stamp)) && readFileSync(at(stamp), 'utf8') === digest) return;
  console.error(`${message}…`);
  step();
  writeFileSync(at(stamp), digest);
}

/** Whether `node_modules` already holds what the lock file asks for, whoever installed it. */
function isInstalled() {
  const { packages } = JSON.parse(readFileSync(at('package-lock.json'), 'utf8'));
  return Object.entries(packages).every(([path, { version, optional }]) => {
    const manifest = at(path, 'package.json');
    return existsSync(manifest) ? JSON.parse(readFileSync(manifest, 'utf8')).version === version : optional;
  });
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19))
  fail(`Baton needs Node 20.19 or later, and this is ${process.version}.`);

whenChanged(['package-lock.json'], 'node_modules/.baton-stamp', 'Installing packages', () => {
  const args = ['ci', '--include=dev', '--include=optional', '--ignore-scripts', '--loglevel=error'];
  if (!isInstalled()) run('npm', args, { shell: process.platform === 'win32' });
});

const { include: sources } = JSON.parse(readFileSync(at('tsconfig.json'), 'utf8'));
whenChanged(
  [
    ...sources.filter((folder) => existsSync(at(folder))),
    'scripts/bundle.js',
    'tsconfig.json',
    'package-lock.json',
  ],
  'dist/.stamp',
  'Building',
  () => {
    const built = existsSync(at('dist')) ? readdirSync(at('dist')) : [];
    for (const name of built.filter((name) => name !== 'web')) rmSync(at('dist', name), { recursive: true });
    // Types are checked by `npm run lint`, and their declarations are written only for a package.
    run(process.execPath, [at('node_modules/typescript/bin/tsc'), '--noCheck', '--declaration', 'false']);
    run(process.execPath, [at('scripts/bundle.js')]);
  },
);

whenChanged(['web', 'client', 'shared', 'package-lock.json'], 'dist/web/.stamp', 'Building the console', () =>
  run(process.execPath, [at('node_modules/vite/bin/vite.js'), 'build', 'web', '--logLevel', 'warn']),
);

// `npx baton` in a checkout runs `prepare` too, with its output hidden. It needs no types, which take long to write.
if (process.argv.includes('--declarations') && process.env.npm_command !== 'exec') {
  whenChanged(['dist/.stamp'], 'dist/.declarations-stamp', 'Writing the types', () =>
    run(process.execPath, [at('node_modules/typescript/bin/tsc'), '--noCheck', '--emitDeclarationOnly']),
  );
}
