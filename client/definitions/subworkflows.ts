import type {
  Parent,
  Publication,
  Subworkflow,
  SubworkflowSummary,
} from '../../shared/definitions/subworkflow.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { path, type Transport } from '../transport.js';

export function subworkflowsClient(transport: Transport) {
  const at = (id: string, version: string) => path`/subworkflows/${id}/versions/${version}`;

  return {
    publish: (body: Publication) => transport.json<Subworkflow>('POST', '/subworkflows', { body }),
    get: async (id: string, version: string) => transport.json<Subworkflow>('GET', at(id, version)),
    list: (query: PageQuery = {}) =>
      transport.json<Page<SubworkflowSummary>>('GET', '/subworkflows', { query }),
    search: (q: string, query: PageQuery = {}) =>
      transport.json<Page<SubworkflowSummary>>('GET', '/subworkflows/search', { query: { q, ...query } }),
    /** Highest first. */
    versions: async (id: string, query: PageQuery = {}) =>
      transport.json<Page<string>>('GET', path`/subworkflows/${id}/versions`, { query }),
    /** The nodes that pin this version. */
    parents: async (id: string, version: string, query: PageQuery = {}) =>
      transport.json<Page<Parent>>('GET', `${at(id, version)}/parents`, { query }),
    delete: async (id: string, version: string) => transport.json<Subworkflow>('DELETE', at(id, version)),
  };
}
