import { useState } from 'react';
import type { LifecycleCommandName } from '../../shared/tasks/lifecycle.js';
import type { Task } from '../../shared/tasks/task.js';
import { useApi, useSession } from '../shell/session.js';
import { Header, Section } from '../ui/layout.js';
import { Loaded } from '../ui/states.js';
import { useAction } from '../ui/toasts.js';
import { actionsFor, labelOf } from './actions.js';
import { CommandDialog } from './command-dialog.js';
import { Facts, TaskLink, Values } from './facts.js';
import { Timeline } from './timeline.js';

const AT_ONCE: LifecycleCommandName[] = ['claim', 'start', 'unblock', 'resume', 'retry'];
const PROMINENT: LifecycleCommandName[] = [
  ...AT_ONCE,
  'review',
  'approve',
  'reject',
  'authorize',
  'deny',
  'edit',
];

function WhyWaiting({ id }: { id: string }) {
  const { data } = useApi(['explain', id], ({ tasks }) => tasks.explain(id, { limit: 5 }));
  return (
    data && (
      <Section title="Why it is waiting">
        <div className="panel stack">
          <p>{data.summary}</p>
          {data.agents.map(({ agent, reason }) => (
            <p key={agent} className="muted">
              <b>{agent}</b> {reason}
            </p>
          ))}
        </div>
      </Section>
    )
  );
}

function Actions({ task }: { task: Task }) {
  const session = useSession();
  const [asking, setAsking] = useState<LifecycleCommandName>();
  const { act, busy } = useAction();
  const actions = actionsFor(task, session).filter((name) => name !== 'comment' && name !== 'report');
  const more = actions.filter((name) => !PROMINENT.includes(name));
  const choose = (name: LifecycleCommandName) =>
    AT_ONCE.includes(name) ? act(() => session.client.tasks.send(task.id, name)) : setAsking(name);
  return (
    <>
      {actions
        .filter((name) => PROMINENT.includes(name))
        .map((name, index) => (
          <button
            key={name}
            className={index === 0 && name !== 'edit' ? 'primary' : undefined}
            disabled={busy}
            onClick={() => choose(name)}
          >
            {labelOf(name)}
          </button>
        ))}
      {more.length > 0 && (
        <button popoverTarget="more-actions" className="menu-anchor">
          More
        </button>
      )}
      <div id="more-actions" popover="auto" className="menu">
        {more.map((name) => (
          <button key={name} popoverTarget="more-actions" onClick={() => choose(name)}>
            {labelOf(name)}
          </button>
        ))}
      </div>
      {asking && <CommandDialog task={task} name={asking} onClose={() => setAsking(undefined)} />}
    </>
  );
}

export function TaskPage({ id }: { id: string }) {
  const session = useSession();
  const query = useApi(['task', id], ({ tasks }) => tasks.get(id));
  return (
    <Loaded query={query}>
      {(task) => (
        <>
          <Header title={task.id}>
            <Actions task={task} />
          </Header>
          <div className="task">
            <article>
              <div className="stack">
                <h2 className="headline">{task.title}</h2>
                {task.description && <p className="prose">{task.description}</p>}
                {task.status_reason && <p className="panel prose">{task.status_reason}</p>}
              </div>
              {task.status === 'created' && <WhyWaiting id={id} />}
              {task.acceptance_criteria.length > 0 && (
                <Section title="Acceptance criteria">
                  <ul>
                    {task.acceptance_criteria.map((line, index) => (
                      <li key={index}>{line}</li>
                    ))}
                  </ul>
                </Section>
              )}
              {Object.entries({
                Result: task.result,
                Progress: task.progress,
                Artifacts: task.artifacts,
                Attributes: task.attributes,
                Metadata: task.metadata,
              }).map(
                ([title, value]) =>
                  !['', '{}', '[]', 'null'].includes(JSON.stringify(value ?? null)) && (
                    <Section key={title} title={title}>
                      <div className="panel">
                        <Values of={value} />
                      </div>
                    </Section>
                  ),
              )}
              {Object.entries({ 'Depends on': task.dependencies, Subtasks: task.subtask_ids }).map(
                ([title, ids]) =>
                  ids.length > 0 && (
                    <Section key={title} title={title}>
                      <div className="panel stack">
                        {ids.slice(0, 25).map((other) => (
                          <TaskLink key={other} id={other} />
                        ))}
                        {ids.length > 25 && <p className="muted">And {ids.length - 25} more</p>}
                      </div>
                    </Section>
                  ),
              )}
              <Timeline id={id} mayComment={actionsFor(task, session).includes('comment')} />
            </article>
            <Facts task={task} />
          </div>
        </>
      )}
    </Loaded>
  );
}
