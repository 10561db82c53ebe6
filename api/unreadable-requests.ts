import { maxHeaderSize, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { KB } from '../shared/input/fields.js';
import type { Problem } from '../shared/problems.js';

function answerTo(code: string | undefined): Problem & { status: number } {
  if (code === 'HPE_HEADER_OVERFLOW') {
    const detail = `The URL and the headers are over their limit of ${maxHeaderSize / KB} KB.`;
    return { status: 431, code: 'too_large', detail };
  }
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT')
    return { status: 408, code: 'invalid_input', detail: 'The request took too long to arrive.' };
  return { status: 400, code: 'invalid_input', detail: 'The request is not valid HTTP.' };
}

/** What Node's parser refuses never reaches a route, and would otherwise not be answered with a problem. */
export function refuseUnreadableRequest(error: { code?: string }, socket: Socket): void {
  const problem = answerTo(error.code);
  const title = STATUS_CODES[problem.status] ?? '';
  const body = JSON.stringify({ type: 'about:blank', title, ...problem });
  const head = [
    `HTTP/1.1 ${problem.status} ${title}`,
    'content-type: application/problem+json',
    `content-length: ${Buffer.byteLength(body)}`,
    'connection: close',
  ];
  if (socket.writable) socket.write([...head, '', body].join('\r\n'));
  socket.destroy();
}
