import { execFileSync } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';

/** A process that this run has started, and that is ready. */
export interface Launched {
  pid: number;
  /** How it ended: "exit code 0", "SIGKILL" or the like. */
  ended: Promise<string>;
}

const CLEAN_EXIT = 'exit code 0';
/** Longer than Baton's own deadline for stopping. */
const STOP_TIMEOUT_MS = 60_000;

function liveProcesses(): { pid: number; parent: number }[] {
  const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat='], { encoding: 'utf8' }).trim().split('\n');
  return lines.flatMap((line) => {
    const [pid, parent, state = ''] = line.trim().split(/\s+/);
    return state.startsWith('Z') ? [] : { pid: Number(pid), parent: Number(parent) };
  });
}

function signal(pids: number[], name: NodeJS.Signals): void {
  for (const pid of pids) {
    try {
      process.kill(pid, name);
    } catch {
      // It ended by itself just now.
    }
  }
}

/** Stops a process and its children, and returns them all. Postgres's are in no common process group. */
function freeze(pid: number): number[] {
  // The parent first, so that it neither starts nor reaps a child while they are listed.
  signal([pid], 'SIGSTOP');
  const children = liveProcesses().flatMap((other) => (other.parent === pid ? other.pid : []));
  signal(children, 'SIGSTOP');
  return [pid, ...children];
}

/** One server of the run, through all of its lives. */
export class Server {
  /** How it ended, each time that it did so unasked or failed to stop cleanly. */
  readonly crashes: string[] = [];
  #running: Launched | undefined;
  #starting: Promise<void> | undefined;
  #paused: number[] = [];

  constructor(
    readonly name: string,
    private readonly launch: () => Promise<Launched>,
  ) {}

  /** Does nothing if it is running. */
  start(): Promise<void> {
    return (this.#starting ??= this.#start().finally(() => (this.#starting = undefined)));
  }

  async #start(): Promise<void> {
    if (this.#running) return;
    const launched = (this.#running = await this.launch());
    void launched.ended.then((how) => {
      if (this.#running !== launched) return;
      this.#running = undefined;
      this.crashes.push(`ended by itself, with ${how}`);
    });
  }

  /** As if its machine had lost power, but for what the kernel has cached. */
  async kill(): Promise<void> {
    const running = await this.#letGo();
    if (!running) return;
    const family = freeze(running.pid);
    signal(family, 'SIGKILL');
    this.#paused = [];
    await running.ended;
    // Postgres will not start while a process of its last life holds the shared memory.
    while (liveProcesses().some(({ pid }) => family.includes(pid))) await delay(20);
  }

  async terminate(): Promise<void> {
    const running = await this.#letGo();
    if (!running) return;
    signal([running.pid], 'SIGTERM');
    this.resume();
    const deadline = setTimeout(() => signal(freeze(running.pid), 'SIGKILL'), STOP_TIMEOUT_MS);
    const how = await running.ended;
    clearTimeout(deadline);
    if (how !== CLEAN_EXIT) this.crashes.push(`answered SIGTERM with ${how}`);
  }

  pause(): void {
    this.#paused = this.#running ? freeze(this.#running.pid) : [];
  }

  resume(): void {
    signal(this.#paused.splice(0).reverse(), 'SIGCONT');
  }

  async #letGo(): Promise<Launched | undefined> {
    await this.#starting?.catch(() => undefined);
    const running = this.#running;
    this.#running = undefined;
    return running;
  }
}
