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
  /** Keyword search attributes. Those that are registered later take seconds to come into use. */
  searchAttributes?: readonly string[];
}

const UI_PORT_OFFSET = 1000;

/** About twice as fast as SQLite's default journal, and every commit is still synced to disk. */
const PRAGMAS = [
  'journal_mode=WAL',
  'synchronous=FULL',
  'temp_store=MEMORY',
  'cache_size=-32000',
  'wal_autocheckpoint=8000',
];

const DYNAMIC_CONFIG = [
  // The dev server would read the list of search attributes from its database for each use of one.
  'system.forceSearchAttributesCacheRefreshOnRead=false',
  // Each new internal task costs in proportion to the finished ones that have not been cleared yet.
  ...['transfer', 'timer', 'visibility'].map((queue) => `history.${queue}ProcessorUpdateAckInterval="2s"`),
];

export async function assertTemporalPortsFree({
  port,
  uiPort = port + UI_PORT_OFFSET,
}: Pick<TemporalOptions, 'port' | 'uiPort'>): Promise<void> {
  await assertPortFree(port, 'Temporal', 'BATON_TEMPORAL_PORT');
  await assertPortFree(uiPort, "Temporal's Web UI (Temporal's port + 1000)", 'BATON_TEMPORAL_PORT');
}

/** Starts Temporal's dev server and its Web UI on loopback, with its state in the data folder. */
export async function startTemporal(dataDir: string, options: TemporalOptions): Promise<EmbeddedTemporal> {
  const {
    binary,
    port,
    uiPort = port + UI_PORT_OFFSET,
    namespace = 'default',
    searchAttributes = [],
  } = options;
  await stopServer(dataDir, 'Temporal');
  await assertTemporalPortsFree({ port, uiPort });

  const server = await startServer({
    name: 'Temporal',
    dataDir,
    command: binary,
    args: [
      ...['server', 'start-dev', '--ip', LOOPBACK, '--port', String(port), '--ui-port', String(uiPort)],
      ...['--db-filename', join(dataDir, 'temporal.db'), '--namespace', namespace, '--log-level', 'error'],
      ...searchAttributes.flatMap((name) => ['--search-attribute', `${name}=Keyword`]),
      ...PRAGMAS.flatMap((pragma) => ['--sqlite-pragma', pragma]),
      ...DYNAMIC_CONFIG.flatMap((value) => ['--dynamic-config-value', value]),
    ],
    isReady: async () => (await acceptsConnections(port)) && acceptsConnections(uiPort),
  });
  return { ...server, address: `${LOOPBACK}:${port}`, uiUrl: `http://${LOOPBACK}:${uiPort}` };
}
