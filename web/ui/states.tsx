import type { UseQueryResult } from '@tanstack/react-query';
import { Component, type ReactNode } from 'react';
import { messageOf } from '../../shared/setup-error.js';
import { hasCode } from '../shell/api.js';

export const Loading = () => (
  <p className="state loading" role="status">
    Loading…
  </p>
);

export function Empty({ title, children }: { title: string; children?: ReactNode }) {
  return (
    <div className="state">
      <b>{title}</b>
      {children}
    </div>
  );
}

export function Failure({ error }: { error: unknown }) {
  if (!error) return null;
  return (
    <p className="failure" role="alert">
      {hasCode(error, 'version_conflict') && <b>Someone else changed this first. What you typed is kept. </b>}
      {messageOf(error)}
    </p>
  );
}

interface LoadedProps<Data> {
  query: Pick<UseQueryResult<Data>, 'data' | 'error'> & { refetch: () => Promise<unknown> };
  children: (data: Data) => ReactNode;
}

/** What was read stays up when a later read fails, so that a lost connection takes no typing with it. */
export function Loaded<Data>({ query: { data, error, refetch }, children }: LoadedProps<Data>) {
  if (data !== undefined && !hasCode(error, 'not_found')) return children(data);
  if (!error) return <Loading />;
  return (
    <div className="state">
      <Failure error={error} />
      <button onClick={() => void refetch()}>Try again</button>
    </div>
  );
}

export class Boundary extends Component<{ children: ReactNode; fallback?: ReactNode }, { error?: unknown }> {
  override state: { error?: unknown } = {};

  static getDerivedStateFromError = (error: unknown) => ({ error });

  override render() {
    if (!this.state.error) return this.props.children;
    return (
      this.props.fallback ?? (
        <div className="state">
          <Failure error={this.state.error} />
          <button onClick={() => location.reload()}>Reload</button>
        </div>
      )
    );
  }
}
