import type { BlueprintSummary, FromBlueprint } from '../../shared/definitions/blueprints/blueprint.js';
import type {
  Definition,
  DefinitionChanges,
  DefinitionQuery,
  NewDefinition,
  Rollback,
  Snapshot,
} from '../../shared/definitions/definition.js';
import type { Diff } from '../../shared/definitions/diff.js';
import type { ExportFormat } from '../../shared/definitions/export.js';
import type { Validation } from '../../shared/definitions/findings.js';
import type { Import } from '../../shared/definitions/yaml/import.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { path, type Transport } from '../transport.js';

export function workflowsClient(transport: Transport) {
  return {
    create: (body: NewDefinition) => transport.json<Definition>('POST', '/workflows', { body }),
    get: async (id: string) => transport.json<Definition>('GET', path`/workflows/${id}`),
    list: (query: DefinitionQuery = {}) => transport.json<Page<Definition>>('GET', '/workflows', { query }),
    /** Every definition that matches, page after page. */
    all: (query: DefinitionQuery = {}) => transport.all<Definition>('/workflows', query),
    /** Lists are replaced whole. With `expected_revision`, a change that someone else made first is not overwritten. */
    update: async (id: string, body: DefinitionChanges) =>
      transport.json<Definition>('PATCH', path`/workflows/${id}`, { body }),
    delete: async (id: string) => transport.json<undefined>('DELETE', path`/workflows/${id}`),

    validate: async (id: string) => transport.json<Validation>('POST', path`/workflows/${id}/validate`),
    validateDraft: (body: NewDefinition) =>
      transport.json<Validation>('POST', '/workflows/validate-draft', { body }),

    async export(id: string, format: ExportFormat = 'yaml'): Promise<string> {
      return (await transport.open('POST', path`/workflows/${id}/export`, { query: { format } })).text();
    },
    /** Stores nothing. Without its `errors` and `warnings`, the result is what `create` takes. */
    import: (yaml: string) => transport.json<Import>('POST', '/workflows/import', { body: { yaml } }),

    blueprints: (query: PageQuery = {}) =>
      transport.json<Page<BlueprintSummary>>('GET', '/workflows/blueprints', { query }),
    allBlueprints: () => transport.all<BlueprintSummary>('/workflows/blueprints'),
    fromBlueprint: (body: FromBlueprint) =>
      transport.json<Definition>('POST', '/workflows/from-blueprint', { body }),

    /** Snapshots, newest first. */
    versions: async (id: string, query: PageQuery = {}) =>
      transport.json<Page<Snapshot>>('GET', path`/workflows/${id}/versions`, { query }),
    version: async (id: string, version: number) =>
      transport.json<Snapshot>('GET', path`/workflows/${id}/versions/${version}`),
    diff: async (id: string, from_version: number, to_version: number) =>
      transport.json<Diff>('GET', path`/workflows/${id}/diff`, { query: { from_version, to_version } }),
    rollback: async (id: string, body: Rollback) =>
      transport.json<Definition>('POST', path`/workflows/${id}/rollback`, { body }),
  };
}
