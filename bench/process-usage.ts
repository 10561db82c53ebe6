import { execFileSync } from 'node:child_process';

export const residentMb = (pid: number) =>
  Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)])) / 1024;

/** The value of a Prometheus metric that has no labels. */
export async function readMetric(url: string, name: string): Promise<number> {
  const line = (await (await fetch(url)).text()).split('\n').find((each) => each.startsWith(`${name} `));
  if (!line) throw new Error(`${url} has no metric ${name}.`);
  return Number(line.slice(name.length));
}
