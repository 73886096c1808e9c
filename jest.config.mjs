export default {
  roots: ['<rootDir>/tests'],
  testMatch: ['**/*.test.ts'],
  transform: { '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/tests/tsconfig.json' }] },
  moduleNameMapper: {
    '^kindred-orm$': '<rootDir>/index.ts',
    '^kindred-orm/(conformance|driver|pglite)$': '<rootDir>/$1.ts',
  },
  setupFilesAfterEnv: process.env.TEST_MODE ? [`<rootDir>/tests/support/modes/${process.env.TEST_MODE}.ts`] : [],
  globalSetup: '<rootDir>/tests/support/start-postgres.ts',
  globalTeardown: '<rootDir>/tests/support/stop-postgres.ts',
  testTimeout: 60_000,
  // Also on two cores, where jest would take one.
  maxWorkers: 2,
};
