import { newWorkspace, startSeparateBaton, until } from '../../support/baton.js';
import { missingForKafka, startKafka } from '../../support/kafka.js';
import { startWorker } from '../../support/processes.js';
import { startReceiver } from '../../support/receiver.js';
import { idsByTask, storedEvents, withoutRepeats, writeEvents } from './event-log.js';

const CLOSED = 'HTM_TASK_CLOSED_NOTIFICATION';
const FIRST_DOWNLOAD_MS = 600_000;

// In CI, a missing tool fails these tests instead.
const missing = process.env.CI ? undefined : missingForKafka();
if (missing) process.stderr.write(`Skipping the Kafka tests: they need ${missing}.\n`);

(missing ? describe.skip : describe)('with a real broker', () => {
  let kafka, baton, workspace;
  const parts = [];
  const keep = (part) => (parts.push(part), part);

  beforeAll(async () => {
    kafka = await startKafka();
    baton = await startSeparateBaton({ KAFKA_BROKERS: kafka.address, BATON_KAFKA_EVENTS_TOPIC: 'all' });
  }, FIRST_DOWNLOAD_MS);
  beforeEach(async () => (workspace = await newWorkspace(baton.env)));
  afterEach(() => Promise.all(parts.splice(0).map((part) => part.stop())));
  afterAll(() => Promise.all([baton?.stop(), kafka?.remove()]));

  /** This workspace's messages on a topic, each once, as soon as there are so many. */
  async function messagesOn(topic, count) {
    const ours = (messages) =>
      withoutRepeats(
        messages
          .filter(({ headers }) => headers.workspace === workspace.id)
          .map((message) => ({ ...message, id: message.headers.event_id })),
      );
    return ours(await kafka.read(topic, (messages) => ours(messages).length === count));
  }

  test('each closed task gives one message, and the second topic carries every event', async () => {
    const { tasks } = workspace.as('ana');
    await tasks.create({ id: 'done', title: 'A', assigned_to: 'ana', possible_outcomes: ['repaired'] });
    await tasks.review('done', { outcome: 'repaired', result: { amount: 12 } });
    await tasks.create({ id: 'refused', title: 'B' });
    await tasks.refuse('refused', { reason: 'Not ours' });
    const [done, refused] = [await tasks.history('done'), await tasks.history('refused')];

    const closed = Object.fromEntries((await messagesOn(CLOSED, 2)).map(({ key, value }) => [key, value]));
    expect(closed).toEqual({
      done: {
        event_id: done.at(-1).id,
        workspace: workspace.id,
        task_id: 'done',
        status: 'completed',
        outcome: 'repaired',
        result: { amount: 12 },
      },
      refused: {
        event_id: refused.at(-1).id,
        workspace: workspace.id,
        task_id: 'refused',
        status: 'rejected',
      },
    });
    const all = await messagesOn('all', done.length + refused.length);
    expect(all.filter(({ key }) => key === 'done').map(({ value }) => value)).toEqual(done);
  });

  test('200 tasks close while the broker and a receiver are down, Baton is killed and restarts, and both get all 200', async () => {
    const { admin } = workspace;
    const [down, healthy] = [keep(await startReceiver()), keep(await startReceiver())];
    const { id } = await admin.webhooks.create({ url: down.url, events: ['task.closed'] });
    await admin.webhooks.create({ url: healthy.url, events: ['task.closed'] });
    await Promise.all([kafka.stop(), down.stop()]);

    const ids = Array.from({ length: 200 }, (_, index) => `task-${100 + index}`);
    await admin.tasks.bulk(ids.map((task_id) => ({ command: 'create', task_id, title: 'Repair a payment' })));
    await admin.tasks.bulk(ids.map((task_id) => ({ command: 'cancel', task_id })));
    const closedAt = async ({ accepted }) => {
      const taskIds = (requests) => [...new Set(requests.map(({ event }) => event.task_id))].sort();
      return taskIds(await accepted.until((requests) => taskIds(requests).length === 200));
    };
    expect(await closedAt(healthy)).toEqual(ids);
    expect(await admin.webhooks.get(id)).toMatchObject({ status: 'failing', pending_deliveries: 200 });
    await baton.worker.prints(/Kafka did not take messages for HTM_TASK_CLOSED_NOTIFICATION/);

    await baton.stop();
    await Promise.all([baton.startWorker(), baton.startApi()]);
    await Promise.all([kafka.start(), down.start()]);

    expect((await messagesOn(CLOSED, 200)).map(({ key }) => key).sort()).toEqual(ids);
    expect(await closedAt(down)).toEqual(ids);
    const stored = await storedEvents(workspace);
    expect(idsByTask((await messagesOn('all', stored.length)).map(({ value }) => value))).toEqual(
      idsByTask(stored),
    );
  }, 240_000);

  test('over TLS with SASL, a wrong password is reported and loses nothing, and batches fit a small topic', async () => {
    await until(
      async () =>
        (
          await workspace.sql(
            'select from event_cursors where position < (select max(position) from event_log)',
          )
        ).length === 0,
    );
    await baton.worker.stop();
    const configs = [{ name: 'max.message.bytes', value: '30000' }];
    await kafka.asAdmin((admin) =>
      admin.createTopics({ topics: ['small'], partitions: 1, replicas: 1, configs }),
    );
    const { address, caFile, username, password } = kafka.secure;
    const env = {
      ...baton.env,
      BATON_KAFKA_EVENTS_TOPIC: 'small',
      KAFKA_BROKERS: address,
      KAFKA_TLS_CA_FILE: caFile,
      KAFKA_SASL_USERNAME: username,
    };
    await writeEvents(workspace, 20, { noteBytes: 10_000 });

    const refused = keep(
      await startWorker({ ...env, KAFKA_SASL_MECHANISM: 'plain', KAFKA_SASL_PASSWORD: 'not-the-password' }),
    );
    await refused.prints(/Kafka did not take messages for small: .*authentication/i);
    expect((await refused.stop()).stderr).not.toContain('not-the-password');

    keep(await startWorker({ ...env, KAFKA_SASL_MECHANISM: 'SCRAM-SHA-512', KAFKA_SASL_PASSWORD: password }));
    expect(idsByTask((await messagesOn('small', 20)).map(({ value }) => value))).toEqual(
      idsByTask(await storedEvents(workspace)),
    );
  });
});
