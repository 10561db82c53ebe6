import { useState } from 'react';
import { type Role, ROLES } from '../../shared/access/roles.js';
import { collect } from '../shell/api.js';
import { useApi, useSession } from '../shell/session.js';
import { Dialog, Field, FormButton, Select } from '../ui/form.js';
import { Header, Section, Table } from '../ui/layout.js';
import { StatusMark, Time } from '../ui/marks.js';
import { Loaded } from '../ui/states.js';
import { useAction } from '../ui/toasts.js';
import { listIn, words } from '../ui/words.js';

interface Props {
  reveal: (secret: string) => void;
}

function Keys({ reveal }: Props) {
  const { keys } = useSession().client;
  const query = useApi(['keys'], () => collect(keys.all()));
  const create = (
    <FormButton
      label="New key"
      action="Create key"
      onSubmit={async (text) =>
        reveal((await keys.create({ agent: text('agent'), role: text('role') as Role })).key)
      }
    >
      <Field label="Agent" name="agent" required />
      <Select label="Role" name="role" options={ROLES} defaultValue="member" />
    </FormButton>
  );
  return (
    <Section title="Keys" actions={create}>
      <Loaded query={query}>
        {(rows) => (
          <Table
            rows={rows}
            empty="No keys yet. Each person and program needs its own."
            columns={{
              Agent: ({ agent }) => agent,
              Role: ({ role }) => words(role),
              Created: ({ created_at }) => <Time at={created_at} />,
              Expires: ({ expires_at }) => (expires_at ? <Time at={expires_at} /> : 'Never'),
              Actions: ({ id, agent }) => (
                <FormButton label="Revoke" onSubmit={() => keys.revoke(id)}>
                  <p>This key of {agent} stops working at once, and its sessions end.</p>
                </FormButton>
              ),
            }}
          />
        )}
      </Loaded>
    </Section>
  );
}

function Deliveries({ id, url }: { id: string; url: string }) {
  const { webhooks } = useSession().client;
  const query = useApi(['deliveries', id], () => webhooks.deliveries(id));
  const { act } = useAction();
  return (
    <Section
      title={`Latest deliveries to ${url}`}
      actions={<button onClick={() => void query.refetch()}>Refresh</button>}
    >
      <Loaded query={query}>
        {({ data }) => (
          <Table
            rows={data}
            empty="Nothing has been sent yet."
            columns={{
              Event: ({ event_type }) => event_type,
              Status: ({ status }) => <StatusMark status={status} />,
              Attempts: ({ attempt_count }) => attempt_count,
              'Last answer': ({ attempts: [last] }) => last?.error ?? last?.response_status,
              Queued: ({ created_at }) => <Time at={created_at} />,
              Actions: (delivery) => (
                <button onClick={() => act(() => webhooks.redeliver(id, delivery.id))}>Send again</button>
              ),
            }}
          />
        )}
      </Loaded>
    </Section>
  );
}

function Webhooks({ reveal }: Props) {
  const { webhooks } = useSession().client;
  const query = useApi(['webhooks'], () => collect(webhooks.all()));
  const [shownId, show] = useState<string>();
  const { act } = useAction();
  const shown = query.data?.find(({ id }) => id === shownId);
  const create = (
    <FormButton
      label="New webhook"
      action="Create webhook"
      onSubmit={async (text) =>
        reveal(
          (
            await webhooks.create({
              url: text('url'),
              events: text('events') ? listIn(text('events')) : null,
            })
          ).secret,
        )
      }
    >
      <Field label="URL" name="url" type="url" required />
      <Field label="Events" name="events" placeholder="All, unless you list some: task.*" />
    </FormButton>
  );
  return (
    <>
      <Section title="Webhooks" actions={create}>
        <Loaded query={query}>
          {(rows) => (
            <Table
              rows={rows}
              empty="No webhooks yet."
              columns={{
                URL: ({ url }) => url,
                Events: ({ events }) => events?.join(', ') ?? 'All',
                Status: ({ status, status_reason }) => (
                  <>
                    <StatusMark status={status} />
                    <p className="muted">{status_reason}</p>
                  </>
                ),
                Pending: (webhook) => webhook.pending_deliveries,
                Actions: ({ id, status }) => (
                  <div className="line">
                    <button onClick={() => show(id)}>Deliveries</button>
                    <button onClick={() => act(() => webhooks[status === 'paused' ? 'resume' : 'pause'](id))}>
                      {status === 'paused' ? 'Resume' : 'Pause'}
                    </button>
                    <FormButton label="Delete" onSubmit={() => webhooks.delete(id)}>
                      <p>Its pending deliveries are dropped.</p>
                    </FormButton>
                  </div>
                ),
              }}
            />
          )}
        </Loaded>
      </Section>
      {shown && <Deliveries id={shown.id} url={shown.url} />}
    </>
  );
}

export default function Settings() {
  const [secret, reveal] = useState('');
  return (
    <>
      <Header title="Settings" />
      <div className="page">
        <Keys reveal={reveal} />
        <Webhooks reveal={reveal} />
      </div>
      {secret && (
        <Dialog title="Copy this now" onClose={() => reveal('')}>
          <Field
            label="It is shown only this once"
            className="code"
            readOnly
            value={secret}
            onFocus={({ target }) => target.select()}
          />
        </Dialog>
      )}
    </>
  );
}
