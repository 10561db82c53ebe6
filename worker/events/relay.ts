import { setTimeout as delay } from 'node:timers/promises';
import { Teardown } from '../../shared/teardown.js';
import { OUTBOX_CHANNEL, publishEvents } from '../../store/events/log.js';
import type { Stoppable } from '../context.js';
import { followLog } from './follow.js';
import { kafkaSettings } from './kafka-settings.js';
import { type RelayContext, startLoop } from '../loop.js';
import type { Observer } from '../types.js';
import { observerFollower } from './observers.js';
import { startWebhookRelay } from './webhooks.js';

/** Under load, the commits of this long share one publication. The first after a lull does not wait. */
const GATHER_MS = 50;

function startPublisher(context: RelayContext): Stoppable {
  return startLoop(context, {
    name: 'publisher',
    channel: OUTBOX_CHANNEL,
    async round() {
      if (await publishEvents(context.db)) return 0;
      await delay(GATHER_MS);
      return undefined;
    },
  });
}

/** Empties the event outbox into the log, and carries the log to Kafka, webhooks and observers. Any number may run at once. */
export function startEventRelay(
  context: RelayContext,
  observers: Record<string, Observer> = {},
): Promise<Stoppable> {
  const teardown = new Teardown();
  const keep = (part: Stoppable) => teardown.add(() => part.stop());
  return teardown.ifFails(async () => {
    const kafka = kafkaSettings(context.env);
    const followers = [
      // The Kafka client is large, so only those who use it load it.
      ...(kafka ? (await import('./kafka.js')).kafkaFollowers(kafka, teardown) : []),
      ...Object.entries(observers).map(([name, observer]) => observerFollower(name, observer)),
    ];
    // Followers come before the publisher, so that a new one also gets what is waiting in the outbox.
    for (const follower of followers) keep(await followLog(context, follower));
    keep(startWebhookRelay(context));
    keep(startPublisher(context));
    return { stop: teardown.run };
  });
}
