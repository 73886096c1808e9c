// What the connections of the SQLite drivers have in common.
import { basename } from 'node:path';
import {
  preparedStatementCache,
  splitStatements,
  type DriverResult,
  type DriverStatement,
  type Server,
} from '../../driver';

/** Runs a prepared statement with these values. */
export type Runnable = (values: unknown[]) => DriverResult;

/** Runs the statements of one synchronous connection, and keeps the reusable ones prepared. */
export function statementRunner(
  prepare: (statement: DriverStatement) => Runnable,
): (statement: DriverStatement) => DriverResult {
  const cached = preparedStatementCache<Runnable>();
  return (statement) => {
    const { sql, bindings, reusable, native, control } = statement;
    const run = (reusable && !native) || control ? cached(sql, () => prepare(statement)) : prepare(statement);
    return run(bindings.map(asInteger));
  };
}

/** The synchronous packages bind every number as a real, where sqlite3 binds a 32-bit one as an integer. */
function asInteger(value: unknown): unknown {
  return typeof value === 'number' && (value | 0) === value ? BigInt(value) : value;
}

/** For a package that would run the first of several statements and silently drop the rest. */
export function refuseUnlessSingle(sql: string): void {
  if (/^\s*[a-z][^;]*$/i.test(sql)) return;
  const { length } = splitStatements(sql, true);
  if (length !== 1) throw new RangeError(`The SQL has ${length === 0 ? 'no statement' : 'more than one statement'}`);
}

/** Prepares a statement. Where a SQLite before 3.52 refuses what later ones run, the error names the limit. */
export function prepareOnOlderSqlite<Prepared>(database: { prepare(sql: string): Prepared }, sql: string): Prepared {
  try {
    return database.prepare(sql);
  } catch (error) {
    const limit = limitBehind((error as Error).message, sql);
    if (limit) (error as Error).message += `. ${limit}. Open the file with another driver, such as better-sqlite3.`;
    throw error;
  }
}

function limitBehind(message: string, sql: string): string | undefined {
  if (message.endsWith('parser stack overflow')) return "The statement is nested too deeply for this driver's SQLite";
  if (!/^no such column: \S+\./.test(message) || !/\(select .* (order|group) by /is.test(sql)) return undefined;
  return "If that column exists: this driver's SQLite cannot sort or group a subquery by a column of the query around it";
}

/** The first word of a single statement, in lower case. */
export function keywordOf(sql: string): string {
  return (/^\s*(\w+)/.exec(sql) ?? /(\w*)/.exec(splitStatements(sql, true)[0]!))![1]!.toLowerCase();
}

export function serverOf(fileName: string): Server {
  return { system: 'sqlite', namespace: basename(fileName) || undefined };
}

export interface SqliteFile {
  readonly name: string;
  /** As in a URI: read-only, read and write, or also create. */
  readonly mode: 'ro' | 'rw' | 'rwc';
}

/** The name is escaped whole, so that no part of it is taken for a host, a parameter or the URL of a server. */
export function uriOf({ name, mode }: SqliteFile): string {
  return `file:${encodeURIComponent(name)}?mode=${mode}`;
}
