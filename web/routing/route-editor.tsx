import { useState } from 'react';
import type { Simulation } from '../../shared/routing/insight.js';
import type { Route } from '../../shared/routing/routes.js';
import { useApi, useRole, useSession } from '../shell/session.js';
import { Field, Form, TextArea } from '../ui/form.js';
import { Section, Table } from '../ui/layout.js';
import { useSettled } from '../ui/settled.js';
import { Failure } from '../ui/states.js';
import { asText, objectIn, words } from '../ui/words.js';

const BLANK = { task_routing: { filters: [], default_filter: { queue: 'support' } } };
const ENDINGS = {
  waits: 'It waits until someone accepts.',
  timeout: 'It is cancelled if nobody accepts in time.',
  skipped: 'Every step is skipped, so it is cancelled.',
  no_match: 'No filter matches it.',
};

function Simulator({ configuration, route }: { configuration: string; route?: Route }) {
  const { routes } = useSession().client;
  const [simulation, setSimulation] = useState<Simulation>();
  const clocks = { step_clock: route?.step_clock, time_zone: route?.time_zone };
  return (
    <Section title="Simulator">
      <Form
        action="Simulate"
        onSubmit={async (text) =>
          setSimulation(
            await routes.simulate({
              configuration,
              ...clocks,
              attributes: objectIn(text('attributes'), 'Attributes'),
            }),
          )
        }
      >
        <TextArea label="A task's attributes, as JSON" name="attributes" className="code" defaultValue="{}" />
      </Form>
      {simulation && (
        <>
          <Table
            rows={simulation.steps}
            empty="It reaches no queue."
            columns={{
              After: (step) => `${step.after_seconds}s`,
              Filter: (step) => step.filter_name ?? step.filter ?? 'Default',
              Queue: (step) => step.queue,
              Candidates: (step) => step.candidates.join(', ') || 'Nobody',
              Then: (step) => words(step.result),
            }}
          />
          <p>{ENDINGS[simulation.end]}</p>
        </>
      )}
    </Section>
  );
}

export function RouteEditor({ route, onDone }: { route?: Route; onDone: () => void }) {
  const { routes } = useSession().client;
  const isManager = useRole('manager');
  const [configuration, setConfiguration] = useState(asText(route?.configuration ?? BLANK));
  const settled = useSettled(configuration);
  const lint = useApi(['lint', settled], () => routes.lint({ id: 'draft', configuration: settled }));
  const [version, setVersion] = useState(route?.version);

  async function save(name: string) {
    const changes = { name, configuration: objectIn(configuration, 'The configuration') };
    if (!route) return routes.create(changes);
    const latest = await routes.get(route.id);
    if (latest.version === version) return routes.update(route.id, { name, configuration });
    setVersion(latest.version);
    throw new Error('Someone else changed this route first. Save again to replace their version with yours.');
  }
  const fields = (
    <>
      <Field label="Name" name="name" defaultValue={route?.name} required />
      <TextArea
        label="Configuration"
        className="code"
        rows={16}
        spellCheck={false}
        value={configuration}
        onChange={({ target }) => setConfiguration(target.value)}
      />
      <Failure error={lint.error} />
      {lint.data?.warnings.map((warning) => (
        <p key={warning} className="banner">
          {warning}
        </p>
      ))}
    </>
  );
  return (
    <div className="tiles">
      <Section title={route ? 'Route' : 'New route'}>
        {isManager ? (
          <Form action="Save route" onSubmit={(text) => save(text('name'))} onDone={onDone}>
            {fields}
          </Form>
        ) : (
          fields
        )}
      </Section>
      <Simulator configuration={configuration} route={route} />
    </div>
  );
}
