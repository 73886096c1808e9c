// Reads columns of one table as they are stored, past every query filter.
import type { Dialect, Rows, SqlExpression } from '../../database/sql/dialect';
import type { Run } from '../../database/session';
import { Placeholders, columnOf, quoteTable } from '../../database/sql/sql-text';
import type { Property, Stored, Table } from '../../model/model';
import { quote } from '../../model/sql-fragments';

/** Undefined for a value that does not fit its property. */
export type StoredRow = (Stored | undefined)[];

export interface StoredRead {
  readonly table: Table;
  readonly columns: readonly Property[];
  /** Only the rows that have any of the listed values in these columns. */
  readonly matching?: { readonly columns: readonly Property[]; readonly listed: Rows };
  /** SQL, in which the table is called `t`. */
  readonly condition?: string;
  /** What follows the conditions. */
  readonly ending?: string;
}

export function storedColumn(dialect: Dialect, property: Property, alias = 't'): SqlExpression {
  return columnOf(dialect, `${alias}.${quote(property.column)}`, property);
}

export async function readStored(run: Run, dialect: Dialect, read: StoredRead): Promise<StoredRow[]> {
  const { table, columns, matching, condition, ending = '' } = read;
  const { expressions } = dialect;
  const placeholders = new Placeholders<Rows>(dialect);
  const readers = columns.map((column) => expressions.read(storedColumn(dialect, column)));
  const matched = matching?.columns.map((column) => storedColumn(dialect, column)) ?? [];
  const types = matched.map(({ type }) => type);
  const isListed = matched.length > 0 && expressions.inList(matched, types, placeholders.bindWhole);
  const list = readers.map(({ sql }, at) => `${sql} as c${at}`).join(', ');
  const where = [isListed, condition].filter(Boolean).join(' and ') || '1 = 1';
  const text = `select ${list} from ${quoteTable(dialect, table)} as t where ${where} ${ending}`;
  const { rows } = await run(placeholders.finish(text, true).statement(matching?.listed ?? []));
  return rows.map((raw) => readers.map(({ decode }, at) => (raw[at] === null ? null : decode(raw[at]))));
}
