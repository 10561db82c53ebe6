import { QueryClient } from '@tanstack/react-query';
import { BatonError, errorFor } from '../../client/errors.js';
import { type ClientOptions, Transport } from '../../client/transport.js';
import type { Problem } from '../../shared/problems.js';

/** The header is what lets the session's cookie count. */
function fetchAsConsole(input: RequestInfo | URL, init?: RequestInit): Promise<Response> {
  const headers = new Headers(init?.headers);
  headers.set('baton-console', '1');
  return fetch(input, { ...init, headers });
}

export const connection: ClientOptions = {
  url: location.origin,
  fetch: fetchAsConsole,
  retries: 2,
  get workspace() {
    return sessionStorage.getItem('workspace') ?? undefined;
  },
};

// The client does its own retrying, and a request made offline should fail rather than wait unseen.
export const queries = new QueryClient({
  defaultOptions: { queries: { retry: false, networkMode: 'always' }, mutations: { networkMode: 'always' } },
});

export const hasCode = (error: unknown, code: Problem['code']) =>
  error instanceof BatonError && error.code === code;

async function ask(method: string, path: string, body?: object): Promise<Response> {
  const response = await fetchAsConsole(`/console/${path}`, { method, body: JSON.stringify(body) });
  if (!response.ok) throw errorFor((await response.json()) as Problem);
  return response;
}

/** The name of the OIDC provider, if there is one. */
export async function providerName(): Promise<string | null> {
  return ((await (await ask('GET', 'sign-in')).json()) as { provider: string | null }).provider;
}

export async function signIn(proof: { key: string } | { link: string }): Promise<void> {
  await ask('POST', 'session', proof);
  sessionStorage.clear();
}

export function signInThroughProvider(): void {
  sessionStorage.clear();
  location.assign(`/console/oidc/start?next=${encodeURIComponent(location.pathname + location.search)}`);
}

export async function signOut(): Promise<void> {
  const { next } = (await (await ask('DELETE', 'session')).json()) as { next: string };
  sessionStorage.clear();
  location.assign(next);
}

export const consoleSettings = () =>
  new Transport(connection).json<{ temporal_workflows_url: string | null }>('GET', '/console');

export async function collect<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}
