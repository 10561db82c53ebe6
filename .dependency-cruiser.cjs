/** What each layer may import besides itself. */
const layers = {
  shared: [],
  embedded: [],
  store: ['shared'],
  client: ['shared'],
  web: ['shared', 'client'],
  activities: ['shared', 'store'],
  workflows: ['shared', 'activities'],
  api: ['shared', 'store', 'client'],
  worker: ['shared', 'store', 'client', 'activities', 'workflows'],
  cli: ['shared', 'store', 'client', 'activities', 'workflows', 'api', 'worker', 'embedded'],
};

module.exports = {
  forbidden: [
    ...Object.entries(layers).map(([layer, allowed]) => ({
      name: `${layer}-imports`,
      from: { path: `^${layer}/` },
      to: { dependencyTypes: ['local'], pathNot: `^(${[layer, ...allowed].join('|')})/` },
    })),
    {
      name: 'the-chaos-checker-uses-none-of-the-rules-that-it-checks',
      from: { path: '^chaos/checker/' },
      to: {
        dependencyTypes: ['local'],
        pathNot: '^(chaos/|shared/(json|setup-error))',
        dependencyTypesNot: ['type-only'],
      },
    },
    {
      name: 'the-package-needs-no-dev-dependency',
      from: { path: `^(${Object.keys(layers).join('|')})/`, pathNot: '^web/' },
      to: { dependencyTypes: ['npm-dev', 'npm-no-pkg'], pathNot: 'node_modules/@types/' },
    },
    { name: 'no-cycles', from: {}, to: { circular: true } },
    {
      name: 'workflows-import-only-activity-types',
      from: { path: '^workflows/' },
      to: { path: '^activities/', dependencyTypesNot: ['type-only'] },
    },
    {
      name: 'shared-and-the-http-client-run-in-a-browser',
      from: { path: '^(shared|client)/', pathNot: '^client/signals/' },
      to: { path: '^client/signals/|node_modules/(@temporalio|pg)/' },
    },
    {
      name: 'shared-and-the-http-client-need-no-node',
      from: { path: '^(shared|client)/', pathNot: '^client/signals/' },
      to: { dependencyTypes: ['core'] },
    },
  ].map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '^(dist|\\.baton)/' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['import', 'require', 'node', 'default'],
    },
  },
};
