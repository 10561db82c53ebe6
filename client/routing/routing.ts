import type { Page, PageQuery } from '../../shared/input/query.js';
import type { JsonObject } from '../../shared/json.js';
import type { ImportResult } from '../../shared/routing/agent-import.js';
import type { Agent, AgentInput, AgentQuery, PresenceChange } from '../../shared/routing/agents.js';
import type { Simulation, SimulationRequest } from '../../shared/routing/insight.js';
import type { Offer, OfferQuery, Rejection } from '../../shared/routing/offers.js';
import type { NewRoute, Route } from '../../shared/routing/routes.js';
import type { RoutingSettings } from '../../shared/routing/setup.js';
import { newRequestId, path, type Transport } from '../transport.js';

/** Each thing is found by its id, SID or name. */
export interface CollectionClient<Input, Thing, Query, Changes> {
  create: (input: Input) => Promise<Thing>;
  get: (id: string) => Promise<Thing>;
  list: (query?: Query) => Promise<Page<Thing>>;
  all: (query?: Query) => AsyncGenerator<Thing>;
  /** Takes a JSON merge patch. */
  update: (id: string, changes: Changes) => Promise<Thing>;
  delete: (id: string) => Promise<undefined>;
}

export function collectionClient<
  Input,
  Thing,
  Query extends PageQuery = PageQuery,
  Changes extends object = Partial<Input>,
>(transport: Transport, name: string): CollectionClient<Input, Thing, Query, Changes> {
  return {
    create: (input: Input) => transport.json<Thing>('POST', `/${name}`, { body: input }),
    get: async (id: string) => transport.json<Thing>('GET', path`/${name}/${id}`),
    list: (query?: Query) => transport.json<Page<Thing>>('GET', `/${name}`, { query }),
    all: (query?: Query) => transport.all<Thing>(`/${name}`, query),
    update: async (id: string, changes: Changes) =>
      transport.json<Thing>('PATCH', path`/${name}/${id}`, { body: changes }),
    delete: async (id: string) => transport.json<undefined>('DELETE', path`/${name}/${id}`),
  };
}

export function agentsClient(transport: Transport) {
  return {
    ...collectionClient<
      AgentInput,
      Agent,
      AgentQuery,
      Partial<AgentInput> & { reject_pending_offers?: boolean }
    >(transport, 'agents'),
    setPresence: async (id: string, presence: string, options: Omit<PresenceChange, 'presence'> = {}) =>
      transport.json<Agent>('POST', path`/agents/${id}/presence`, {
        body: { presence, ...options },
        requestId: newRequestId(),
      }),
    heartbeat: async (id: string) =>
      transport.json<Agent>('POST', path`/agents/${id}/heartbeat`, { requestId: newRequestId() }),
    /** Creates or updates agents, from a list or from the bytes of a CSV, JSON or YAML file. */
    import(agents: AgentInput[] | Uint8Array, contentType = 'application/octet-stream') {
      const headers = Array.isArray(agents) ? undefined : { 'content-type': contentType };
      return transport.json<ImportResult>('POST', '/agents/import', { body: agents, headers });
    },
  };
}

export function offersClient(transport: Transport) {
  // Each answer is safe to repeat, which a request id tells the transport.
  const answer = async (id: string, verb: string, input: object = {}) =>
    transport.json<Offer>('POST', path`/offers/${id}/${verb}`, {
      body: { actor: transport.options.actor, ...input },
      requestId: newRequestId(),
    });
  return {
    get: async (id: string) => transport.json<Offer>('GET', path`/offers/${id}`),
    list: (query: OfferQuery = {}) => transport.json<Page<Offer>>('GET', '/offers', { query }),
    all: (query: OfferQuery = {}) => transport.all<Offer>('/offers', query),
    accept: (id: string) => answer(id, 'accept'),
    reject: (id: string, rejection?: Rejection) => answer(id, 'reject', rejection),
    wrapUp: (id: string) => answer(id, 'wrap-up'),
  };
}

export function routesClient(transport: Transport) {
  return {
    ...collectionClient<NewRoute, Route, PageQuery, Partial<NewRoute> & { reroute?: boolean }>(
      transport,
      'routes',
    ),
    lint: (route: NewRoute) =>
      transport.json<{ warnings: string[] }>('POST', '/routes/lint', { body: route }),
    simulate: (request: SimulationRequest) =>
      transport.json<Simulation>('POST', '/routes/simulate', { body: request }),
  };
}

export function routingSettingsClient(transport: Transport) {
  type Shown = RoutingSettings & { warnings: string[] };
  return {
    get: () => transport.json<Shown>('GET', '/routing'),
    update: (changes: JsonObject) => transport.json<Shown>('PATCH', '/routing', { body: changes }),
  };
}
