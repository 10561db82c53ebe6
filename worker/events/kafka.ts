import {
  compatibilityPartitioner,
  GenericError,
  ProduceAcks,
  Producer,
  stringSerializers,
} from '@platformatic/kafka';
import { closedMessage, eventMessage, type KafkaMessage } from '../../shared/events/kafka-messages.js';
import { messageOf } from '../../shared/setup-error.js';
import type { Teardown } from '../../shared/teardown.js';
import type { Follower } from './follow.js';
import type { KafkaSettings } from './kafka-settings.js';

/** The client wraps an error in several that say only that something failed. */
function rootCause(error: unknown): unknown {
  const inner: unknown =
    error instanceof AggregateError ? error.errors.at(-1) : (error as Error | null)?.cause;
  return inner ? rootCause(inner) : error;
}

function isTooLarge(error: unknown): boolean {
  const cause = rootCause(error);
  return cause instanceof GenericError && cause.apiId === 'MESSAGE_TOO_LARGE';
}

/** Writes to one topic. It connects when first used, so Baton starts while Kafka is down. */
class TopicWriter {
  #producer: Producer<string, string, string, string> | undefined;

  constructor(
    private readonly connection: KafkaSettings['connection'],
    private readonly topic: string,
  ) {}

  async write(messages: KafkaMessage[]): Promise<void> {
    try {
      await this.#send(messages);
    } catch (error) {
      // The next try starts afresh, without the connections and the metadata of a cluster that has changed.
      await this.close();
      throw new Error(`Kafka did not take messages for ${this.topic}: ${messageOf(rootCause(error))}`, {
        cause: error,
      });
    }
  }

  async close(): Promise<void> {
    const producer = this.#producer;
    this.#producer = undefined;
    await producer?.close().catch(() => undefined);
  }

  async #send(messages: KafkaMessage[]): Promise<void> {
    this.#producer ??= new Producer({
      ...this.connection,
      clientId: 'baton',
      serializers: stringSerializers,
      // A key goes to the partition that Java's producer would choose, so topics can be joined.
      partitioner: compatibilityPartitioner,
      autocreateTopics: true,
      retries: 2,
      retryDelay: 200,
    });
    try {
      const addressed = messages.map((message) => ({ ...message, topic: this.topic }));
      await this.#producer.send({ messages: addressed, acks: ProduceAcks.ALL });
    } catch (error) {
      // A topic's size limit applies to a whole batch.
      if (messages.length === 1 || !isTooLarge(error)) throw error;
      const half = Math.ceil(messages.length / 2);
      await this.#send(messages.slice(0, half));
      await this.#send(messages.slice(half));
    }
  }
}

/** Each topic has its own cursor, named for its purpose, so that correcting a topic's name loses nothing. */
export function kafkaFollowers(
  { connection, closedTopic, eventsTopic }: KafkaSettings,
  teardown: Teardown,
): Follower[] {
  const follower = (
    name: string,
    topic: string,
    toMessage: typeof eventMessage,
    types?: string[],
  ): Follower => {
    const writer = new TopicWriter(connection, topic);
    teardown.add(() => writer.close());
    return {
      name,
      filter: { types },
      batchSize: 1000,
      deliver: (events) => writer.write(events.map(toMessage)),
    };
  };
  const closed = follower('kafka:closed', closedTopic, closedMessage, ['task.closed']);
  return eventsTopic ? [closed, follower('kafka:events', eventsTopic, eventMessage)] : [closed];
}
