import type { Page, PageQuery } from '../shared/input/query.js';
import { isJsonObject } from '../shared/json.js';
import { type Problem, wasNotSent } from '../shared/problems.js';
import { messageOfCause } from '../shared/setup-error.js';
import { errorFor } from './errors.js';

export interface ClientOptions {
  /** Where Baton's API is. Default: `http://127.0.0.1:7800`. */
  url?: string;
  key?: string;
  /** For the installation's admin key, which workspace to work in. Default: `default`. */
  workspace?: string;
  /** For an admin key, whom commands are sent as. Default: the key's own agent. */
  actor?: string;
  /** How often a request is repeated while Baton is unavailable or its answer is lost. Default: 4. */
  retries?: number;
  /** Default: the global `fetch`. */
  fetch?: typeof fetch;
}

export interface Call {
  query?: object;
  /** Sent as JSON, unless it is bytes. */
  body?: unknown;
  headers?: Record<string, string>;
  /** Makes a request that changes something safe to repeat. Every retry carries the same one. */
  requestId?: string;
  signal?: AbortSignal;
}

type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** `crypto.randomUUID` is missing from pages that are not served over HTTPS. */
export function newRequestId(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** A path in which each value stays one segment. */
export function path(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  const segments = values.map((value) => {
    // A URL would resolve these, and the request would go to another route.
    if (/^\.{0,2}$/.test(String(value)))
      throw errorFor({ code: 'invalid_input', detail: `"${value}" is not a valid id.` });
    return encodeURIComponent(value);
  });
  return String.raw(parts, ...segments);
}

function queryString(query: object = {}): string {
  const pairs = Object.entries(query).flatMap(([name, value]: [string, unknown]) =>
    [value ?? []]
      .flat()
      .map((each) => [name, (each as string | number | boolean).toString()] as [string, string]),
  );
  return pairs.length > 0 ? `?${new URLSearchParams(pairs).toString()}` : '';
}

async function problemIn(response: Response): Promise<Problem> {
  const body: unknown = await response.json().catch(() => undefined);
  if (isJsonObject(body) && typeof body.code === 'string' && typeof body.detail === 'string') {
    const { type, title, status, ...problem } = body;
    return problem as Problem;
  }
  // Not Baton's own answer. A proxy's gateway errors say nothing of what became of the request.
  const detail = `${new URL(response.url || 'http://baton').origin} answered ${response.status}, but not as Baton does.`;
  return { code: response.status >= 502 ? 'outcome_unknown' : 'internal', detail };
}

function problemOfFailedFetch(error: unknown, url: string): Problem {
  const reason = messageOfCause(error);
  const neverConnected = /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|bad port/.test(reason);
  return {
    code: neverConnected ? 'unavailable' : 'outcome_unknown',
    detail: `Cannot reach Baton at ${url}: ${reason}.`,
  };
}

export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, signal?.aborted ? 0 : ms);
    signal?.addEventListener('abort', end);
  });
}

/** HTTP for the client's features: keys, retries and typed errors. It uses only what browsers have too. */
export class Transport {
  readonly url: string;

  constructor(readonly options: ClientOptions) {
    this.url = (options.url ?? 'http://127.0.0.1:7800').replace(/\/+$/, '');
  }

  async json<Result>(method: Method, route: string, call: Call = {}): Promise<Result> {
    const read = async (response: Response) => (response.status === 204 ? undefined : await response.json());
    return (await this.#request(method, route, call, read)) as Result;
  }

  /** The response of a request that succeeded, with its body unread. */
  open(method: Method, route: string, call: Call = {}): Promise<Response> {
    return this.#request(method, route, call, (response) => Promise.resolve(response));
  }

  /** Every item of a list, page after page. */
  async *all<Item>(route: string, query: PageQuery = {}): AsyncGenerator<Item> {
    let cursor = query.cursor;
    do {
      const page = await this.json<Page<Item>>('GET', route, { query: { limit: 200, ...query, cursor } });
      yield* page.data;
      cursor = page.next_cursor ?? undefined;
    } while (cursor);
  }

  async #request<Result>(
    method: Method,
    route: string,
    call: Call,
    read: (response: Response) => Promise<Result>,
  ) {
    const { retries = 4 } = this.options;
    const repeatable = method === 'GET' || method === 'PUT' || call.requestId !== undefined;
    let mayHaveApplied = false;

    for (let attempt = 0; ; attempt++) {
      let problem: Problem;
      let cause: unknown;
      let waitMs = 100 * 2 ** Math.min(attempt, 6) * (0.5 + Math.random());
      try {
        const response = await this.#fetch(method, route, call);
        if (response.ok) return await read(response);
        problem = await problemIn(response);
        waitMs = Math.max(waitMs, Number(response.headers.get('retry-after')) * 1000 || 0);
      } catch (error) {
        call.signal?.throwIfAborted();
        [problem, cause] = [problemOfFailedFetch(error, this.url), error];
      }

      const lost = problem.code === 'outcome_unknown';
      if (!lost && !wasNotSent(problem)) throw errorFor(problem);
      mayHaveApplied ||= lost && method !== 'GET';
      if (attempt >= retries || (lost && !repeatable)) {
        // A later "nothing was sent" does not take back an earlier attempt that may have got through.
        const code = mayHaveApplied ? 'outcome_unknown' : lost ? 'unavailable' : problem.code;
        throw errorFor(
          { ...problem, code, ...(mayHaveApplied && call.requestId && { request_id: call.requestId }) },
          { cause },
        );
      }
      await pause(waitMs, call.signal);
    }
  }

  #fetch(
    method: Method,
    route: string,
    { query, body, headers, requestId, signal }: Call,
  ): Promise<Response> {
    const { key, workspace, fetch: send = fetch } = this.options;
    // A header holds less than a request id may. Such an id travels in the body alone.
    const fitsHeader = requestId !== undefined && /^[!-~]+$/.test(requestId);
    return send(`${this.url}/api/v1${route}${queryString(query)}`, {
      method,
      signal,
      headers: {
        ...(key && { authorization: `Bearer ${key}` }),
        ...(workspace && { 'baton-workspace': encodeURIComponent(workspace) }),
        ...(fitsHeader && { 'idempotency-key': requestId }),
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
      body:
        body === undefined || ArrayBuffer.isView(body)
          ? (body as Uint8Array<ArrayBuffer> | undefined)
          : JSON.stringify(body),
    });
  }
}
