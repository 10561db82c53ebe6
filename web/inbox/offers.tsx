import { useApi, useSession } from '../shell/session.js';
import { TaskLink } from '../task/facts.js';
import { Time } from '../ui/marks.js';
import { useAction } from '../ui/toasts.js';

export function Offers() {
  const { client, agent } = useSession();
  const { data } = useApi(['offers'], ({ offers }) => offers.list({ agent, status: ['pending'] }));
  const { act, busy } = useAction();
  return data?.data.map(({ id, task_id, expires_at }) => (
    <div key={id} className="offer line wrap" role="group" aria-label="Offer">
      <b>Offered to you</b>
      <div className="grow">
        <TaskLink id={task_id} />
      </div>
      {expires_at && (
        <span className="muted">
          Ends <Time at={expires_at} />
        </span>
      )}
      <button className="primary" disabled={busy} onClick={() => act(() => client.offers.accept(id))}>
        Accept
      </button>
      <button disabled={busy} onClick={() => act(() => client.offers.reject(id))}>
        Decline
      </button>
    </div>
  ));
}
