// Errors are told apart by SQLite's message, since not every driver passes the extended result code on.
import type { ErrorReport, Probe, Violation } from '../../lib/database/sql/error-report';
import type { ConstraintKind } from '../../lib/errors/errors';
import { usesColumn } from '../../lib/schema/column-references';
import { tablePath } from './schema';
import { indexKeys } from './migrations/table-text';
import { unreadableIn } from './unreadable-values';

type SqliteError = { code?: string; message?: string };

const constraintKinds: Record<string, ConstraintKind> = {
  UNIQUE: 'unique',
  'FOREIGN KEY': 'foreignKey',
  'NOT NULL': 'notNull',
  CHECK: 'check',
};

const TOO_LONG_PATH = 'kindred_too_long';

/** An expression that fails its statement. Outside a trigger, only a faulty JSON path can put words of our own into the error. */
export const TOO_LONG = `json_extract('0', '${TOO_LONG_PATH}')`;

export function describeError(error: unknown): ErrorReport {
  const text = withoutValues((error as SqliteError).message ?? '').replace(/^SQLITE_\w+: /, '');
  const [, label, names = ''] = /^(UNIQUE|FOREIGN KEY|NOT NULL|CHECK) constraint failed(?:: (.*))?$/s.exec(text) ?? [];
  const kind = label === undefined ? undefined : constraintKinds[label];
  const listed = `, ${names.toLowerCase()}, `;
  // For an index on an expression, the message names the index and no columns.
  const index = /^index '(.*)'$/s.exec(names)?.[1]!.replaceAll("''", "'");
  return {
    text,
    connectionLost: false,
    unreadable: unreadableIn((error as SqliteError).message ?? ''),
    // A wait for a locked file ends with the error that it began with.
    interrupted: (error as SqliteError).code === 'SQLITE_INTERRUPT' || isBusy(error),
    contention: isBusy(error) ? 'database-busy' : undefined,
    violation: kind && {
      kind,
      concerns: (table, column) => listed.includes(`, ${tablePath(table)[0]}.${column}, `.toLowerCase()),
      lookUp: index === undefined ? undefined : (probe) => columnsOfIndex(index, probe),
    },
  };
}

async function columnsOfIndex(index: string, probe: Probe): Promise<Violation['concerns']> {
  const sql = "select lower(tbl_name) as name, sql from sqlite_schema where type = 'index' and name = ?";
  const { rows } = await probe({ sql, bindings: [index], returnsRows: true, reusable: false });
  const [indexed, definition] = rows[0] as [string, string];
  return (table, column) => tablePath(table)[0].toLowerCase() === indexed && usesColumn(indexKeys(definition), column);
}

export function removeValues(error: unknown): void {
  const { message = '', stack } = error as Partial<Error>;
  const plain = withoutValues(message);
  if (plain !== message) Object.assign(error as Error, { message: plain, stack: stack?.replace(message, () => plain) });
}

/** Few of SQLite's messages show a value. */
function withoutValues(message: string): string {
  if (message.endsWith(`'${TOO_LONG_PATH}'`)) return 'value too long for the maxLength of its column';
  return message.replace(/(JSON path(?::| error near)|fts5: syntax error near) .*/s, '$1 "…"');
}

export function isBusy(error: unknown): boolean {
  return (error as SqliteError).code?.startsWith('SQLITE_BUSY') ?? false;
}
