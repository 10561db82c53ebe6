import { fileURLToPath } from 'node:url';
import { closedMessage, eventMessage } from '../../../shared/events/kafka-messages.js';
import { kafkaSettings } from '../../../worker/events/kafka-settings.js';

const event = { id: 'e1', type: 'task.closed', workspace: 'acme', task_id: 't1' };
const closed = (to, data) => JSON.parse(closedMessage({ ...event, to, data }).value);

test('only a completed task carries outcome and result, null where it has none', () => {
  const common = { event_id: 'e1', workspace: 'acme', task_id: 't1' };
  expect(closed('completed', { result: false })).toEqual({
    ...common,
    status: 'completed',
    outcome: null,
    result: false,
  });
  expect(closed('cancelled', { reason: 'Duplicate' })).toEqual({ ...common, status: 'cancelled' });
});

test('an event about no task is keyed by its workspace', () => {
  expect([event, { ...event, task_id: null }].map((each) => eventMessage(each).key)).toEqual(['t1', 'acme']);
});

test('Kafka is off without brokers, and needs nothing else with them', () => {
  expect(kafkaSettings({ KAFKA_BROKERS: ' ' })).toBeUndefined();
  expect(kafkaSettings({ KAFKA_BROKERS: 'a:1, b,[::1]:3' })).toEqual({
    connection: {
      bootstrapBrokers: [
        { host: 'a', port: 1 },
        { host: 'b', port: 9092 },
        { host: '::1', port: 3 },
      ],
    },
    closedTopic: 'HTM_TASK_CLOSED_NOTIFICATION',
  });
});

test.each([
  [{ KAFKA_BROKERS: 'PLAINTEXT://a:9092' }, 'without a scheme'],
  [{ KAFKA_BROKERS: 'a:99999' }, 'is not a broker'],
  [{ BATON_KAFKA_CLOSED_TOPIC: 'closed tasks' }, 'is not a topic'],
  [{ BATON_KAFKA_EVENTS_TOPIC: 'HTM_TASK_CLOSED_NOTIFICATION' }, 'must differ'],
  [{ KAFKA_TLS: 'maybe' }, 'true or false'],
  [{ KAFKA_TLS_CA_FILE: 'missing.pem' }, 'Cannot read the file'],
  [{ KAFKA_TLS_CA_FILE: fileURLToPath(new URL('../../../package.json', import.meta.url)) }, 'not a PEM file'],
  [{ KAFKA_SASL_MECHANISM: 'SCRAM-SHA-521' }, 'Did you mean "scram-sha-'],
  [{ KAFKA_SASL_USERNAME: 'baton' }, 'Set all of'],
])('the setting %j stops the worker from starting', (env, message) => {
  expect(() => kafkaSettings({ KAFKA_BROKERS: 'a:9092', ...env })).toThrow(message);
});
