import { useState } from 'react';
import type { Route } from '../../shared/routing/routes.js';
import { collect } from '../shell/api.js';
import { useApi, useRole, useSession } from '../shell/session.js';
import { Field, FormButton } from '../ui/form.js';
import { Header, Section, Table } from '../ui/layout.js';
import { Avatar, StatusMark, Time } from '../ui/marks.js';
import { Loaded } from '../ui/states.js';
import { listIn } from '../ui/words.js';
import { RouteEditor } from './route-editor.js';

const AGENTS_SHOWN = 200;

export default function Routing() {
  const { client } = useSession();
  const isManager = useRole('manager');
  const [editing, edit] = useState<{ route?: Route }>();
  const query = useApi(['routing'], ({ queues, routes, agents }) =>
    Promise.all([collect(queues.all()), collect(routes.all()), agents.list({ limit: AGENTS_SHOWN })]),
  );
  if (editing)
    return (
      <>
        <Header title="Routing">
          <button onClick={() => edit(undefined)}>Back</button>
        </Header>
        <div className="page">
          <RouteEditor route={editing.route} onDone={() => edit(undefined)} />
        </div>
      </>
    );
  return (
    <>
      <Header title="Routing">
        {isManager && (
          <>
            <FormButton
              label="New agent"
              action="Create agent"
              onSubmit={(text) => client.agents.create({ id: text('id'), skills: listIn(text('skills')) })}
            >
              <Field label="Id" name="id" required />
              <Field label="Skills" name="skills" placeholder="support, billing" />
            </FormButton>
            <FormButton
              label="New queue"
              action="Create queue"
              onSubmit={(text) =>
                client.queues.create({ name: text('name'), expression: text('expression') || null })
              }
            >
              <Field label="Name" name="name" required />
              <Field
                label="Members"
                name="expression"
                placeholder="Everyone, unless you give an expression"
              />
            </FormButton>
            <button className="primary" onClick={() => edit({})}>
              New route
            </button>
          </>
        )}
      </Header>
      <Loaded query={query}>
        {([queues, routes, agents]) => (
          <div className="page" tabIndex={0}>
            <Section title="Queues">
              <Table
                rows={queues}
                empty="No queues yet."
                columns={{
                  Queue: ({ name }) => <b>{name}</b>,
                  Waiting: ({ waiting }) => waiting,
                  'Longest wait began': ({ waiting_since }) => waiting_since && <Time at={waiting_since} />,
                  Available: (queue) => `${queue.available_members} of ${queue.members}`,
                  Members: ({ expression }) =>
                    expression === '1==1' ? 'Everyone' : <code>{expression}</code>,
                }}
              />
            </Section>
            <Section title="Routes">
              <Table
                rows={routes}
                empty="No routes yet."
                columns={{
                  Route: ({ name }) => <b>{name}</b>,
                  Version: ({ version }) => version,
                  Warnings: ({ warnings }) => warnings.length,
                  Actions: (route) => <button onClick={() => edit({ route })}>Open</button>,
                }}
              />
            </Section>
            <Section title={agents.next_cursor ? `The first ${AGENTS_SHOWN} agents` : 'Agents'}>
              <Table
                rows={agents.data}
                empty="No agents yet."
                columns={{
                  Agent: ({ id, name }) => (
                    <span className="line">
                      <Avatar agent={id} />
                      <b>{name}</b>
                    </span>
                  ),
                  Presence: ({ presence }) => <StatusMark status={presence} />,
                  'In hand': ({ load }) => Object.values(load).reduce((sum, { used }) => sum + used, 0),
                  Queues: ({ queues }) => queues.join(', '),
                  Skills: ({ skills }) => skills.map(({ id }) => id).join(', '),
                }}
              />
            </Section>
          </div>
        )}
      </Loaded>
    </>
  );
}
