import { assertPortFree, freePort } from '../../dist/embedded/ports.js';

/** The Web UI takes the port 1000 above Temporal's. Both lie below the range that the system hands out by itself. */
async function freeTemporalPort() {
  for (;;) {
    const port = 20_000 + Math.floor(Math.random() * 9000);
    const tried = await Promise.allSettled([port, port + 1000].map((each) => assertPortFree(each)));
    if (tried.every(({ status }) => status === 'fulfilled')) return port;
  }
}

/** Settings that keep a `baton up` off the default ports. */
export const freePorts = async () => ({
  BATON_PORT: String(await freePort()),
  BATON_TEMPORAL_PORT: String(await freeTemporalPort()),
});
