import type { Application, Applied, NewTemplate, Template } from '../../shared/agile/templates/template.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { path, type Transport } from '../transport.js';

export function templatesClient(transport: Transport) {
  return {
    list: (query: PageQuery = {}) => transport.json<Page<Template>>('GET', '/templates', { query }),
    all: () => transport.all<Template>('/templates'),
    get: async (name: string) => transport.json<Template>('GET', path`/templates/${name}`),
    /** Creates or replaces one of the workspace's own. */
    save: async (body: NewTemplate) =>
      transport.json<Template>('PUT', path`/templates/${body.name}`, { body }),
    delete: async (name: string) => transport.json<undefined>('DELETE', path`/templates/${name}`),
    apply: async (name: string, body: Application = {}) =>
      transport.json<Applied>('POST', path`/templates/${name}/apply`, { body }),
  };
}
