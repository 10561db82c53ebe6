import { setTimeout as delay } from 'node:timers/promises';
import { pino } from 'pino';
import sql from 'sql-template-tag';
import { decideCreation } from '../shared/tasks/decide.js';
import { Database } from '../store/database.js';
import { migrate } from '../store/migrate.js';
import { updateAgent } from '../store/routing/agents.js';
import { readThing } from '../store/routing/catalogue.js';
import { atDesk } from '../store/routing/desk.js';
import { commitCreation } from '../store/tasks/create.js';
import { latencies, median, milliseconds, percentile, ratio, spread } from './measure.js';
import { loadCentre, loadTickets, type Size } from './routing-data.js';
import type { Bench, Figures, Scenario } from './scenario.js';

const SIZES = {
  full: { agents: 15_000, queues: 500, tasks: 100_000 },
  tenth: { agents: 1500, queues: 50, tasks: 10_000 },
} satisfies Record<string, Size>;

const MATCHES_A_ROUND = 50;

/** Each function is one whole transaction, commit included, that ends in an offer. */
function matchers(db: Database, workspace: keyof typeof SIZES) {
  const half = SIZES[workspace].queues / 2;
  let [agents, tasks] = [0, 0];
  return {
    /** An agent becomes available. */
    async agentSide(index = agents++): Promise<void> {
      const agent = await atDesk(db, { workspace, agent: 'bench' }, async (desk) =>
        updateAgent(desk, await readThing(desk.tx, workspace, 'agent', `a${index * 2}`), (fields) => ({
          ...fields,
          presence: 'available',
        })),
      );
      if (!agent.load.default?.used) throw new Error(`${agent.id} got no offer.`);
    },
    /** A task is stored, and walks its route. */
    async taskSide(): Promise<void> {
      const address = { workspace, id: `new${tasks++}` };
      const attributes = { team: half + (tasks % half), rank: 5 };
      const decision = decideCreation(address, { title: 'New', route: 'centre', attributes }, Date.now());
      const result = await commitCreation(db, { address, request_id: 'bench', decision });
      if (!result?.outcome.ok || result.outcome.task.routing?.state !== 'offered')
        throw new Error(`${address.id} got no offer.`);
    },
  };
}

async function inTheStore(bench: Bench, db: Database): Promise<Figures> {
  bench.progress('loading agents, queues and waiting tasks');
  for (const [workspace, size] of Object.entries(SIZES)) await loadCentre(db, workspace, size);
  const [full, tenth] = [matchers(db, 'full'), matchers(db, 'tenth')];
  const figures: Figures = {};

  bench.progress('matching');
  for (const [name, side] of [
    ['agent_side', 'agentSide'],
    ['task_side', 'taskSide'],
  ] as const) {
    const rounds = { full: [] as number[][], tenth: [] as number[][] };
    for (let round = 0; round <= Math.min(bench.rounds, 7); round++) {
      rounds.full.push(await latencies(MATCHES_A_ROUND, () => full[side]()));
      rounds.tenth.push(await latencies(MATCHES_A_ROUND, () => tenth[side]()));
    }
    const [large, small] = [rounds.full.slice(1), rounds.tenth.slice(1)];
    figures[`${name}_ms`] = spread(large.map(median));
    figures[`${name}_p99_ms`] = percentile(large.flat(), 0.99);
    figures[`${name}_vs_tenth`] = ratio(large.map(median), small.map(median));
  }

  // Ahead of all others in the queue q0, and for a rank that nobody has. These agents are its members.
  await loadTickets(db, 'full', { prefix: 'unfit', count: 10_000, lines: 1, priority: 99, rank: 99 });
  figures.behind_10000_unfit_ms = spread(await latencies(5, (index) => full.agentSide(1000 + index * 250)));
  return figures;
}

async function creationToOffer(bench: Bench): Promise<Figures> {
  const { client } = await bench.startBaton();
  await client.queues.create({ id: 'all' });
  await client.routes.create({ id: 'desk', configuration: { default_filter: { queue: 'all' } } });
  await client.agents.import(
    Array.from({ length: 20 }, (_, index) => ({ id: `a${index}`, presence: 'available', capacity: 50 })),
  );

  bench.progress('creation to offer');
  const medians: number[] = [];
  for (let round = 0; round <= bench.rounds; round++) {
    const times: number[] = [];
    for (let task = 0; task < 10; task++) {
      await delay(100);
      times.push(
        await milliseconds(async () => {
          if ((await client.tasks.create({ title: 'Routed', route: 'desk' })).routing?.state !== 'offered')
            throw new Error('No offer.');
        }),
      );
    }
    medians.push(median(times));
  }
  return { creation_to_offer_ms: spread(medians.slice(1)) };
}

export const routing: Scenario = async (bench) => {
  const db = new Database(bench.env.DATABASE_URL, pino({ level: 'silent' }));
  bench.teardown.add(() => db.close());
  await migrate(bench.env.DATABASE_URL);
  const figures = await inTheStore(bench, db);
  // The loaded tasks have no workflows to be told, and their events are no part of what follows.
  await db.rows(sql`truncate signal_outbox, event_outbox`);
  return { ...figures, ...(await creationToOffer(bench)) };
};
