import { rmSync } from 'node:fs';

export default async function stopServers() {
  const { dataDir, running } = globalThis.batonServers;
  for (const server of running.splice(0).reverse()) {
    const ended = await server.stop();
    // What the shared worker and API logged may explain a failure.
    if (ended?.stderr && process.env.TEST_LOGS) console.error(ended.stderr);
  }
  rmSync(dataDir, { recursive: true, force: true });
}
