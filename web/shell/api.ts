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

async function changeSession(method: string, body?: object): Promise<void> {
  const response = await fetchAsConsole('/console/session', { method, body: JSON.stringify(body) });
  if (!response.ok) throw errorFor((await response.json()) as Problem);
  sessionStorage.clear();
}

export const signIn = (proof: { key: string } | { link: string }) => changeSession('POST', proof);

export async function signOut(): Promise<void> {
  await changeSession('DELETE');
  location.assign('/');
}

export const consoleSettings = () =>
  new Transport(connection).json<{ temporal_workflows_url: string | null }>('GET', '/console');

export async function collect<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}
