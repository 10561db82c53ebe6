import { Link, useLocation } from 'wouter';
import { COLUMNS } from '../../shared/agile/columns.js';
import type { Sprint } from '../../shared/agile/sprint.js';
import { useApi, useRole, useSession } from '../shell/session.js';
import { TaskLink } from '../task/facts.js';
import { Field, FormButton } from '../ui/form.js';
import { Header, Section, Table } from '../ui/layout.js';
import { StatusMark, Time } from '../ui/marks.js';
import { Empty, Loaded } from '../ui/states.js';
import { useAction } from '../ui/toasts.js';
import { words } from '../ui/words.js';
import { Chart } from './chart.js';

const NEXT = {
  planning: { to: 'active', label: 'Start sprint' },
  active: { to: 'in_review', label: 'Begin review' },
  in_review: { to: 'retrospective', label: 'Begin retrospective' },
  retrospective: { to: 'completed', label: 'Complete sprint' },
  completed: undefined,
} as const;

function Charts({ id }: { id: string }) {
  const charts = useApi(['charts', id], ({ sprints, board }) =>
    Promise.all([sprints.burndown(id), sprints.velocity(), board.flow({ days: 14 })]),
  );
  return (
    <Loaded query={charts}>
      {([{ days }, { records }, { cumulative_flow: flow }]) => (
        <div className="tiles">
          <Chart
            title="Burndown"
            labels={days.map(({ day }) => `Day ${day}`)}
            series={{ Remaining: days.map((day) => day.remaining), Ideal: days.map((day) => day.ideal) }}
          />
          <Chart
            title="Velocity"
            labels={records.map((record) => `#${record.sprint_number}`)}
            series={{
              Completed: records.map((record) => record.story_points_completed),
              Committed: records.map((record) => record.story_points_committed),
            }}
          />
          <Chart
            title="Cumulative flow"
            stacked
            labels={flow.map(({ date }) => date.slice(5))}
            series={Object.fromEntries(
              COLUMNS.map((column) => [words(column), flow.map(({ columns }) => columns[column])]),
            )}
          />
        </div>
      )}
    </Loaded>
  );
}

function Ceremonies({ id }: { id: string }) {
  const query = useApi(['ceremonies', id], ({ sprints }) => sprints.ceremonies(id));
  return (
    <Loaded query={query}>
      {({ ceremonies, data }) => (
        <div className="tiles">
          <Section title="Ceremonies">
            <Table
              rows={ceremonies}
              empty="None are planned."
              columns={{
                Name: ({ name }) => words(name),
                Next: ({ next_at, strategy }) => (next_at ? <Time at={next_at} /> : words(strategy)),
                Held: ({ held }) => held,
              }}
            />
          </Section>
          <Section title="Meetings held">
            <Table
              rows={data}
              empty="None so far."
              columns={{
                Meeting: ({ ceremony, number, task_id }) => (
                  <Link href={`/tasks/${task_id}`}>
                    {words(ceremony)} {number}
                  </Link>
                ),
                When: ({ at }) => <Time at={at} />,
              }}
            />
          </Section>
        </div>
      )}
    </Loaded>
  );
}

function Plan({ sprint: { id, status, task_ids, task_points } }: { sprint: Sprint }) {
  const { sprints } = useSession().client;
  const { act } = useAction();
  const mayPlan = useRole('manager') && status === 'planning';
  const backlog = useApi(['backlog'], ({ tasks }) =>
    tasks.list({ status: ['created', 'assigned'], sort: '-priority' }),
  ).data?.data;
  const add = mayPlan && (
    <FormButton
      label="Add task"
      onSubmit={(text) => sprints.addTask(id, { task_id: text('task'), points: Number(text('points')) })}
    >
      <Field label="Task" name="task" list="backlog" required />
      <Field label="Points" name="points" type="number" min={0} step="any" defaultValue={1} />
      <datalist id="backlog">
        {backlog
          ?.filter((task) => !task_ids.includes(task.id))
          .map((task) => (
            <option key={task.id} value={task.id}>
              {task.title}
            </option>
          ))}
      </datalist>
    </FormButton>
  );
  return (
    <Section title="Tasks" actions={add}>
      <Table
        rows={task_ids}
        empty="No tasks are planned."
        columns={{
          Task: (task) => <TaskLink id={task} />,
          Points: (task) => task_points[task],
          ...(mayPlan && {
            Plan: (task: string) => (
              <button onClick={() => act(() => sprints.removeTask(id, task))}>Remove</button>
            ),
          }),
        }}
      />
    </Section>
  );
}

export default function Sprints({ id }: { id?: string }) {
  const { sprints } = useSession().client;
  const [, navigate] = useLocation();
  const isManager = useRole('manager');
  const query = useApi(['sprints', id], async () => {
    const { data: all } = await sprints.list();
    return {
      all,
      sprint: id ? await sprints.get(id) : (all.find(({ status }) => status === 'active') ?? all[0]),
    };
  });
  return (
    <Loaded query={query}>
      {({ all, sprint }) => {
        const next = sprint && NEXT[sprint.status];
        return (
          <>
            <Header title="Sprints">
              {sprint && (
                <select
                  aria-label="Sprint"
                  value={sprint.id}
                  onChange={({ target }) => navigate(`/sprints/${target.value}`)}
                >
                  {all.map(({ id, name }) => (
                    <option key={id} value={id}>
                      {name}
                    </option>
                  ))}
                </select>
              )}
              {isManager && (
                <FormButton
                  label="New sprint"
                  action="Create sprint"
                  onSubmit={async (text) =>
                    navigate(
                      `/sprints/${(await sprints.create({ name: text('name') || null, goal: text('goal') })).id}`,
                    )
                  }
                >
                  <Field label="Name" name="name" />
                  <Field label="Goal" name="goal" />
                </FormButton>
              )}
              {isManager && next && (
                <FormButton
                  primary
                  label={next.label}
                  onSubmit={() => sprints.advance(sprint.id, { to: next.to })}
                >
                  <p>A sprint cannot go back a step.</p>
                </FormButton>
              )}
            </Header>
            {sprint ? (
              <div className="page" tabIndex={0}>
                <div className="stack">
                  <h2 className="headline">{sprint.goal || sprint.name}</h2>
                  <p className="line muted">
                    <StatusMark status={sprint.status} /> · {sprint.story_points_completed} of{' '}
                    {sprint.story_points_committed} points done
                    {sprint.end_date && (
                      <span>
                        · ends <Time at={sprint.end_date} />
                      </span>
                    )}
                  </p>
                </div>
                <Charts id={sprint.id} />
                <Plan sprint={sprint} />
                <Ceremonies id={sprint.id} />
              </div>
            ) : (
              <Empty title="No sprints yet">A manager can plan the first.</Empty>
            )}
          </>
        );
      }}
    </Loaded>
  );
}
