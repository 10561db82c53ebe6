import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The machine's environment, without the settings that would point a test at someone's real Baton. */
export function cleanEnv() {
  const isOurs = ([name]) =>
    /^(BATON_(?!TEMPORAL_BIN)|TEMPORAL_|KAFKA_|DATABASE_URL|NODE_OPTIONS)/.test(name);
  return {
    ...Object.fromEntries(Object.entries(process.env).filter((entry) => !isOurs(entry))),
    FORCE_COLOR: '0',
  };
}

/** Starts a program. `ended` gives `{code, stdout, stderr}`, and `prints(pattern)` waits for output. */
export function start(command, args, { env, input, cwd = ROOT, account } = {}) {
  const child = spawn(command, args, { ...account, cwd, env: { ...cleanEnv(), ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => undefined).end(input);
  const ended = new Promise((resolve) =>
    child.on('close', (code, signal) => resolve({ code, signal, ...output })),
  );

  return {
    pid: child.pid,
    output,
    ended,
    prints: (pattern) =>
      new Promise((resolve, reject) => {
        const look = () => {
          const match = pattern.exec(output.stdout + output.stderr);
          if (match) resolve(match);
        };
        child.stdout.on('data', look);
        child.stderr.on('data', look);
        look();
        ended.then(() =>
          reject(new Error(`It ended before printing ${pattern}:\n${output.stdout}${output.stderr}`)),
        );
      }),
    signal: (name) => child.kill(name),
    stop(name = 'SIGTERM') {
      child.kill(name);
      return ended;
    },
  };
}

export function startBaton(args, options) {
  // Node would parse a machine's extra certificates at every start, and no test reaches outside.
  const env = { NODE_EXTRA_CA_CERTS: undefined, ...options?.env };
  return start(process.execPath, [`${ROOT}bin/baton.js`, ...args], { ...options, env });
}

/** Runs the `baton` command to its end. */
export const baton = (args, options) => startBaton(args, options).ended;

export async function startWorker(env) {
  const worker = startBaton(['worker'], { env });
  await worker.prints(/worker is ready/);
  return worker;
}

export async function startApi(env) {
  const api = startBaton(['serve'], { env: { BATON_PORT: '0', ...env } });
  const [, url] = await api.prints(/API is ready at (\S+)/);
  return { ...api, url };
}
