import { useInfiniteQuery } from '@tanstack/react-query';
import { useEffect, useRef, useState } from 'react';
import { useLocation, useSearchParams } from 'wouter';
import { PRIORITIES } from '../../shared/tasks/fields.js';
import type { TaskQuery } from '../../shared/tasks/listing.js';
import { PresenceSwitch } from '../shell/presence.js';
import { useApi, useRole, useSession } from '../shell/session.js';
import { actionsFor } from '../task/actions.js';
import { TaskFields, taskFieldsIn } from '../task/task-fields.js';
import { Dialog, Field, Form, type FormText } from '../ui/form.js';
import { Header } from '../ui/layout.js';
import { useShortcuts } from '../ui/shortcuts.js';
import { Empty, Loaded, Loading } from '../ui/states.js';
import { words } from '../ui/words.js';
import { Offers } from './offers.js';
import { TaskList } from './task-list.js';
import { MINE, type View, VIEWS } from './views.js';

function NothingHere() {
  const { data } = useApi(['any task'], ({ tasks }) => tasks.list({ limit: 1 }));
  if (data?.data.length !== 0)
    return <Empty title="Nothing here">Tasks appear as soon as they fit this view.</Empty>;
  return (
    <Empty title="No tasks yet">
      Create one, or fill this workspace with examples:<code className="panel">npx baton demo</code>
    </Empty>
  );
}

function Results({ view, filters }: { view: View; filters: TaskQuery }) {
  const session = useSession();
  const query: TaskQuery = { sort: '-priority', limit: 100, ...view.query(session.agent), ...filters };
  const pages = useInfiniteQuery({
    queryKey: ['tasks', query],
    queryFn: ({ pageParam }) => session.client.tasks.list({ ...query, cursor: pageParam || undefined }),
    initialPageParam: '',
    getNextPageParam: ({ next_cursor }) => next_cursor,
    placeholderData: (earlier) => earlier,
  });
  const { awaits } = view;
  const tasks = pages.data?.pages
    .flatMap(({ data }) => data)
    .filter((task) => !awaits || actionsFor(task, session).includes(awaits));
  const more = pages.hasNextPage && !pages.isFetching && !pages.isError ? pages.fetchNextPage : undefined;
  const isBare = tasks?.length === 0;
  useEffect(() => {
    if (isBare) void more?.();
  }, [isBare, more]);
  return (
    <Loaded query={{ ...pages, data: tasks }}>
      {(found) =>
        found.length > 0 ? (
          <TaskList tasks={found} onNearEnd={more} />
        ) : pages.hasNextPage ? (
          <Loading />
        ) : (
          <NothingHere />
        )
      }
    </Loaded>
  );
}

export function Inbox() {
  const { client } = useSession();
  const mayCreate = useRole('member');
  const [, navigate] = useLocation();
  const [params, setParams] = useSearchParams();
  const [creating, setCreating] = useState(false);
  const search = useRef<HTMLInputElement>(null);
  const view = VIEWS.find(({ id }) => id === params.get('view')) ?? MINE;
  const priority = PRIORITIES.find((name) => name === params.get('priority'));
  const filters = {
    q: params.get('q')?.trim() || undefined,
    project: params.get('project')?.trim() || undefined,
    priority: priority && [priority],
  };

  function keep(name: string, value: string) {
    const next = new URLSearchParams(params);
    if (value) next.set(name, value);
    else next.delete(name);
    setParams(next, { replace: name !== 'view' });
  }
  async function create(text: FormText) {
    const { id } = await client.tasks.create({
      ...taskFieldsIn(text),
      assigned_to: text('assigned_to') || null,
      route: text('route') || null,
    });
    navigate(`/tasks/${id}`);
  }
  useShortcuts({
    '/': () => search.current?.focus(),
    c: () => setCreating(mayCreate),
    ...Object.fromEntries(VIEWS.map(({ id }, index) => [index + 1, () => keep('view', id)])),
  });

  return (
    <>
      <Header title="Inbox">
        <PresenceSwitch />
        {mayCreate && (
          <button className="primary" onClick={() => setCreating(true)}>
            New task
          </button>
        )}
      </Header>
      <Offers />
      <div className="bar">
        <div className="tabs">
          {VIEWS.map(({ id, name }) => (
            <button key={id} aria-pressed={id === view.id} onClick={() => keep('view', id)}>
              {name}
            </button>
          ))}
        </div>
        <input
          ref={search}
          type="search"
          aria-label="Search"
          placeholder="Search"
          maxLength={256}
          value={params.get('q') ?? ''}
          onChange={({ target }) => keep('q', target.value)}
        />
        <input
          className="wide"
          aria-label="Project"
          placeholder="Project"
          size={10}
          maxLength={128}
          value={params.get('project') ?? ''}
          onChange={({ target }) => keep('project', target.value)}
        />
        <select
          aria-label="Priority"
          value={priority ?? ''}
          onChange={({ target }) => keep('priority', target.value)}
        >
          <option value="">Any priority</option>
          {PRIORITIES.map((name) => (
            <option key={name} value={name}>
              {words(name)}
            </option>
          ))}
        </select>
      </div>
      <Results key={view.id} view={view} filters={filters} />
      <footer className="hints muted wide">
        <kbd>J</kbd>
        <kbd>K</kbd> move <kbd>O</kbd> open <kbd>X</kbd> select <kbd>C</kbd> new task <kbd>/</kbd> search{' '}
        <kbd>1–5</kbd> views
      </footer>
      {creating && (
        <Dialog title="New task" onClose={() => setCreating(false)}>
          <Form action="Create task" onSubmit={create}>
            <TaskFields />
            <div className="pair">
              <Field label="Assignee" name="assigned_to" />
              <Field label="Route" name="route" />
            </div>
          </Form>
        </Dialog>
      )}
    </>
  );
}
