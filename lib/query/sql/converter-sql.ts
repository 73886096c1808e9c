// A converter's readSql and writeSql beside the sql tag. SQL of the user's works on a column as the database holds it.
import type { Dialect, SqlExpression } from '../../database/sql/dialect';
import { wrapSql } from '../../model/sql-fragments';
import { typingOf } from '../tree/nodes';
import { nameAt, type SqlScope } from './sql-scope';
import type { Typed, ValueNode } from '../tree/query-tree';

/** Undefined where no readSql makes a difference. */
export function sqlInColumnForm(scope: SqlScope, value: ValueNode, read: () => SqlExpression): string | undefined {
  const { converter } = typingOf(value);
  if (!scope.dialect.pick(converter?.readSql)) return undefined;
  if (value.kind === 'column') {
    const alias = scope.aliasOf(value.row);
    if (!alias.values) return nameAt(alias, value.property);
  }
  // It has passed through a union, a group or a function, where it had to be in the form that is read.
  const write = scope.dialect.pick(converter!.writeSql);
  return write && `(${wrapSql(write, read().sql)})`;
}

/** SQL of the user's that has taken a converter from the member beside it is read as that member is. */
export function withReadSql(dialect: Dialect, value: ValueNode, given: SqlExpression): SqlExpression {
  const read = value.kind === 'call' && value.name === 'as' && dialect.pick(value.converter?.readSql);
  return read ? { ...given, sql: `(${wrapSql(read, given.sql)})` } : given;
}

/** Whether it is SQL of the user's that is built on a value with this converter, and so gives its column's form. */
export function givesColumnForm(root: ValueNode, converter: Typed['converter']): boolean {
  if (converter?.readSql === undefined) return false;
  const seen = new Set([root]);
  for (const value of seen) {
    if (value.kind === 'sql' && value.values.some((one) => typingOf(one).converter === converter)) return true;
    const isOpen = (value.kind === 'call' || value.kind === 'when') && !value.converter;
    for (const part of value.kind === 'sql' ? value.values : isOpen ? value.operands : []) seen.add(part);
  }
  return false;
}
