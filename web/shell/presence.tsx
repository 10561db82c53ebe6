import { useAction } from '../ui/toasts.js';
import { collect } from './api.js';
import { useApi, useRole, useSession } from './session.js';

/** Only a registered agent has a presence. */
export function PresenceSwitch() {
  const { client, agent } = useSession();
  const { data: self } = useApi(['self'], ({ agents }) => agents.get(agent));
  const { data: presences } = useApi(['presences'], ({ presences }) => collect(presences.all()));
  const { act } = useAction();
  const isMember = useRole('member');
  if (!self || !presences || !isMember) return null;
  return (
    <select
      aria-label="Presence"
      value={self.presence}
      onChange={({ target: { value } }) => act(() => client.agents.setPresence(agent, value))}
    >
      {presences.map(({ id, name }) => (
        <option key={id} value={id}>
          {name}
        </option>
      ))}
    </select>
  );
}
