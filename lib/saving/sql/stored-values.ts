// Reads stored values for a save, ignoring every query filter.
import type { Session } from '../../database/session';
import * as sql from '../../database/sql/builders';
import type { Dialect } from '../../database/sql/dialect';
import type { Rows } from '../../database/sql/operands';
import { propertyIn, propertyValue, readerOf } from '../../database/sql/property-values';
import type { Select, Source, Value } from '../../database/sql/tree';
import type { EntityType, Property, Stored, Table } from '../../model/model';
import { familyColumn, sourceOfType } from '../../query/sql/hierarchy-sql';
import { resolved, type Cell } from '../../tracking/entries/cells';
import type { KeyEquality } from '../../tracking/entries/key-equality';

/** Sends statements: the session itself, or one of its transactions or savepoints. */
export type SqlRunner = Pick<Session, 'run' | 'dialect'>;

/** Decoded values. A value that does not fit its property is undefined. */
export type StoredRow = (Stored | undefined)[];

/** The rows of a table or of an entity type, and how to name their columns. */
interface StoredSource {
  readonly from: Source;
  readonly column: (property: Property) => Value;
}

export interface StoredRead extends Omit<Select, 'kind' | 'columns'> {
  readonly values: readonly Value[];
  /** Keeps the rows whose `key` equals one of the `listed` rows. */
  readonly matching?: { readonly key: readonly Value[]; readonly listed: Rows };
}

/** A read of the rows whose `key` equals one of the `listed` rows. */
interface KeyedRead extends Partial<Pick<StoredRead, 'values' | 'where' | 'groupBy'>> {
  readonly source: StoredSource;
  readonly key: readonly Property[];
  readonly listed: Rows;
}

/** @param alias null keeps the table's own name, which SQL of the user's may mention */
export function tableSource(dialect: Dialect, table: Table, alias: string | null = 't'): StoredSource {
  return { from: sql.table(table, alias ?? undefined), column: (part) => propertyIn(dialect, alias ?? table, part) };
}

export function typeSource(dialect: Dialect, type: EntityType): StoredSource {
  return { from: sourceOfType(type, 't'), column: (part) => propertyValue(dialect, familyColumn('t', part), part) };
}

export async function readStored({ run, dialect }: SqlRunner, read: StoredRead): Promise<StoredRow[]> {
  const { values, matching, where = [], ...clauses } = read;
  const isListed = matching?.key.length ? [sql.inList(matching.key, (listed: Rows) => listed)] : [];
  const columns = sql.resultColumns(values.map(sql.read));
  const template = dialect.printer().compile<Rows>(sql.select({ ...clauses, columns, where: [...isListed, ...where] }));
  const { rows } = await run(template.statement(matching?.listed.filter((row) => !row.includes(null)) ?? []));
  const readers = values.map((value) => readerOf(dialect, value));
  return rows.map((raw) => readers.map(({ decode }, at) => (raw[at] === null ? null : decode(raw[at]))));
}

/** Each row of the result holds the key, and then `values`. */
export function readByKey(db: SqlRunner, read: KeyedRead): Promise<StoredRow[]> {
  const { source, key: properties, listed, values = [], ...clauses } = read;
  const key = properties.map(source.column);
  const matching = { key, listed };
  return readStored(db, { ...clauses, from: source.from, values: [...key, ...values], matching });
}

/** Gives `values` for each of the listed keys, in their order; undefined for a key that has no row. */
export async function lookUpByKey(
  db: SqlRunner,
  keys: KeyEquality,
  read: KeyedRead,
): Promise<(StoredRow | undefined)[]> {
  const { key, listed } = read;
  const rows = await readByKey(db, read);
  const byKey = new Map(rows.map((row) => [keys.identityOfValues(key, row.slice(0, key.length)), row]));
  return listed.map((values) => byKey.get(keys.identityOfValues(key, values))?.slice(key.length));
}

export function valuesIn(columns: readonly Property[], row: readonly Cell[]): Stored[] {
  return columns.map(({ index }) => resolved(row[index]!));
}
