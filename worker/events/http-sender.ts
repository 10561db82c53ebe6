import { lookup } from 'node:dns';
import http from 'node:http';
import https from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { type CallbackPolicy, faultOfAddress } from '../../shared/events/address-guard.js';
import { KB } from '../../shared/input/fields.js';

const MAX_ANSWER_BYTES = 64 * KB;

export interface Post {
  url: string;
  headers: Record<string, string>;
  body: string;
  /** For all of it, from the lookup to the end of the answer. */
  timeoutMs: number;
  signal?: AbortSignal;
}

export interface Answer {
  status: number;
  headers: http.IncomingHttpHeaders;
  /** Its first 64 KB. */
  body: string;
}

/** The socket connects to exactly what this returns, so a name cannot resolve one way for the check and another after. */
function guardedLookup(policy: CallbackPolicy): LookupFunction {
  return (host, options, done) =>
    lookup(host, { ...options, all: true }, (error, addresses) => {
      if (error) {
        done(error, []);
        return;
      }
      const faults = addresses.map(({ address }) => faultOfAddress(policy, host, address));
      const allowed = addresses.filter((_, index) => faults[index] === undefined);
      const [first] = allowed;
      if (!first) done(new Error(faults[0]), []);
      else if (options.all) done(null, allowed);
      else done(null, first.address, first.family);
    });
}

async function readAnswer(response: http.IncomingMessage): Promise<Answer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    bytes += chunk.length;
    if (bytes > MAX_ANSWER_BYTES) break;
  }
  const body = Buffer.concat(chunks).toString('utf8', 0, MAX_ANSWER_BYTES);
  return { status: response.statusCode ?? 0, headers: response.headers, body };
}

/** Posts to URLs that users gave, within a policy. It follows no redirect, and throws if there is no answer. */
export class HttpSender {
  readonly #plain: http.Agent;
  readonly #secure: https.Agent;

  constructor(private readonly policy: CallbackPolicy) {
    // Idle connections are dropped before most servers would drop them under a request.
    const options = { keepAlive: true, timeout: 4000, lookup: guardedLookup(policy) };
    this.#plain = new http.Agent(options);
    this.#secure = new https.Agent(options);
  }

  async post({ url, headers, body, timeoutMs, signal }: Post): Promise<Answer> {
    const target = new URL(url);
    // No lookup is made for a literal address.
    const host = target.hostname.replace(/^\[|]$/g, '');
    const fault = isIP(host) ? faultOfAddress(this.policy, host, host) : undefined;
    if (fault) throw new Error(fault);

    const [transport, agent] = target.protocol === 'https:' ? [https, this.#secure] : [http, this.#plain];
    const request = transport.request(target, {
      method: 'POST',
      agent,
      signal,
      headers: { 'user-agent': 'Baton', ...headers },
    });
    let deadline: NodeJS.Timeout | undefined;
    try {
      return await new Promise<Answer>((resolve, reject) => {
        deadline = setTimeout(() => reject(new Error(`No answer within ${timeoutMs / 1000} s.`)), timeoutMs);
        request.on('response', (response) => void readAnswer(response).then(resolve, reject));
        request.on('error', reject).end(body);
      });
    } catch (error) {
      request.destroy();
      throw error;
    } finally {
      clearTimeout(deadline);
    }
  }

  close(): void {
    this.#plain.destroy();
    this.#secure.destroy();
  }
}
