import { MigrationError } from '../errors';
import { listOf, literal } from '../wording';
import { entry } from './entry';

const lines = (items: readonly string[]): string => items.map((item) => `\n  ${item}`).join('');

export const migrations = {
  'no-migrations': entry(
    MigrationError,
    (directory: string) =>
      `There are no migrations in ${directory}. Run \`kindred migration add NAME\`, or name the folder that has them.`,
  ),
  'unknown-migration': entry(
    MigrationError,
    (name: string, hint: string) => `${literal(name)} does not name one migration.${hint}`,
  ),
  'invalid-migration': entry(MigrationError, (file: string, cause: string) => `${file} cannot be used: ${cause}`),
  'migration-conflict': entry(
    MigrationError,
    (name: string, step: string, cause: string) =>
      `${step} of ${name} does not fit the migrations before it: ${cause}\n` +
      '  If two branches changed the same thing, delete the migration that no shared database has run, ' +
      'and run `kindred migration add NAME` again. Otherwise, correct the step.',
  ),
  'migration-edited': entry(
    MigrationError,
    (name: string, repair: string) =>
      `${name} has been edited since it was applied. Nothing was changed.\n` +
      '  Restore the file, and put the change in a new migration.\n' +
      `  Or, if this database already is as the edited file would make it: ${repair}`,
  ),
  'migration-missing': entry(
    MigrationError,
    (names: readonly string[], directory: string) =>
      `The database has run ${listOf(names)}, which ${directory} does not have. Nothing was changed. ` +
      'Restore what is missing, or migrate from a version of the program that has it.',
  ),
  'migration-applied': entry(
    MigrationError,
    (name: string, previous: string) =>
      `${name} has been applied to the database. Revert it first: kindred migrate --to ${previous}`,
  ),
  'irreversible-migration': entry(
    MigrationError,
    (name: string) => `${name} has no \`down\`, so it cannot be reverted. Nothing was changed.`,
  ),
  'data-loss': entry(
    MigrationError,
    (steps: readonly string[]) =>
      `Nothing was changed, because data could be lost:${lines(steps)}\n` +
      'If that is meant, set acceptDataLoss: true on each such step, or migrate with --allow-data-loss (allowDataLoss: true).',
  ),
  'value-needed': entry(
    MigrationError,
    (place: string, column: string, fix: string, table: string) =>
      `${column} needs a value for the rows that are there.\n  In ${place}, ${fix}.\n` +
      `  Or empty the table on purpose, with a step before it: { op: 'delete', table: ${literal(table)}, where: {} }`,
  ),
  'migration-failed': entry(
    MigrationError,
    (place: string, cause: string, undone: boolean) =>
      `${place} failed: ${cause}\n  ` +
      (undone
        ? 'All of it was rolled back.'
        : 'It has no transaction, so its earlier steps remain. Undo them before it runs again.'),
  ),
  'baseline-needed': entry(
    MigrationError,
    (tables: readonly string[]) =>
      `The database already has ${listOf(tables)}, but no record of any migration. ` +
      'If it is as the first migration would make it, run: kindred migrate --baseline',
  ),
  'baseline-refused': entry(MigrationError, (cause: string) => `No baseline was recorded: ${cause}`),
  'stale-sql': entry(
    MigrationError,
    (user: string, column: string, renamed: string | undefined) =>
      `${user} still uses the column ${column}, which is ${renamed === undefined ? 'dropped' : `renamed to ${renamed}`}. ` +
      `Kindred does not rewrite the SQL in a model: ${renamed === undefined ? 'take the column out of it' : 'write the new name there'}, and add the migration again.`,
  ),
  'enum-value-in-use': entry(
    MigrationError,
    (place: string, column: string, example: string) =>
      `${column} holds values that are not in its enum, so their rows could not be read.\n` +
      `  In ${place}, say what they become, as in renamed: ${example}.\n` +
      '  Or change or delete those rows, with a step before it.',
  ),
  'unstable-value': entry(
    MigrationError,
    (what: string, fix: string) => `${what} differs from one run to the next, so no migration can hold it. ${fix}`,
  ),
};
