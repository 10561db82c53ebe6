import { Link, useLocation } from 'wouter';
import type { Definition, NewDefinition } from '../../shared/definitions/definition.js';
import { collect } from '../shell/api.js';
import { useApi, useRole, useSession } from '../shell/session.js';
import { Field, FormButton } from '../ui/form.js';
import { Header, Section, Table } from '../ui/layout.js';
import { StatusMark, Time } from '../ui/marks.js';
import { Loaded } from '../ui/states.js';
import { useAction } from '../ui/toasts.js';

const blank = (name: string): NewDefinition => ({
  name,
  workflow_type: 'sequential_pipeline',
  edges: [],
  nodes: [
    { id: 'start', type: 'start', label: 'Start' },
    { id: 'end', type: 'end', label: 'End', position_y: 300 },
  ],
});

export default function Workflows() {
  const { workflows, executions } = useSession().client;
  const isManager = useRole('manager');
  const [, navigate] = useLocation();
  const { act, busy } = useAction();
  const query = useApi(['workflows'], () =>
    Promise.all([
      collect(workflows.all()),
      executions.list({ limit: 20 }),
      collect(workflows.allBlueprints()),
    ]),
  );
  const open = ({ id }: Definition) => navigate(`/workflows/${id}`);
  return (
    <>
      <Header title="Workflows">
        {isManager && (
          <FormButton
            primary
            label="New workflow"
            action="Create workflow"
            onSubmit={(text) => workflows.create(blank(text('name'))).then(open)}
          >
            <Field label="Name" name="name" required />
          </FormButton>
        )}
      </Header>
      <Loaded query={query}>
        {([definitions, { data: runs }, blueprints]) => (
          <div className="page">
            <Section title="Definitions">
              <Table
                rows={definitions}
                empty="No workflows yet. Draw one, or start from a blueprint."
                columns={{
                  Name: ({ id, name }) => <Link href={`/workflows/${id}`}>{name}</Link>,
                  Description: ({ description }) => description,
                  Changed: ({ updated_at }) => <Time at={updated_at} />,
                }}
              />
            </Section>
            <Section title="Latest executions">
              <Table
                rows={runs}
                empty="Nothing has run yet."
                columns={{
                  Workflow: ({ id, name }) => <Link href={`/executions/${id}`}>{name}</Link>,
                  Status: ({ status }) => <StatusMark status={status} />,
                  Project: ({ project }) => project,
                  Started: ({ created_at }) => <Time at={created_at} />,
                }}
              />
            </Section>
            {isManager && (
              <Section title="Blueprints">
                <div className="tiles">
                  {blueprints.map(({ name, display_name, description }) => (
                    <div key={name} className="panel stack">
                      <div className="line">
                        <h3 className="grow">{display_name}</h3>
                        <button
                          disabled={busy}
                          aria-label={`Use ${display_name}`}
                          onClick={() =>
                            act(() => workflows.fromBlueprint({ blueprint_name: name }).then(open))
                          }
                        >
                          Use
                        </button>
                      </div>
                      <p className="muted">{description}</p>
                    </div>
                  ))}
                </div>
              </Section>
            )}
          </div>
        )}
      </Loaded>
    </>
  );
}
