import { join } from 'node:path';
import { acceptsConnections, assertPortFree, LOOPBACK } from './ports.js';
import { type ServerProcess, startServer, stopServer } from './server-process.js';

export interface EmbeddedTemporal extends ServerProcess {
  address: string;
  uiUrl: string;
}

export interface TemporalOptions {
  binary: string;
  port: number;
  /** Default: `port` + 1000. */
  uiPort?: number;
  namespace?: string;
}

const UI_PORT_OFFSET = 1000;

export async function assertTemporalPortsFree({
  port,
  uiPort = port + UI_PORT_OFFSET,
}: Pick<TemporalOptions, 'port' | 'uiPort'>): Promise<void> {
  await assertPortFree(port, 'Temporal', 'BATON_TEMPORAL_PORT');
  await assertPortFree(uiPort, "Temporal's Web UI (Temporal's port + 1000)", 'BATON_TEMPORAL_PORT');
}

/** Starts Temporal's dev server and its Web UI on loopback, with its state in the data folder. */
export async function startTemporal(dataDir: string, options: TemporalOptions): Promise<EmbeddedTemporal> {
  const { binary, port, uiPort = port + UI_PORT_OFFSET, namespace = 'default' } = options;
  await stopServer(dataDir, 'Temporal');
  await assertTemporalPortsFree({ port, uiPort });

  const server = await startServer({
    name: 'Temporal',
    dataDir,
    command: binary,
    args: [
      ...['server', 'start-dev', '--ip', LOOPBACK, '--port', String(port), '--ui-port', String(uiPort)],
      ...['--db-filename', join(dataDir, 'temporal.db'), '--namespace', namespace, '--log-level', 'error'],
      // About twice as fast as SQLite's default journal, and every commit is still synced to disk.
      ...['--sqlite-pragma', 'journal_mode=WAL', '--sqlite-pragma', 'synchronous=FULL'],
    ],
    isReady: async () => (await acceptsConnections(port)) && acceptsConnections(uiPort),
  });
  return { ...server, address: `${LOOPBACK}:${port}`, uiUrl: `http://${LOOPBACK}:${uiPort}` };
}
