import { median, milliseconds, spread } from './measure.js';
import { residentMb } from './process-usage.js';
import { expecting, restOf } from './rest.js';
import type { Scenario } from './scenario.js';

const BOUND = 512;
const CALLERS = BOUND + 32;
const SECONDS_A_ROUND = 8;

/** An API whose worker has frozen, with more callers than it takes, who ignore `Retry-After`. */
export const overload: Scenario = async (bench) => {
  const worker = await bench.startBaton({}, 'worker');
  const settings = { BATON_MAX_COMMANDS: String(BOUND), BATON_RATE_LIMIT: '0' };
  const api = await bench.startBaton(
    { ...settings, BATON_COMMAND_TIMEOUT_SECONDS: String(SECONDS_A_ROUND) },
    'serve',
  );
  const rest = restOf(api);
  await expecting(201, rest('POST', '/tasks', { title: 'The last before the freeze' }));
  process.kill(worker.pid, 'SIGSTOP');
  bench.teardown.add(() => process.kill(worker.pid, 'SIGKILL'));

  const task = { title: 'Repair a payment', description: 'x'.repeat(2000) };
  async function flood() {
    const end = Date.now() + SECONDS_A_ROUND * 1000;
    const refusals: number[] = [];
    async function caller(): Promise<void> {
      while (Date.now() < end) {
        const answer = rest('POST', '/tasks', task);
        const ms = await milliseconds(() => answer);
        if ((await answer).status !== 429) {
          await expecting(504, answer);
          return;
        }
        refusals.push(ms);
      }
    }
    await Promise.all(Array.from({ length: CALLERS }, caller));
    return { count: refusals.length, ms: median(refusals), mb: residentMb(api.pid) };
  }

  const first = await flood();
  const rounds = [];
  while (rounds.length < bench.rounds) rounds.push(await flood());
  return {
    refused_requests: rounds.reduce((sum, { count }) => sum + count, 0),
    refusal_ms: spread(rounds.map(({ ms }) => ms)),
    api_mb_after_warming_up: first.mb,
    api_mb: spread(rounds.map(({ mb }) => mb)),
    api_mb_at_the_end: residentMb(api.pid),
  };
};
