import { useEffect, useState } from 'react';
import { pause } from '../../client/transport.js';
import { queries } from './api.js';
import { useSession } from './session.js';

const REFRESH_GAP_MS = 400;

/** Reads the screen's data again: at once, and however many events follow, only one refresh at a time. */
function refresher(signal: AbortSignal): () => void {
  let [wanted, running] = [false, false];
  async function run() {
    running = true;
    while (wanted && !signal.aborted) {
      // A read that is under way may be from before the news, so another must follow it.
      wanted = queries.isFetching() > 0;
      await queries.invalidateQueries(
        { predicate: ({ queryKey }) => queryKey[0] !== 'me' },
        { cancelRefetch: false },
      );
      await pause(REFRESH_GAP_MS, signal);
    }
    running = false;
  }
  return () => {
    wanted = true;
    if (!running) void run();
  };
}

/** Keeps every screen current, and says whether it can. */
export function useLiveUpdates(): boolean {
  const { client } = useSession();
  const [connected, setConnected] = useState(true);
  useEffect(() => {
    const stop = new AbortController();
    const { signal } = stop;
    const refresh = refresher(signal);
    const onConnect = () => {
      setConnected(true);
      refresh();
    };
    async function follow() {
      const events = client.events({ signal, onConnect, onDisconnect: () => setConnected(false) });
      while (!(await events.next()).done) refresh();
    }
    // Only a refusal ends the stream, as when the key is revoked.
    follow().catch(() => {
      setConnected(false);
      return queries.invalidateQueries({ queryKey: ['me'] });
    });
    return () => stop.abort();
  }, [client]);
  return connected;
}
