import type { Group, NewGroup } from '../../shared/groups/group.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { newRequestId, path, type Transport } from '../transport.js';

export function groupsClient(transport: Transport) {
  return {
    create: (group: NewGroup) =>
      transport.json<Group>('POST', '/groups', {
        body: group,
        requestId: group.request_id ?? newRequestId(),
      }),
    get: async (id: string) => transport.json<Group>('GET', path`/groups/${id}`),
    list: (query: PageQuery = {}) => transport.json<Page<Group>>('GET', '/groups', { query }),
    cancel: async (id: string) =>
      transport.json<Group>('POST', path`/groups/${id}/cancel`, { requestId: newRequestId() }),
  };
}
