// The driver for the SQLite that is built into Node.
import {
  sqliteDialect,
  type Dialect,
  type DriverConnection,
  type DriverError,
  type DriverStatement,
} from '../../driver';
import {
  keywordOf,
  prepareOnOlderSqlite,
  refuseUnlessSingle,
  serverOf,
  statementRunner,
  uriOf,
  type Runnable,
  type SqliteFile,
} from './connections';

/** What the driver uses of `node:sqlite`, which the types of Node 20 do not describe. */
interface NodeSqlite {
  readonly DatabaseSync: new (uri: string) => NodeDatabase;
}

interface NodeDatabase {
  prepare(sql: string): NodeStatement;
  function(name: string, options: object, body: (text: string | number | null) => string | null): void;
  close(): void;
}

interface NodeStatement {
  columns(): { name: string }[];
  setReturnArrays(on: boolean): void;
  setReadBigInts(on: boolean): void;
  all(...values: unknown[]): unknown[][];
  run(...values: unknown[]): { changes: bigint; lastInsertRowid: bigint };
}

/** The names of SQLite's primary result codes, by number. */
const RESULT_CODES = (
  'OK ERROR INTERNAL PERM ABORT BUSY LOCKED NOMEM READONLY INTERRUPT IOERR CORRUPT NOTFOUND FULL CANTOPEN PROTOCOL ' +
  'EMPTY SCHEMA TOOBIG CONSTRAINT MISMATCH MISUSE NOLFS AUTH FORMAT RANGE NOTADB'
).split(' ');

const IS_BEFORE_3_52 = Number(process.versions.sqlite?.split('.')[1]) < 52;

const asciiCase = {
  lower: (text: string) => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()),
  upper: (text: string) => text.replace(/[a-z]+/g, (letters) => letters.toUpperCase()),
};

let dialect: Dialect | undefined;

/**
 * Node may be linked to a SQLite with ICU, whose lower() and upper() also change letters outside ASCII. Queries then call
 * functions of Kindred's. The built-in ones are not replaced, since an index in the file may hold their results.
 */
export function dialectFor(loaded: unknown): Dialect {
  if (dialect) return dialect;
  const probe = new (loaded as NodeSqlite).DatabaseSync(':memory:');
  const hasIcu = probe.prepare("select 1 where lower('É') = 'é'").all().length > 0;
  probe.close();
  const standard = sqliteDialect();
  const calls = { ...standard.functions.calls };
  for (const name of ['lower', 'upper'] as const)
    calls[name] = (operands, call) => `kindred_${standard.functions.calls[name](operands, call)}`;
  const functions = { value: { ...standard.functions, calls } };
  return (dialect = hasIcu ? (Object.create(standard, { functions }) as Dialect) : standard);
}

/** @param loaded what `node:sqlite` exports */
export function connect(loaded: unknown, file: SqliteFile): DriverConnection {
  const database = withResultCode(() => new (loaded as NodeSqlite).DatabaseSync(uriOf(file)));
  for (const [name, change] of Object.entries(asciiCase))
    database.function(`kindred_${name}`, { deterministic: true }, (text) =>
      text === null ? null : change(String(text)),
    );
  const run = statementRunner((statement) => prepare(database, statement));
  return {
    run: (statement) => withResultCode(() => run(statement)),
    close: () => database.close(),
    server: () => serverOf(file.name),
  };
}

function prepare(database: NodeDatabase, { sql, native }: DriverStatement): Runnable {
  if (native) refuseUnlessSingle(sql);
  const prepared = IS_BEFORE_3_52 ? prepareOnOlderSqlite(database, sql) : database.prepare(sql);
  // Without this, Node fails on an integer past 2^53, also after the statement has written its rows.
  prepared.setReadBigInts(true);
  const columns = prepared.columns();
  if (columns.length === 0) {
    // After any other statement, Node gives the row count of the last write.
    const writesRows = ['insert', 'update', 'delete', 'replace', 'with'].includes(keywordOf(sql));
    return (values) => {
      const { changes, lastInsertRowid } = prepared.run(...values);
      return { rows: [], rowCount: writesRows ? Number(changes) : 0, lastKey: Number(lastInsertRowid) };
    };
  }
  prepared.setReturnArrays(true);
  return (values) => {
    const rows = prepared.all(...values);
    for (const row of rows) {
      for (let at = 0; at < row.length; at++) {
        const value = row[at];
        if (typeof value === 'bigint' && !native) row[at] = Number(value);
        else if (ArrayBuffer.isView(value)) row[at] = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
      }
    }
    return { rows, rowCount: rows.length, columns };
  };
}

/** Node gives every error of SQLite the same `code`, and the result code only as a number. */
function withResultCode<Value>(call: () => Value): Value {
  try {
    return call();
  } catch (error) {
    const { errcode } = error as { errcode?: number };
    if (errcode !== undefined) (error as DriverError).code = `SQLITE_${RESULT_CODES[errcode & 0xff] ?? 'ERROR'}`;
    throw error;
  }
}
