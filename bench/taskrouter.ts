import { setTimeout as delay } from 'node:timers/promises';
import { interleave, median, milliseconds, ratio, spread } from './measure.js';
import type { Scenario } from './scenario.js';

const TASKS_A_ROUND = 30;

/** The same routed task, created through the TaskRouter API and through the native one. */
export const taskrouter: Scenario = async (bench) => {
  const account = { BATON_TWILIO_ACCOUNT_SID: 'ACbench', BATON_TWILIO_AUTH_TOKEN: 'bench' };
  const { client, env } = await bench.startBaton(account);
  await client.queues.create({ id: 'all' });
  const { sid } = await client.routes.create({
    id: 'desk',
    configuration: { default_filter: { queue: 'all' } },
  });

  async function throughTaskRouter(): Promise<void> {
    const response = await fetch(`${env.BATON_URL}/v1/Workspaces/default/Tasks`, {
      method: 'POST',
      headers: { authorization: `Basic ${btoa('ACbench:bench')}` },
      body: new URLSearchParams({ WorkflowSid: sid, Attributes: '{"kind":"refund"}' }),
    });
    if (response.status !== 201) throw new Error(await response.text());
    await response.json();
  }
  const natively = () =>
    client.tasks.create({ title: 'Refund', route: sid, attributes: { kind: 'refund' }, ttl_seconds: 86_400 });

  const medianOf = (create: () => Promise<unknown>) => async () => {
    const times: number[] = [];
    for (let task = 0; task < TASKS_A_ROUND; task++)
      times.push(await delay(60).then(() => milliseconds(create)));
    return median(times);
  };
  const { twilio, native } = await interleave(bench.rounds, {
    twilio: medianOf(throughTaskRouter),
    native: medianOf(natively),
  });
  return {
    create_ms: spread(twilio),
    native_create_ms: spread(native),
    create_vs_native: ratio(twilio, native),
  };
};
