// `npm run test:package`: the tests that need a registry or more compilers, and no database server.
import usual from '../../jest.config.mjs';

export default {
  rootDir: '../..',
  roots: ['<rootDir>/tests/package'],
  testMatch: ['**/*.slow.ts'],
  transform: usual.transform,
  moduleNameMapper: usual.moduleNameMapper,
  testTimeout: 900_000,
  // Packing builds into dist.
  maxWorkers: 1,
};
