import { EventEmitter, once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { pino } from 'pino';
import sql from 'sql-template-tag';
import type { BatonClient } from '../client/index.js';
import { Database } from '../store/database.js';
import { HEAD } from '../store/events/log.js';
import { median, milliseconds, percentile, spread } from './measure.js';
import { residentMb } from './process-usage.js';
import type { Bench, Figures, Scenario } from './scenario.js';

const SAMPLES_A_ROUND = 20;
const BACKLOG = 50_000;
const TOPIC = 'HTM_TASK_CLOSED_NOTIFICATION';

interface Broker {
  address: string;
  count(topic: string): Promise<number>;
  remove(): Promise<void>;
}

/** The broker of the tests, which are not compiled. */
async function startBroker(bench: Bench): Promise<Broker | undefined> {
  const support = (await import(new URL('../../tests/support/kafka.js', import.meta.url).href)) as {
    missingForKafka(): string | undefined;
    startKafka(): Promise<Broker>;
  };
  const missing = support.missingForKafka();
  bench.progress(missing ? `leaving out Kafka, which needs ${missing}` : 'starting Kafka');
  if (missing) return undefined;
  const broker = await support.startKafka();
  bench.teardown.add(() => broker.remove());
  return broker;
}

/** Commits events as a task's transaction does, but without Temporal, whose pace is not the subject here. */
function commitClosings(db: Database, count: number): Promise<void> {
  return db.write(sql`
    insert into events (workspace, type, task_id, version, at, actor, from_state, to_state, data)
    select 'default', 'task.closed', 'task-' || gen_random_uuid(), 5, now(), 'ben', 'in_review', 'completed',
      json_build_object('status', 'completed', 'outcome', 'repaired', 'result', json_build_object('amount', n))
    from generate_series(1, ${count}::integer) n`);
}

/** From just before a commit until the last of the readers has its event. */
async function streamLatencies(
  bench: Bench,
  db: Database,
  client: BatonClient,
  readers: number,
): Promise<number[][]> {
  const stop = new AbortController();
  const all = new EventEmitter();
  let heard = 0;
  const hear = () => {
    if (++heard % readers === 0) all.emit('heard');
  };
  const connected = once(all, 'heard');
  const reading = Array.from({ length: readers }, async () => {
    const events = client.events({ signal: AbortSignal.any([stop.signal]), onConnect: hear });
    while (!(await events.next()).done) hear();
  });
  await connected;

  const rounds: number[][] = [];
  for (let round = 0; round < bench.rounds; round++) {
    const times: number[] = [];
    while (times.length < SAMPLES_A_ROUND) {
      await delay(60);
      times.push(await milliseconds(() => Promise.all([once(all, 'heard'), commitClosings(db, 1)])));
    }
    rounds.push(times);
  }
  stop.abort();
  await Promise.all(reading);
  return rounds;
}

/** From the commit of a whole backlog until the broker has acknowledged its last message. */
async function drain(db: Database, broker: Broker, pid: number, count: number) {
  const isDrained = sql`
    select from event_cursors where name = 'kafka:closed' and position = ${HEAD} and not exists (select from event_outbox)`;
  let peakMb = 0;
  const drained = async () => {
    do {
      peakMb = Math.max(peakMb, residentMb(pid));
      await delay(100);
    } while (!(await db.row(isDrained)));
  };
  await drained();
  const before = await broker.count(TOPIC);
  await commitClosings(db, count);
  const ms = await milliseconds(drained);
  const arrived = (await broker.count(TOPIC)) - before;
  if (arrived < count) throw new Error(`Only ${arrived} of ${count} messages reached Kafka.`);
  return { perSecond: (count * 1000) / ms, peakMb };
}

async function kafkaFigures(bench: Bench, db: Database, broker: Broker, pid: number): Promise<Figures> {
  bench.progress(`backlogs of ${BACKLOG} events`);
  const drains = [];
  for (let round = 0; round < bench.rounds; round++) drains.push(await drain(db, broker, pid, BACKLOG));
  bench.progress('a backlog ten times as long');
  const long = await drain(db, broker, pid, 10 * BACKLOG);
  return {
    kafka_events_per_second: spread(drains.map(({ perSecond }) => perSecond)),
    kafka_peak_memory_mb: spread(drains.map(({ peakMb }) => peakMb)),
    tenfold_backlog_events_per_second: long.perSecond,
    tenfold_backlog_peak_memory_mb: long.peakMb,
  };
}

/** How soon a stream reader hears of a commit, and how fast and in how much memory a backlog drains to Kafka. */
export const events: Scenario = async (bench) => {
  const broker = await startBroker(bench);
  const { client, pid } = await bench.startBaton({ KAFKA_BROKERS: broker?.address });
  const db = new Database(bench.env.DATABASE_URL, pino({ level: 'silent' }));
  bench.teardown.add(() => db.close());

  bench.progress('commit to stream reader');
  const alone = await streamLatencies(bench, db, client, 1);
  const crowded = await streamLatencies(bench, db, client, 200);
  return {
    commit_to_reader_ms: spread(alone.map(median)),
    commit_to_reader_p99_ms: percentile(alone.flat(), 0.99),
    commit_to_last_of_200_readers_ms: spread(crowded.map(median)),
    ...(broker && (await kafkaFigures(bench, db, broker, pid))),
  };
};
