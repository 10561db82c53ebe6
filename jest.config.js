const sources = {
  transform: {
    '\\.ts$': ['@swc/jest', { jsc: { target: 'es2022', parser: { syntax: 'typescript' } } }],
  },
  testEnvironment: '<rootDir>/tests/support/environment.js',
  extensionsToTreatAsEsm: ['.ts'],
  // Sources import each other by the names that they have once built.
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  modulePathIgnorePatterns: ['<rootDir>/.baton'],
};

export default {
  // One more than a small machine has cores, as many tests wait for a server.
  maxWorkers: 3,
  testTimeout: 120_000,
  projects: [
    { ...sources, displayName: 'rules', testMatch: ['<rootDir>/tests/rules/**/*.test.js'] },
    {
      ...sources,
      displayName: 'system',
      testMatch: ['<rootDir>/tests/system/**/*.test.js'],
      globalSetup: '<rootDir>/tests/support/start-servers.js',
      globalTeardown: '<rootDir>/tests/support/stop-servers.js',
    },
  ],
};
