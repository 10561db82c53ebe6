import type { Caller } from '../shared/access/keys.js';
import type { NewQueue, QueueStatus } from '../shared/routing/queues.js';
import type { Channel, NewChannel, NewPresence, Presence } from '../shared/routing/setup.js';
import { keysClient, workspacesClient } from './access/access.js';
import { boardClient, configClient } from './agile/board.js';
import { sprintsClient } from './agile/sprints.js';
import { templatesClient } from './agile/templates.js';
import { executionsClient } from './definitions/executions.js';
import { subworkflowsClient } from './definitions/subworkflows.js';
import { workflowsClient } from './definitions/workflows.js';
import { eventsClient } from './events/events.js';
import { webhooksClient } from './events/webhooks.js';
import {
  agentsClient,
  collectionClient,
  offersClient,
  routesClient,
  routingSettingsClient,
} from './routing/routing.js';
import { groupsClient } from './groups/groups.js';
import { tasksClient } from './tasks/tasks.js';
import { type ClientOptions, Transport } from './transport.js';

/** Baton's REST API, typed. It runs in Node and in a browser. */
export class BatonClient {
  readonly #transport: Transport;
  readonly tasks;
  readonly groups;
  readonly agents;
  readonly offers;
  readonly queues;
  readonly routes;
  readonly presences;
  readonly channels;
  readonly routing;
  readonly workflows;
  readonly executions;
  readonly subworkflows;
  readonly board;
  readonly sprints;
  readonly templates;
  readonly config;
  readonly events;
  readonly webhooks;
  readonly keys;
  readonly workspaces;

  constructor(options: ClientOptions = {}) {
    const transport = (this.#transport = new Transport(options));
    this.tasks = tasksClient(transport);
    this.groups = groupsClient(transport);
    this.agents = agentsClient(transport);
    this.offers = offersClient(transport);
    this.queues = collectionClient<NewQueue, QueueStatus>(transport, 'queues');
    this.routes = routesClient(transport);
    this.presences = collectionClient<NewPresence, Presence>(transport, 'presences');
    this.channels = collectionClient<NewChannel, Channel>(transport, 'channels');
    this.routing = routingSettingsClient(transport);
    this.workflows = workflowsClient(transport);
    this.executions = executionsClient(transport);
    this.subworkflows = subworkflowsClient(transport);
    this.board = boardClient(transport);
    this.sprints = sprintsClient(transport);
    this.templates = templatesClient(transport);
    this.config = configClient(transport);
    this.events = eventsClient(transport);
    this.webhooks = webhooksClient(transport);
    this.keys = keysClient(transport);
    this.workspaces = workspacesClient(transport);
  }

  /** Whom an admin key acts as, if anyone. */
  get actor(): string | undefined {
    return this.#transport.options.actor;
  }

  /** A client that sends commands as another agent. Only an admin key may. */
  as(actor: string): BatonClient {
    return new BatonClient({ ...this.#transport.options, actor });
  }

  /** Who the key belongs to. */
  me(): Promise<Caller> {
    return this.#transport.json('GET', '/me');
  }
}
