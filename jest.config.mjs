const shared = {
  testEnvironment: 'node',
  transform: { '\\.[cm]?[jt]s$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
  // A lazy `import('./x.js')` in the source names the compiled file.
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  modulePathIgnorePatterns: ['<rootDir>/.taskyard'],
};

export default {
  testTimeout: 90_000,
  // The suites mostly wait for timers and servers, so more of them run than a small machine has cores.
  maxWorkers: 3,
  testSequencer: '<rootDir>/test/support/longest-first.mjs',
  projects: [
    { ...shared, displayName: 'unit', testMatch: ['<rootDir>/test/**/unit/**/*.test.ts'] },
    {
      ...shared,
      displayName: 'servers',
      testMatch: ['<rootDir>/test/**/servers/**/*.test.ts'],
      // Those need servers of their own, and minutes. `npm run test:long` has them.
      testPathIgnorePatterns: process.env.LONG_TESTS ? [] : ['/test/servers/long/'],
      globalSetup: '<rootDir>/test/support/global-setup.ts',
      globalTeardown: '<rootDir>/test/support/global-teardown.ts',
    },
  ],
};
