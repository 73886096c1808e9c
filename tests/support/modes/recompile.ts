// TEST_MODE=recompile: every hit in a cache of compiled statements is compiled again, and the two must agree.
// A difference means that the cache key leaves out something that the compiler reads.
import type * as StatementCache from '../../../lib/database/statement-cache';
import { recompiling, takeDifferences } from '../recompiling';

jest.mock('../../../lib/database/statement-cache', (): typeof StatementCache => {
  const actual = jest.requireActual<typeof StatementCache>('../../../lib/database/statement-cache');
  return {
    ...actual,
    statementCaches(textLength) {
      const cacheFor = actual.statementCaches(textLength);
      return (model, dialect) => recompiling(cacheFor(model, dialect));
    },
  };
});

// Differences are collected and not thrown, since a test that expects a failure would swallow them.
afterEach(() => expect(takeDifferences()).toEqual([]));
afterAll(() => expect(takeDifferences()).toEqual([]));
