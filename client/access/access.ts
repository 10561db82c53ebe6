import type { IssuedKey, Key, NewKey } from '../../shared/access/keys.js';
import type { NewWorkspace, Workspace } from '../../shared/access/workspaces.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import type { ImportReport, Snapshot } from '../../shared/taskrouter/snapshot.js';
import { path, type Transport } from '../transport.js';

export function keysClient(transport: Transport) {
  return {
    create: (key: NewKey) => transport.json<IssuedKey>('POST', '/keys', { body: key }),
    list: (query: PageQuery = {}) => transport.json<Page<Key>>('GET', '/keys', { query }),
    all: () => transport.all<Key>('/keys'),
    revoke: async (id: string) => transport.json<undefined>('DELETE', path`/keys/${id}`),
  };
}

export function workspacesClient(transport: Transport) {
  return {
    create: (workspace: NewWorkspace) =>
      transport.json<Workspace>('POST', '/workspaces', { body: workspace }),
    list: (query: PageQuery = {}) => transport.json<Page<Workspace>>('GET', '/workspaces', { query }),
    all: () => transport.all<Workspace>('/workspaces'),
    /** Copies a TaskRouter workspace's configuration, keeping its SIDs. */
    importTaskRouter: (snapshot: Snapshot) =>
      transport.json<ImportReport>('POST', '/taskrouter/import', { body: snapshot }),
  };
}
