import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useMemo, useState } from 'react';
import { BatonClient } from '../../client/client.js';
import { SIGN_IN_FAILURES } from '../../shared/access/sign-in.js';
import logo from '../logo.svg';
import { Field, Form } from '../ui/form.js';
import { Failure, Loaded, Loading } from '../ui/states.js';
import { connection, hasCode, providerName, queries, signIn, signInThroughProvider } from './api.js';
import { SessionContext } from './session.js';

const fragment = new URLSearchParams(location.hash.slice(1));
const link = fragment.get('link');
const providerFailure = new Map(Object.entries(SIGN_IN_FAILURES)).get(fragment.get('failure') ?? '');
if (link || providerFailure) history.replaceState(null, '', location.pathname);
const linkFailure = link ? signIn({ link }).catch((error: unknown) => error) : Promise.resolve();
// Pasting a link into an open console changes only the fragment.
addEventListener('hashchange', () => location.reload());

function SignIn({ onDone }: { onDone: () => unknown }) {
  const { data: failure } = useQuery({
    queryKey: ['link'],
    queryFn: async () => (await linkFailure) ?? null,
  });
  const { data: provider, isPending } = useQuery({ queryKey: ['provider'], queryFn: providerName });
  if (isPending) return <Loading />;
  return (
    <main className="sign-in">
      <img src={logo} alt="" width={40} height={40} />
      <h1>Sign in to Baton</h1>
      <Failure error={failure ?? providerFailure} />
      {provider && (
        <>
          <button className="primary" onClick={signInThroughProvider} autoFocus>
            Sign in with {provider}
          </button>
          <p className="muted">Or use a key.</p>
        </>
      )}
      <Form action="Sign in" onSubmit={(text) => signIn({ key: text('key') })} onDone={onDone}>
        <Field
          label="Key"
          name="key"
          type="password"
          autoComplete="current-password"
          required
          autoFocus={!provider}
        />
      </Form>
      <p className="muted">An admin can make you a key under Settings.</p>
    </main>
  );
}

/** Shows its children only to someone who is signed in. */
export function Gate({ children }: { children: ReactNode }) {
  const [actor, setActor] = useState(sessionStorage.getItem('actor') ?? '');
  const me = useQuery({
    queryKey: ['me'],
    async queryFn() {
      await linkFailure;
      return new BatonClient(connection)
        .me()
        .catch((error: unknown) =>
          hasCode(error, 'unauthenticated') ? null : Promise.reject(error as Error),
        );
    },
  });
  const session = useMemo(() => {
    if (!me.data) return null;
    const agent = (me.data.role === 'admin' && actor) || me.data.agent;
    const actAs = (other: string) => {
      sessionStorage.setItem('actor', other);
      setActor(other);
    };
    return {
      ...me.data,
      agent,
      signedInAs: me.data.agent,
      actAs,
      client: new BatonClient({ ...connection, actor: agent }),
    };
  }, [me.data, actor]);

  function forgetEarlierSession() {
    setActor('');
    queries.removeQueries({ type: 'inactive' });
  }

  return (
    <Loaded query={me}>
      {() =>
        session ? (
          <SessionContext value={session}>{children}</SessionContext>
        ) : (
          <SignIn onDone={forgetEarlierSession} />
        )
      }
    </Loaded>
  );
}
