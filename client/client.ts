import type { Caller } from '../shared/access/keys.js';
import { keysClient, workspacesClient } from './access/access.js';
import { tasksClient } from './tasks/tasks.js';
import { type ClientOptions, Transport } from './transport.js';

/** Baton's REST API, typed. It runs in Node and in a browser. */
export class BatonClient {
  readonly #transport: Transport;
  readonly tasks;
  readonly keys;
  readonly workspaces;

  constructor(options: ClientOptions = {}) {
    const transport = (this.#transport = new Transport(options));
    this.tasks = tasksClient(transport);
    this.keys = keysClient(transport);
    this.workspaces = workspacesClient(transport);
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
