import type { BulkResult } from '../shared/tasks/bulk.js';
import { afterLull, interleave, latencies, median, milliseconds, rate, ratio, spread } from './measure.js';
import { expecting, type Rest, restOf } from './rest.js';
import type { Figures, Scenario } from './scenario.js';

const SAMPLES_A_ROUND = 200;
const CALLERS = 32;
const TASKS = 200;
const COMMANDS = 1000;

/** What the API answers from the store alone. A refusal is stored under its request id, so it costs a commit. */
async function withoutTemporal(rest: Rest, rounds: number): Promise<Figures> {
  const claim = () => expecting(200, rest('POST', '/tasks/other/claim', { actor: 'ana' }, 'claim'));
  await claim();
  const times = await interleave(rounds, {
    refusal: async () =>
      median(
        await latencies(SAMPLES_A_ROUND, () => expecting(409, rest('POST', '/tasks/other/approve', {}))),
      ),
    repeat: async () => median(await latencies(SAMPLES_A_ROUND, claim)),
  });
  return { refusal_ms: spread(times.refusal), repeat_ms: spread(times.repeat) };
}

/** The same comments in one bulk and singly, each time while another caller sends commands of its own. */
async function inBulk(rest: Rest, rounds: number): Promise<Figures> {
  const body = { note: 'Checked' };
  const items = Array.from({ length: COMMANDS }, (_, n) => ({
    command: 'comment',
    task_id: `t${n % TASKS}`,
    ...body,
  }));
  const comment = (id: string) => expecting(200, rest('POST', `/tasks/${id}/comment`, body));
  const others = { bulk: [] as number[], singly: [] as number[] };

  async function besideAnother(side: keyof typeof others, work: Promise<unknown>): Promise<number> {
    const times: number[] = [];
    const state = { isDone: false };
    const elapsed = milliseconds(() => work).finally(() => (state.isDone = true));
    while (!state.isDone) times.push(await milliseconds(() => comment('other')));
    others[side].push(median(times));
    return (COMMANDS * 1000) / (await elapsed);
  }

  async function sendBulk(): Promise<void> {
    const { results } = (await expecting(200, rest('POST', '/tasks/bulk', { items }))) as BulkResult;
    if (!results.every(({ ok }) => ok)) throw new Error('An item of the bulk was refused.');
  }

  const rates = await interleave(rounds, {
    bulk: () => afterLull(() => besideAnother('bulk', sendBulk())),
    singly: () =>
      afterLull(() =>
        besideAnother(
          'singly',
          rate(COMMANDS, CALLERS, (n) => comment(`t${n % TASKS}`)),
        ),
      ),
  });
  return {
    bulk_commands_per_second: spread(rates.bulk),
    single_commands_per_second: spread(rates.singly),
    bulk_vs_single: ratio(rates.bulk, rates.singly),
    other_caller_during_bulk_ms: spread(others.bulk.slice(1)),
    other_caller_during_singles_ms: spread(others.singly.slice(1)),
  };
}

export const commands: Scenario = async (bench) => {
  const rest = restOf(await bench.startBaton({ BATON_RATE_LIMIT: '100000' }));
  const create = (id: string) => expecting(201, rest('POST', '/tasks', { id, title: 'Repair a payment' }));
  await create('other');
  bench.progress('refusals and repeats');
  const answered = await withoutTemporal(rest, bench.rounds);

  bench.progress('bulk');
  await rate(TASKS, CALLERS, (n) => create(`t${n}`));
  return { ...answered, ...(await inBulk(rest, bench.rounds)) };
};
