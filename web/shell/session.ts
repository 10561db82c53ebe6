import { useQuery } from '@tanstack/react-query';
import { createContext, use } from 'react';
import type { BatonClient } from '../../client/client.js';
import type { Caller } from '../../shared/access/keys.js';
import { hasRole, type Role } from '../../shared/access/roles.js';

/** `agent` is who acts. It differs from `signedInAs` while an admin acts as someone else. */
export interface Session extends Caller {
  client: BatonClient;
  signedInAs: string;
  actAs: (agent: string) => void;
}

export const SessionContext = createContext<Session | null>(null);

export function useSession(): Session {
  const session = use(SessionContext);
  if (!session) throw new TypeError('This needs a signed-in session.');
  return session;
}

export const useRole = (needed: Role) => hasRole(useSession().role, needed);

/** Reads from the API, and again whenever the event stream has news. */
export function useApi<Data>(key: unknown[], read: (client: BatonClient) => Promise<Data>) {
  const { client, agent } = useSession();
  return useQuery({ queryKey: [agent, ...key], queryFn: () => read(client) });
}
