// A part of the suite that passes through every layer in about a minute. `npm run check:quick` and .ci/matrix run it.
import usual from '../jest.config.mjs';

export const coreTests = [
  'database/column-types',
  'database/drift',
  'differential/random-queries',
  'drivers/conformance',
  'mapping/inheritance',
  'mapping/owned-values',
  'migrations/changes',
  'migrations/running',
  'project/storage',
  'queries/functions',
  'queries/loading',
  'queries/query-filters',
  'queries/raw-sql',
  'relationships/many-to-many',
  'relationships/one-to-many',
  'saving/bulk-writes',
  'saving/constraints',
  'saving/generated-keys',
  'saving/graphs',
  'saving/transactions',
  'sql-corpus/queries',
  'sql-corpus/saves',
].map((name) => `tests/${name}.test.ts`);

export default { ...usual, rootDir: '..', testMatch: coreTests.map((path) => `<rootDir>/${path}`) };
