// A property's column in a SQL tree: how it is read and written, through the SQL of its converter if it has any.
import { tableOfColumn } from '../../model/lookups';
import type { Property } from '../../model/model';
import type { TableName } from '../../model/snapshot';
import { splitAtValue } from '../../model/converter-sql';
import * as sql from './builders';
import type { Dialect, Reader } from './dialect';
import type { ValueTraits } from './operands';
import { storedColumnOf, withoutIndex } from './stored-columns';
import type { Value } from './tree';

/** The value of a property in a table, which is given by its alias if it has one. */
export function propertyIn(dialect: Dialect, table: string | TableName, property: Property): Value {
  return propertyValue(dialect, sql.column(table, property.column), property);
}

/** The value of a property, given what its column holds. */
export function propertyValue(dialect: Dialect, held: Value, property: Property, outerJoined = false): Value {
  const { type, converter, column } = property;
  const nullable = property.nullable || outerJoined;
  const stored = storedColumnOf(property);
  const read = dialect.pick(converter?.readSql);
  if (read) return throughConverter(read, held, { type, nullable: true, stored: withoutIndex(stored) });
  // A foreign key is compared in the collation of the key that it refers to.
  const borrowed = dialect.borrowedCollations?.get(property);
  if (borrowed) {
    const collated = sql.value({ kind: 'wrapped', value: held, wrap: borrowed.collation.apply });
    return { ...propertyValue(dialect, collated, borrowed.key), type, nullable, stored: withoutIndex(stored) };
  }
  return sql.value(held, { type, nullable, stored }, { table: tableOfColumn(property), column });
}

/** What to assign to a property's column, to give the property this value. */
export function columnValue(dialect: Dialect, { converter }: Property, given: Value): Value {
  const write = dialect.pick(converter?.writeSql);
  return write === undefined ? given : throughConverter(write, given);
}

/** A converter's `readSql` or `writeSql`, with the value in place of each `?`. */
export function throughConverter(converterSql: string, given: Value, traits?: ValueTraits): Value {
  const texts = splitAtValue(converterSql);
  return sql.value({ kind: 'raw', texts, values: texts.slice(1).map(() => given), bracketed: true }, traits);
}

/** How to decode what `read(value)` selects. */
export function readerOf(dialect: Dialect, { type, nullable, computed }: ValueTraits): Omit<Reader, 'sql'> {
  return dialect.expressions.read({ kind: 'expression', sql: '', type, nullable, computed });
}
