import fc from 'fast-check';
import { BatonError } from '../../../client/index.js';
import { newWorkspace, startSeparateBaton, until } from '../../support/baton.js';
import { startWorker } from '../../support/processes.js';

const SEED = 20_300_105;
const TEAMS = ['red', 'blue'];
const AGENTS = Array.from({ length: 6 }, (_, n) => ({
  id: `agent-${n}`,
  level: 'mid',
  capacity: 1 + (n % 2),
  presence: 'available',
  attributes: { teams: n < 2 ? TEAMS : [TEAMS[n % 2]], rank: n },
}));

const ACTIONS = [
  'post',
  'post',
  'post',
  'accept',
  'accept',
  'accept',
  'reject',
  'finish',
  'finish',
  'come',
  'come',
  'go',
  'pull',
  'choose',
  'release',
  'cancel',
];
const step = fc.record({
  action: fc.constantFrom(...ACTIONS),
  agent: fc.constantFrom(...AGENTS.map(({ id }) => id)),
  n: fc.nat(99),
});

let baton, secondWorker, workspace;
beforeAll(async () => {
  baton = await startSeparateBaton();
  secondWorker = await startWorker(baton.env);
  workspace = await newWorkspace(baton.env);
});
afterAll(() => Promise.all([baton.stop(), secondWorker.stop('SIGKILL')]));

async function act({ action, agent, n }) {
  const { admin } = workspace;
  const own = workspace.as(agent);
  const someOffer = async () => (await admin.offers.list({ status: ['pending'] })).data.at(n % 2 ? 0 : -1);
  const someTask = async (status) => (await admin.tasks.list({ status: [status] })).data.at(n % 2 ? 0 : -1);
  const actions = {
    post: () =>
      admin.tasks.create({
        title: 'Routed',
        route: 'teams',
        routing_priority: n,
        attributes: { team: TEAMS[n % 2], rank: n % 7 },
      }),
    accept: async () =>
      Promise.all(
        (await admin.offers.list({ task_id: (await someOffer())?.task_id, status: ['pending'] })).data.map(
          ({ id }) => admin.offers.accept(id),
        ),
      ),
    reject: async () => admin.offers.reject((await someOffer())?.id),
    finish: async () =>
      admin.tasks.transition((await someTask(n % 3 ? 'assigned' : 'in_progress'))?.id, { to: 'completed' }),
    come: () => admin.agents.setPresence(agent, 'available'),
    go: () => admin.agents.setPresence(agent, 'offline', { reject_pending_offers: true }),
    pull: () => own.tasks.next(),
    choose: async () =>
      admin.tasks.assign((await admin.tasks.create({ title: 'Chosen' })).id, { strategy: 'load_balanced' }),
    release: async () => admin.tasks.release((await someTask('assigned'))?.id),
    cancel: async () => admin.tasks.cancel((await someOffer())?.task_id),
  };
  // Losing a race is part of the game. Anything but a refusal is a fault.
  await actions[action]().catch((error) =>
    error instanceof BatonError && error.status < 500 ? undefined : Promise.reject(error),
  );
}

/** Replays the events in the order of their commits, with books of the test's own. */
function audit(events) {
  const slots = new Map(AGENTS.map(({ id }) => [id, new Set()]));
  const holders = new Map();
  const faults = [];
  for (const { type, task_id, to_state, assignee, data } of events) {
    const take = (agent) => {
      const { size } = slots.get(agent).add(task_id);
      if (size > AGENTS.find(({ id }) => id === agent).capacity)
        faults.push(`${agent} is overbooked by ${task_id}`);
    };
    if (type === 'offer.created') take(data.agent);
    if (/^offer\.(rejected|timeout|rescinded|canceled)$/.test(type) && holders.get(task_id) !== data.agent)
      slots.get(data.agent).delete(task_id);
    if (type === 'offer.accepted' && holders.get(task_id) !== data.agent)
      faults.push(`${task_id} was accepted by a second agent`);
    if (type === 'task.reassigned') faults.push(`${task_id} changed hands`);
    if (type !== 'task.state_changed' || to_state === 'in_progress') continue;
    slots.get(holders.get(task_id))?.delete(task_id);
    holders.set(task_id, to_state === 'assigned' ? assignee : undefined);
    if (to_state === 'assigned') take(assignee);
  }
  return { faults, slots };
}

test('agents come, go, accept, reject and ignore at random: nobody is overbooked, and no task is left waiting', async () => {
  const { admin, sql } = workspace;
  await admin.agents.import(AGENTS);
  await admin.queues.create({ id: 'red', expression: 'teams HAS "red"', max_offers: 2 });
  await admin.queues.create({ id: 'blue', expression: 'teams HAS "blue"' });
  const filters = TEAMS.map((queue) => ({
    expression: `team == "${queue}"`,
    targets: [{ queue, expression: 'worker.rank >= task.rank' }],
  }));
  await admin.routes.create({ id: 'teams', configuration: { filters }, offer_timeout_seconds: 3600 });

  // Chance may not bring two agents to one task, so they open with that.
  await admin.tasks.create({ title: 'Contested', route: 'teams', attributes: { team: 'red', rank: 0 } });
  await until(async () => (await admin.offers.list({ status: ['pending'] })).data.length === 2);
  await act({ action: 'accept', agent: AGENTS[0].id, n: 0 });
  await admin.routes.update('teams', { offer_timeout_seconds: 1.5 });

  const scripts = fc.sample(fc.array(step, { minLength: 60, maxLength: 60 }), { seed: SEED, numRuns: 6 });
  await Promise.all(
    scripts.map(async (script) => {
      for (const each of script) await act(each);
    }),
  );

  // Everyone comes back and ignores what they are offered, until timeouts have sent them all away again.
  for (const { id } of AGENTS) await admin.agents.setPresence(id, 'available');
  for (const { id } of (await admin.tasks.list({ status: ['assigned', 'in_progress'] })).data.slice(0, 3))
    await admin.tasks.cancel(id);
  for (let n = 0; n < 12; n++) await act({ action: 'post', n });
  await until(async () => (await admin.offers.list({ status: ['pending'] })).data.length === 0);
  // From here on offers do not time out, so that the system can come to rest with agents present.
  await admin.routes.update('teams', { offer_timeout_seconds: 3600, reroute: true });
  for (const { id } of AGENTS) await admin.agents.setPresence(id, 'available');
  await until(async () => {
    const [{ busy }] = await sql(`
      select exists (select from signal_outbox) or exists (select from offers where paused_until > now() - interval '2 seconds')
        or exists (select from tickets where route_version < 3) as busy`);
    return !busy;
  });

  const events = await sql('select * from events order by seq');
  const { faults, slots } = audit(events);
  expect(faults).toEqual([]);
  const seen = new Set(events.map(({ type }) => type));
  expect(
    ['accepted', 'rejected', 'timeout', 'rescinded', 'canceled', 'completed'].filter(
      (status) => !seen.has(`offer.${status}`),
    ),
  ).toEqual([]);

  const offered = new Set(
    (await admin.offers.list({ status: ['pending'] })).data.map(({ task_id }) => task_id),
  );
  const waiting = (await admin.tasks.list({ status: ['created'], limit: 1000 })).data.filter(
    ({ id, route }) => route && !offered.has(id),
  );
  const present = new Set((await admin.agents.list({ available: true })).data.map(({ id }) => id));
  const free = AGENTS.filter(({ id, capacity }) => present.has(id) && slots.get(id).size < capacity);
  const missed = waiting.flatMap(({ id, attributes: task }) =>
    free
      .filter(({ attributes: agent }) => agent.teams.includes(task.team) && agent.rank >= task.rank)
      .map((agent) => `${id} could go to ${agent.id}`),
  );
  expect([waiting.length > 0, missed]).toEqual([true, []]);
  expect(
    Object.fromEntries((await admin.agents.list()).data.map(({ id, load }) => [id, load.default?.used ?? 0])),
  ).toEqual(Object.fromEntries([...slots].map(([id, tasks]) => [id, tasks.size])));
}, 240_000);

test('the audit notices an overbooking and a double acceptance', () => {
  const offer = (type, task_id, agent) => ({ type: `offer.${type}`, task_id, data: { agent } });
  expect(
    audit([
      offer('created', 't1', 'agent-0'),
      offer('created', 't2', 'agent-0'),
      offer('accepted', 't1', 'agent-1'),
    ]).faults,
  ).toHaveLength(2);
});
