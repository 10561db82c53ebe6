import { setMaxListeners } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import type { Teardown } from '../shared/teardown.js';
import { check, type Violation } from './checker/check.js';
import { type Evidence, gatherEvidence, readStore } from './checker/evidence.js';
import { startCrowd } from './clients/crowd.js';
import { Dice } from './dice.js';
import { describeFault, type Fault, planFaults } from './plan.js';
import { startReceiver } from './receiver.js';
import { Records } from './records.js';
import { install, type Installation, type InstallationOptions } from './servers/installation.js';

export interface RunOptions extends InstallationOptions {
  seed: string;
  kills: number;
}

export interface Run {
  faults: Fault[];
  records: Records;
  evidence: Evidence;
  violations: Violation[];
  /** Still running, until the teardown. */
  installation: Installation;
}

/** A fault that hits an idle system proves little, so each waits for this many commands to tasks, or for so long. */
const TRAFFIC = { commands: 15, atMostMs: 20_000 };
/** For the clients to finish after the last fault, and then again for Baton to come to rest. */
const SETTLE_MS = 120_000;
/** The checks that can fail just because work is still under way. */
const MAY_HEAL = ['workflows', 'announcements', 'executions', 'sprints'];

async function waitUntil(isDone: () => boolean | Promise<boolean>, giveUpAt: number): Promise<void> {
  while (!(await isDone()) && Date.now() < giveUpAt) await delay(100);
}

function awaitTraffic({ commands }: Records): Promise<void> {
  const changes = () => commands.filter(({ task }) => task).length;
  const enough = changes() + TRAFFIC.commands;
  return waitUntil(() => changes() >= enough, Date.now() + TRAFFIC.atMostMs);
}

async function inflict({ action, victims, downMs }: Fault, installation: Installation, records: Records) {
  const servers = installation.servers.filter(({ name }) => victims.includes(name));
  if (action === 'roll') {
    for (const server of servers) {
      await server.terminate();
      await server.start();
      await awaitTraffic(records);
    }
  } else if (action === 'kill') {
    await Promise.all(servers.map((server) => server.kill()));
    await delay(downMs);
  } else {
    for (const server of servers) server.pause();
    await delay(downMs);
    for (const server of servers) server.resume();
  }
  await installation.startAll();
}

/** Work that a kill has interrupted waits for a timeout, so a verdict stands only once it is clean or the time is up. */
async function judge(installation: Installation, records: Records) {
  const giveUpAt = Date.now() + SETTLE_MS;
  const isSent = async () =>
    (await readStore(installation.databaseUrl)).backlogs.every(({ count }) => count === 0);
  for (;;) {
    while (!(await isSent()) && Date.now() < giveUpAt) await delay(1000);
    const evidence = await gatherEvidence(installation);
    const violations = check(records, evidence);
    const mayPass = violations.some((violation) => MAY_HEAL.includes(violation.check));
    if (!mayPass || Date.now() > giveUpAt) return { evidence, violations };
    await delay(1000);
  }
}

/** Starts a Baton, works it while its servers fail, lets it settle and checks it. */
export async function runChaos(options: RunOptions, teardown: Teardown): Promise<Run> {
  const { seed, kills, cluster, progress } = options;
  const dice = new Dice(seed);
  const records = new Records();
  const webhookUrl = await startReceiver(records.announced, dice.for('receiver'), teardown);
  const installation = await install(options, teardown);
  const { servers, batonServers, apiUrls, adminKey } = installation;

  const [lastOrders, timeUp] = [new AbortController(), new AbortController()];
  setMaxListeners(0, timeUp.signal);
  teardown.add(() => timeUp.abort());
  const scene = { apiUrls, adminKey, records, dice, lastOrders: lastOrders.signal, timeUp: timeUp.signal };
  const crowd = await startCrowd(scene, webhookUrl);

  const names = (some: typeof servers) => some.map(({ name }) => name);
  const faults = planFaults(dice.for('faults'), names(servers), kills, cluster ? names(batonServers) : []);
  await awaitTraffic(records);
  for (const [index, fault] of faults.entries()) {
    progress(`${index + 1} of ${faults.length}: ${describeFault(fault)}`);
    await inflict(fault, installation, records);
    await awaitTraffic(records);
  }

  progress('Letting the clients finish');
  lastOrders.abort();
  const deadline = setTimeout(() => timeUp.abort(), SETTLE_MS);
  await crowd.finished;
  clearTimeout(deadline);
  for (const { name, crashes } of batonServers)
    records.mishaps.push(...crashes.map((how) => `${name} ${how}.`));

  progress('Letting Baton settle, and checking');
  return { faults, records, installation, ...(await judge(installation, records)) };
}
