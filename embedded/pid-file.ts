import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

/** When a process started, or undefined if it is gone. With its id, this tells it from a later process that has the same id. */
function startTimeOf(pid: number): string | undefined {
  try {
    if (process.platform === 'linux') {
      const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
      const [state, ...fields] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
      const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
      return state === 'Z' ? undefined : `${boot}+${String(fields[18])}`;
    }
    process.kill(pid, 0);
    if (process.platform === 'win32') return 'running';
    return execFileSync('ps', ['-o', 'lstart=', '-p', String(pid)], { encoding: 'utf8' }).trim();
  } catch {
    return undefined;
  }
}

export function pidRecord(pid: number): string {
  return `${pid}\n${startTimeOf(pid) ?? ''}\n`;
}

/** The process that a file records, if that very process is still running. */
export function runningProcessIn(file: string): number | undefined {
  try {
    const record = readFileSync(file, 'utf8');
    const pid = Number.parseInt(record);
    return pid > 0 && startTimeOf(pid) !== undefined && record === pidRecord(pid) ? pid : undefined;
  } catch {
    return undefined;
  }
}
