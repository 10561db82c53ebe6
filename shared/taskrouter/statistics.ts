import type { Presence } from '../routing/setup.js';
import type { Window } from './forms.js';
import { twilioTime } from './resources.js';

/** An event, with the little that statistics need of its task. Times are in ms. */
export interface Happening {
  type: string;
  to: string | null;
  at: number;
  agent: string | null;
  queue: string | null;
  previous_queue: string | null;
  created_at: number | null;
  queue_entered_at: number | null;
}

/** Adds up durations, in whole seconds. */
class Durations {
  count = 0;
  #total = 0;
  #min = Infinity;
  #max = 0;

  add(ms: number): void {
    const seconds = Math.max(0, ms) / 1000;
    this.count += 1;
    this.#total += seconds;
    this.#min = Math.min(this.#min, seconds);
    this.#max = Math.max(this.#max, seconds);
  }

  summary() {
    const [avg, min] = this.count > 0 ? [this.#total / this.count, this.#min] : [0, 0];
    return {
      avg: Math.round(avg),
      min: Math.round(min),
      max: Math.round(this.#max),
      total: Math.round(this.#total),
    };
  }
}

const RESERVATION_COUNTS = {
  created: 'created',
  accepted: 'accepted',
  rejected: 'rejected',
  timed_out: 'timeout',
  canceled: 'canceled',
  rescinded: 'rescinded',
};

/** Counts the events of one scope as they are read, so that a long window needs no more memory than a short one. */
export class Tally {
  readonly #counts = new Map<string, number>();
  readonly #accepted = new Durations();
  readonly #acceptedInQueue = new Durations();
  readonly #canceled = new Durations();

  /** @param queue For a queue's statistics, which queue: a step then counts as entering it or as moving out of it. */
  constructor(
    private readonly window: Window,
    private readonly thresholds: number[],
    private readonly queue?: string,
  ) {}

  add({ type, to, at, queue, previous_queue, created_at, queue_entered_at }: Happening): void {
    const waited = created_at === null ? undefined : at - created_at;
    if (type === 'route.step_entered') {
      if (queue !== previous_queue && queue === this.queue) this.#count('entered');
      if (
        queue !== previous_queue &&
        previous_queue !== null &&
        previous_queue === (this.queue ?? previous_queue)
      )
        this.#count('moved');
      return;
    }
    const name = type !== 'task.state_changed' ? type : to === 'in_review' ? 'completed' : 'canceled';
    this.#count(name);
    if (waited === undefined || (name !== 'offer.accepted' && name !== 'canceled')) return;

    (name === 'canceled' ? this.#canceled : this.#accepted).add(waited);
    if (name === 'offer.accepted' && queue_entered_at !== null)
      this.#acceptedInQueue.add(at - queue_entered_at);
    for (const threshold of this.thresholds)
      this.#count(`${name} ${waited > threshold * 1000 ? 'above' : 'below'} ${threshold}`);
  }

  #count(name: string): void {
    this.#counts.set(name, this.count(name) + 1);
  }

  count(name: string): number {
    return this.#counts.get(name) ?? 0;
  }

  reservations() {
    const counts = Object.entries(RESERVATION_COUNTS).map(
      ([twilio, ours]) => [`reservations_${twilio}`, this.count(`offer.${ours}`)] as const,
    );
    return {
      start_time: twilioTime(this.window.start),
      end_time: twilioTime(this.window.end),
      ...Object.fromEntries(counts),
    };
  }

  tasks() {
    const side = (name: string, threshold: number) => ({
      tasks_canceled: this.count(`canceled ${name} ${threshold}`),
      reservations_accepted: this.count(`offer.accepted ${name} ${threshold}`),
    });
    const split = this.thresholds.map(
      (threshold) =>
        [threshold, { above: side('above', threshold), below: side('below', threshold) }] as const,
    );
    return {
      ...this.reservations(),
      tasks_canceled: this.count('canceled'),
      tasks_completed: this.count('completed'),
      tasks_deleted: this.count('task.deleted'),
      tasks_moved: this.count('moved'),
      avg_task_acceptance_time: this.#accepted.summary().avg,
      wait_duration_until_accepted: this.#accepted.summary(),
      wait_duration_until_canceled: this.#canceled.summary(),
      split_by_wait_time: split.length > 0 ? Object.fromEntries(split) : null,
      ...(this.queue !== undefined && {
        wait_duration_in_queue_until_accepted: this.#acceptedInQueue.summary(),
      }),
    };
  }
}

/** One agent's time in one presence. */
export interface Stay {
  presence: string;
  from: number;
  until: number;
}

export function activityDurations(presences: Presence[], stays: Stay[], window: Window) {
  const [start, end] = [Date.parse(window.start), Date.parse(window.end)];
  return presences.map(({ id, sid, name }) => {
    const durations = new Durations();
    for (const { presence, from, until } of stays) {
      if (presence === id && from <= end && until >= start)
        durations.add(Math.min(until, end) - Math.max(from, start));
    }
    return { sid, friendly_name: name, ...durations.summary() };
  });
}
