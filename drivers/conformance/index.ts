import type { Database } from '../../index';
import { CheckDb, type Check } from './context';
import { errorChecks } from './errors';
import { lifecycleChecks, migrationChecks } from './lifecycle';
import { streamChecks, transactionChecks } from './transactions';
import { valueChecks } from './values';

/** One thing that every driver must do. */
export interface ConformanceCheck {
  /** What it expects, as the title of a test. */
  readonly name: string;
  /** Rejects if the driver does otherwise. */
  readonly run: () => Promise<void>;
}

/**
 * The checks that a driver must pass. Run them one at a time.
 * @param openEmpty - gives an empty database for each check, which the check closes
 */
export function conformanceChecks(openEmpty: () => Database | Promise<Database>): ConformanceCheck[] {
  const named = (checks: Record<string, Check>, needsTables: boolean): ConformanceCheck[] =>
    Object.entries(checks).map(([name, check]) => ({
      name,
      async run() {
        const database = await openEmpty();
        try {
          const open = (): CheckDb => new CheckDb(database);
          if (needsTables) await open().schema.ensureCreated();
          await check(open, database);
        } finally {
          await database.close();
        }
      },
    }));
  return [
    ...named({ ...valueChecks, ...errorChecks, ...transactionChecks, ...streamChecks, ...lifecycleChecks }, true),
    ...named(migrationChecks, false),
  ];
}
