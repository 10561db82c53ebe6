import { lazy, Suspense } from 'react';
import { Link, Route, Switch, useLocation } from 'wouter';
import { Inbox } from '../inbox/inbox.js';
import logo from '../logo.svg';
import { TaskPage } from '../task/task-page.js';
import { Field, FormButton } from '../ui/form.js';
import { Avatar } from '../ui/marks.js';
import { Boundary, Loading } from '../ui/states.js';
import { Toasts, useAction } from '../ui/toasts.js';
import { signOut } from './api.js';
import { useLiveUpdates } from './live.js';
import { useSession } from './session.js';
import { WorkspaceSwitch } from './workspace-switch.js';

const Board = lazy(() => import('../board/board.js'));
const Sprints = lazy(() => import('../sprints/sprints.js'));
const Workflows = lazy(() => import('../workflows/workflows.js'));
const Editor = lazy(() => import('../workflows/editor.js'));
const Execution = lazy(() => import('../workflows/execution.js'));
const Routing = lazy(() => import('../routing/routing.js'));
const Settings = lazy(() => import('../settings/settings.js'));

const PLACES = [
  { href: '/', name: 'Inbox', holds: /^\/($|tasks)/, icon: 'M2 9l2-6h8l2 6v4H2zM2 9h4l1 2h2l1-2h4' },
  { href: '/board', name: 'Board', holds: /^\/board/, icon: 'M2 3h3v10H2zM6.500 3h3v6h-3zM11 3h3v8h-3z' },
  { href: '/sprints', name: 'Sprints', holds: /^\/sprints/, icon: 'M2 2v12h12M5 4l3 4h2l3 3' },
  {
    href: '/workflows',
    name: 'Workflows',
    holds: /^\/(workflows|executions)/,
    icon: 'M2 2h5v4H2zM9 10h5v4H9zM4.500 6v6H9',
  },
  { href: '/routing', name: 'Routing', holds: /^\/routing/, icon: 'M2 8h4l4-4h4M6 8l4 4h4' },
  { href: '/settings', name: 'Settings', holds: /^\/settings/, icon: 'M2 5h12M2 11h12M6 3v4M10 9v4' },
];

export function Shell() {
  const { agent, signedInAs, role, actAs } = useSession();
  const [path] = useLocation();
  const connected = useLiveUpdates();
  const { act } = useAction();
  return (
    <div className="shell">
      <nav aria-label="Console">
        <div className="brand">
          <img src={logo} alt="" width={20} height={20} />
          <b>Baton</b>
          <WorkspaceSwitch />
        </div>
        {PLACES.filter(({ href }) => href !== '/settings' || role === 'admin').map(
          ({ href, name, holds, icon }) => (
            <Link key={href} href={href} aria-current={holds.test(path) ? 'page' : undefined}>
              <svg viewBox="0 0 16 16" aria-hidden>
                <path d={icon} />
              </svg>
              {name}
            </Link>
          ),
        )}
        <div className="account">
          <span className="line">
            <Avatar agent={signedInAs} />
            <span className="clip">{signedInAs}</span>
          </span>
          {role === 'admin' && (
            <FormButton label="Act as…" action="Act as" onSubmit={(text) => actAs(text('agent'))}>
              <Field label="Agent" name="agent" required />
            </FormButton>
          )}
          <button onClick={() => act(signOut)}>Sign out</button>
        </div>
      </nav>
      <main>
        {!connected && (
          <p className="banner" role="status">
            Connection lost. Reconnecting…
          </p>
        )}
        {agent !== signedInAs && (
          <p className="banner">
            You are acting as <b>{agent}</b>
            <button onClick={() => actAs('')}>Stop</button>
          </p>
        )}
        <Boundary key={path}>
          <Suspense fallback={<Loading />}>
            <Switch>
              <Route path="/tasks/:id">{({ id }) => <TaskPage id={id} />}</Route>
              <Route path="/board">
                <Board />
              </Route>
              <Route path="/sprints/:id?">{({ id }) => <Sprints id={id} />}</Route>
              <Route path="/workflows">
                <Workflows />
              </Route>
              <Route path="/workflows/:id">{({ id }) => <Editor id={id} />}</Route>
              <Route path="/executions/:id">{({ id }) => <Execution id={id} />}</Route>
              <Route path="/routing">
                <Routing />
              </Route>
              <Route path="/settings">
                <Settings />
              </Route>
              <Route>
                <Inbox />
              </Route>
            </Switch>
          </Suspense>
        </Boundary>
        <Toasts />
      </main>
    </div>
  );
}
