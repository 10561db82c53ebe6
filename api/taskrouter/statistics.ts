import { z } from 'zod';
import { resolve } from '../../shared/routing/setup.js';
import { form, several, text, whole, windowFields, windowOf } from '../../shared/taskrouter/forms.js';
import { activityDurations } from '../../shared/taskrouter/statistics.js';
import { readThing } from '../../store/routing/catalogue.js';
import { agentCounts, type Scope, staysOf, tallyOf, taskCounts } from '../../store/taskrouter/statistics.js';
import type { Call, Router } from './call.js';
import { queuePage } from './configuration.js';

const filters = form({
  ...windowFields,
  TaskChannel: text,
  SplitByWaitTime: several(whole(0, 31 * 86_400)),
  TaskQueueSid: text,
  TaskQueueName: text,
  FriendlyName: text,
});

const bulkBody = z.object({ queueSids: z.array(z.string()).min(1).max(50) });

type Narrowing = Omit<Scope, 'workspace' | 'channel'>;

/** The figures of one scope, for one request's window and channel. */
class Figures {
  readonly #scope: Scope;
  readonly #input: z.output<typeof filters>;

  constructor(
    private readonly call: Call,
    narrowing: Narrowing,
  ) {
    this.#input = call.input(filters);
    const { TaskChannel } = this.#input;
    const channel = TaskChannel ? resolve(call.workspace.channels, 'TaskChannel', TaskChannel).id : undefined;
    this.#scope = { workspace: call.workspace.id, channel, ...narrowing };
  }

  tasks() {
    return taskCounts(this.call.context.db, this.#scope);
  }

  async workers() {
    const counts = await agentCounts(this.call.context.db, this.#scope);
    const { presences } = this.call.workspace;
    const sum = (among: typeof presences) =>
      among.reduce((total, { id }) => total + (counts.get(id) ?? 0), 0);
    const activity_statistics = presences.map((presence) => ({
      sid: presence.sid,
      friendly_name: presence.name,
      workers: sum([presence]),
    }));
    if (this.#scope.queue === undefined) return { activity_statistics, total_workers: sum(presences) };
    return {
      activity_statistics,
      total_eligible_workers: sum(presences),
      total_available_workers: sum(presences.filter(({ available }) => available)),
    };
  }

  tally() {
    return tallyOf(
      this.call.context.db,
      this.#scope,
      windowOf(this.#input, Date.now()),
      this.#input.SplitByWaitTime,
    );
  }

  async ofWorkers() {
    const window = windowOf(this.#input, Date.now());
    const stays = await staysOf(this.call.context.db, this.#scope, window);
    return {
      ...(await this.tally()).reservations(),
      activity_durations: activityDurations(this.call.workspace.presences, stays, window),
    };
  }
}

interface Kind {
  /** Its own path and SID, and what it narrows the figures to. */
  subject: (call: Call) => Promise<{ path: string; sid?: object; narrowing: Narrowing }>;
  realTime: (figures: Figures) => Promise<object>;
  cumulative: (figures: Figures) => Promise<object>;
}

const tasksAndWorkers = async (figures: Figures) => ({
  ...(await figures.tasks()),
  ...(await figures.workers()),
});

/** @param counts Twilio's name for each further count, and what is counted. */
const tallied = (counts: Record<string, string>) => async (figures: Figures) => {
  const tally = await figures.tally();
  return {
    ...tally.tasks(),
    ...Object.fromEntries(Object.entries(counts).map(([name, counted]) => [name, tally.count(counted)])),
  };
};

const QUEUE: Kind = {
  async subject(call) {
    const { id, sid } = await call.subject('queue');
    return { path: `TaskQueues/${sid}/`, sid: { task_queue_sid: sid }, narrowing: { queue: id } };
  },
  realTime: tasksAndWorkers,
  cumulative: tallied({ tasks_entered: 'entered' }),
};

const KINDS: Record<string, Kind> = {
  '': {
    subject: () => Promise.resolve({ path: '', narrowing: {} }),
    realTime: tasksAndWorkers,
    cumulative: tallied({ tasks_created: 'task.created', tasks_timed_out_in_workflow: 'route.timeout' }),
  },
  '/Workflows/:sid': {
    async subject(call) {
      const { id, sid } = await call.subject('route');
      return { path: `Workflows/${sid}/`, sid: { workflow_sid: sid }, narrowing: { route: id } };
    },
    realTime: (figures) => figures.tasks(),
    cumulative: tallied({ tasks_entered: 'route.entered', tasks_timed_out_in_workflow: 'route.timeout' }),
  },
  '/TaskQueues/:sid': QUEUE,
  '/Workers': {
    async subject(call) {
      const { TaskQueueSid, TaskQueueName, FriendlyName } = call.input(filters);
      const members_of = await call.idOf('queue', 'TaskQueueSid', TaskQueueSid ?? TaskQueueName);
      return {
        path: 'Workers/',
        narrowing: { members_of, agent: await call.idOf('agent', 'FriendlyName', FriendlyName) },
      };
    },
    realTime: (figures) => figures.workers(),
    cumulative: (figures) => figures.ofWorkers(),
  },
};

const both = async (kind: Kind, figures: Figures) => ({
  realtime: await kind.realTime(figures),
  cumulative: await kind.cumulative(figures),
});

export function statisticsRoutes(router: Router): void {
  for (const [prefix, kind] of Object.entries(KINDS)) {
    const views = {
      RealTimeStatistics: kind.realTime,
      CumulativeStatistics: kind.cumulative,
      Statistics: (figures: Figures) => both(kind, figures),
    };
    for (const [name, view] of Object.entries(views)) {
      router.get(`${prefix}/${name}`, async (call) => {
        const { path, sid, narrowing } = await kind.subject(call);
        return { ...call.show.at(path + name), ...sid, ...(await view(new Figures(call, narrowing))) };
      });
    }
  }

  router.get('/Workers/:sid/Statistics', async (call) => {
    const { id, sid } = await call.subject('agent');
    return {
      ...call.show.at(`Workers/${sid}/Statistics`),
      worker_sid: sid,
      cumulative: await new Figures(call, { agent: id }).ofWorkers(),
    };
  });

  router.get('/TaskQueues/Statistics', (call) =>
    queuePage(call, 'task_queues_statistics', async ({ id, sid }) => ({
      ...call.show.at(`TaskQueues/${sid}/Statistics`),
      task_queue_sid: sid,
      ...(await both(QUEUE, new Figures(call, { queue: id }))),
    })),
  );

  router.post('/TaskQueues/RealTimeStatistics', 'viewer', async (call) => {
    const task_queue_data = [];
    for (const reference of call.input(bulkBody).queueSids) {
      const { id, sid } = await readThing(
        call.context.db,
        call.workspace.id,
        'queue',
        reference,
        'queueSids',
      );
      task_queue_data.push({
        task_queue_sid: sid,
        ...(await tasksAndWorkers(new Figures(call, { queue: id }))),
      });
    }
    return {
      ...call.show.at('TaskQueues/RealTimeStatistics'),
      task_queue_data,
      task_queue_response_count: task_queue_data.length,
    };
  });
}
