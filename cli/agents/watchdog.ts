import { spawn } from 'node:child_process';

/** The first line names a process group, and a second one dismisses the watchdog. */
const SCRIPT = 'read group && { read dismissed || kill -s KILL -- "-$group"; }';

export interface Watchdog {
  watch: (group: number) => void;
  dismiss: () => void;
}

/**
 * Kills a process group if this process dies, however it dies: that closes the pipe which the watchdog reads.
 * It is detached, so that a signal to our own group spares it.
 */
export function startWatchdog(): Watchdog {
  const { stdin } = spawn('/bin/sh', ['-c', SCRIPT], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  }).on('error', ({ message }) => console.error(`The program could outlive this runner: ${message}`));
  stdin.on('error', () => undefined);
  let isWatching = false;
  return {
    watch(group) {
      isWatching = true;
      stdin.write(`${group}\n`);
    },
    dismiss: () => void stdin.end(isWatching ? '\n' : ''),
  };
}
