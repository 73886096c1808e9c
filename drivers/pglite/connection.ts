import { types } from 'node:util';
import type { Results } from '@electric-sql/pglite';
import type { DriverConnection, DriverResult, DriverStatement } from '../../driver';

/** What Kindred uses of an instance of `PGlite`. */
export interface PGliteInstance {
  /** Runs one statement with its values. */
  query(sql: string, values: unknown[], options: object): Promise<unknown>;
  /** Runs several statements without values. */
  exec(sql: string, options: object): Promise<unknown[]>;
}

const unchanged = (text: string): string => text;

// PGlite looks up a conversion by the number of the type, which may be one that the user has created.
const FOR_EVERY_TYPE = new Proxy({}, { get: () => unchanged });
const AS_TEXT = { rowMode: 'array', parsers: FOR_EVERY_TYPE, serializers: FOR_EVERY_TYPE };

export function connectionTo(instance: PGliteInstance): DriverConnection {
  return {
    run: (statement) => run(instance, statement),
    close: () => undefined,
    server: () => ({ system: 'postgresql', namespace: undefined }),
  };
}

async function run(instance: PGliteInstance, statement: DriverStatement): Promise<DriverResult> {
  const { sql, bindings, native, mayBeSeveral } = statement;
  try {
    const answer =
      bindings.length > 0 || (native && !mayBeSeveral)
        ? await instance.query(sql, bindings.map(textOf), AS_TEXT)
        : (await instance.exec(sql, AS_TEXT)).at(-1);
    const { rows, rowCount = 0, fields, command } = answer as Results<unknown[]>;
    return { rows, rowCount, columns: fields, command };
  } catch (error) {
    // PGlite puts the statement and its values on the error, where a logger would print them.
    for (const member of ['query', 'params', 'queryOptions']) Reflect.deleteProperty(error as object, member);
    throw error;
  }
}

/** A bound value as PostgreSQL reads it. */
function textOf(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (Array.isArray(value)) return `{${value.map(elementOf).join()}}`;
  if (ArrayBuffer.isView(value))
    return `\\x${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')}`;
  if (types.isDate(value)) return value.toISOString();
  return typeof value === 'object' ? JSON.stringify(value) : `${value as string}`;
}

function elementOf(value: unknown): string {
  const text = textOf(value);
  if (text === null) return 'NULL';
  return Array.isArray(value) ? text : `"${text.replace(/["\\]/g, '\\$&')}"`;
}
