import { randomUUID } from 'node:crypto';
import { Agent, request } from 'node:http';
import type { RunningBaton } from './scenario.js';

export interface Answer {
  status: number;
  body: unknown;
}

export type Rest = (method: string, path: string, body?: object, requestId?: string) => Promise<Answer>;

/**
 * Calls the API as the client does, with a key and a request id, but through `node:http`. The callers share the
 * cores with what they measure, and `fetch` costs them several times as much.
 */
export function restOf({ env }: RunningBaton): Rest {
  const agent = new Agent({ keepAlive: true });
  const { hostname, port } = new URL(env.BATON_URL);
  return (method, path, body, requestId = randomUUID()) =>
    new Promise((resolve, reject) => {
      const headers = {
        authorization: `Bearer ${env.BATON_ADMIN_KEY}`,
        ...(body && { 'content-type': 'application/json', 'idempotency-key': requestId }),
      };
      request({ agent, hostname, port, method, path: `/api/v1${path}`, headers }, (response) => {
        let text = '';
        response.setEncoding('utf8').on('data', (chunk: string) => (text += chunk));
        response.on('end', () => resolve({ status: response.statusCode ?? 0, body: JSON.parse(text) }));
      })
        .on('error', reject)
        .end(body && JSON.stringify(body));
    });
}

/** The body of an answer with the expected status. A benchmark that timed failures would mean nothing. */
export async function expecting(status: number, answer: Promise<Answer>): Promise<unknown> {
  const { status: given, body } = await answer;
  if (given !== status) throw new Error(`Expected ${status}, but got ${given}: ${JSON.stringify(body)}`);
  return body;
}
