import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { EmbeddedError } from './errors.js';

export const LOOPBACK = '127.0.0.1';

async function tryPort(port: number, host: string): Promise<number> {
  const server = createServer().listen(port, host);
  await once(server, 'listening');
  const bound = (server.address() as AddressInfo).port;
  await once(server.close(), 'close');
  return bound;
}

export function freePort(): Promise<number> {
  return tryPort(0, LOOPBACK);
}

/** @param setting The environment variable that moves the server to another port. */
export async function assertPortFree(
  port: number,
  purpose: string,
  setting: string,
  host = LOOPBACK,
): Promise<void> {
  await tryPort(port, host).catch((cause: unknown) => {
    const { code, message } = cause as NodeJS.ErrnoException;
    const why =
      code === 'EADDRINUSE'
        ? 'is taken. Stop what is using it, or'
        : `cannot be used (${message}). Fix that, or`;
    throw new EmbeddedError(`Port ${port}, for ${purpose}, ${why} set ${setting} to another port.`, {
      cause,
    });
  });
}

export async function acceptsConnections(port: number): Promise<boolean> {
  const socket = connect(port, LOOPBACK);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
