import { EventEmitter, once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { pino } from 'pino';
import sql from 'sql-template-tag';
import { runAgent } from '../client/index.js';
import { Database } from '../store/database.js';
import { median, milliseconds, spread } from './measure.js';
import type { Scenario } from './scenario.js';

const IDLE_RUNNERS = 200;

/** How soon an idle runner's handler begins, counted from sending the creation, and what idle runners hold. */
export const agents: Scenario = async (bench) => {
  const { client, env } = await bench.startBaton();
  const handlers = new EventEmitter();
  const start = (index: number) => {
    const runner = runAgent({ client: client.as(`bot-${index}`), handle: () => void handlers.emit('begun') });
    bench.teardown.add(() => runner.stop());
  };

  async function pickUps() {
    const [whole, afterCreation] = [[], []] as [number[], number[]];
    for (let round = 0; round <= bench.rounds; round++) {
      const times: [number, number][] = [];
      for (let task = 0; task < 8; task++) {
        await delay(400);
        const begun = once(handlers, 'begun');
        times.push([
          await milliseconds(() => client.tasks.create({ title: 'Job' })),
          await milliseconds(() => begun),
        ]);
      }
      whole.push(median(times.map(([creating, waiting]) => creating + waiting)));
      afterCreation.push(median(times.map(([, waiting]) => waiting)));
    }
    return [spread(whole.slice(1)), spread(afterCreation.slice(1))] as const;
  }

  start(0);
  const [request_to_start_ms, created_to_start_ms] = await pickUps();
  bench.progress(`${IDLE_RUNNERS} runners`);
  for (let index = 1; index < IDLE_RUNNERS; index++) start(index);
  await delay(8000);

  const db = new Database(env.DATABASE_URL, pino({ level: 'silent' }));
  bench.teardown.add(() => db.close());
  const connections = await db.row<{ open: number; busy: number }>(sql`
    select count(*) as open, count(*) filter (where state <> 'idle') as busy from pg_stat_activity
    where application_name = 'baton' and pid <> pg_backend_pid()`);
  const [request_to_start_among_200_ms] = await pickUps();
  return {
    request_to_start_ms,
    created_to_start_ms,
    request_to_start_among_200_ms,
    connections_with_200_idle: connections?.open ?? NaN,
    busy_connections_with_200_idle: connections?.busy ?? NaN,
  };
};
