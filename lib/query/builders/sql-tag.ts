// The `sql` tag. Its values are bound, or are other expressions, and never become part of its text.
import { UNTYPED } from '../../database/sql/operands';
import { failure } from '../../errors/messages';
import { checkOptions } from '../../errors/options';
import { listOf, literal } from '../../errors/wording';
import { columnTypes, type ColumnType } from '../../metadata/types';
import { MAX_DECIMAL_DIGITS } from '../../model/decimals';
import { NODE, asValue, literalFor, nodeOf } from '../expressions/recording';
import { noteSqlText } from '../operators/window-functions';
import { call, checkDepth } from '../tree/nodes';
import type { SqlNode, ValueNode } from '../tree/query-tree';
import type { Field } from './expression-types';
import { proxyFor } from './row-proxies';
import { ValueExpression } from './value-expression';

/** What the `sql` tag gives. It is checked by identity, so parsed JSON cannot pass for it. */
export interface Sql {
  /** Keeps the compiler from taking a plain string for SQL. */
  readonly isSql: true;
}

/** As an expression, SQL takes the type of what it is used with. Selected by itself, it is read as the database has it. */
export interface SqlOf<T> extends Sql {
  /** Says what it gives, so that every database reads it alike. */
  as(type: ColumnType, options?: { precision?: number; scale?: number }): Field<T>;
}

/** Each value of a list is bound by itself, and SQLite binds at most 32,766. */
const MAX_IN_LIST = 30_000;

class TaggedSql extends ValueExpression {
  readonly isSql = true;

  as(kind: ColumnType, options: { precision?: number; scale?: number } = {}): unknown {
    checkOptions('as()', options, { precision: 'number', scale: 'number' });
    if (!columnTypes.includes(kind))
      throw failure('invalid-operand', 'as()', `the type must be ${listOf(columnTypes.map(literal), 'or')}`);
    const { precision = 18, scale = 2 } = options;
    const isValid = [precision, scale].every(Number.isInteger) && scale >= 0 && scale <= precision;
    if (!isValid || precision > MAX_DECIMAL_DIGITS) {
      const cause = `the scale must be from 0 to the precision, and that at most ${MAX_DECIMAL_DIGITS}`;
      throw failure('invalid-operand', 'as()', cause);
    }
    const type = kind === 'decimal' ? { kind, precision, scale } : { kind };
    return proxyFor(call('as', [this[NODE] as SqlNode], { type }));
  }
}

/** SQL, as an expression in a query or as a whole statement: sql`length(${p.title}) > ${3}`. */
export function sql<T = unknown>(text: TemplateStringsArray, ...values: unknown[]): Field<T> & SqlOf<T> {
  const place = 'sql``';
  // Only a template is trusted: a plain string or array may hold what an end user typed.
  if (!Array.isArray(text) || !Array.isArray((text as Partial<TemplateStringsArray>).raw))
    throw failure('not-an-expression', place, 'to be the tag of a template', text);
  const texts = [...(text as readonly string[])];
  if (texts.some((part) => part === undefined || part.includes('\0')))
    throw failure('invalid-operand', place, 'its text has NUL, or an escape that JavaScript does not know');
  noteSqlText(texts);
  const made: SqlNode = { kind: 'sql', texts, values: values.map((value) => embedded(place, value)), type: UNTYPED };
  return new TaggedSql(made) as unknown as Field<T> & SqlOf<T>;
}

export function sqlNodeOf(place: string, statement: unknown): SqlNode {
  if (statement instanceof TaggedSql) return statement[NODE] as SqlNode;
  throw failure('not-an-expression', place, 'a statement made by the tag sql', statement);
}

/** An array is a list of values, for `in (${ids})`. */
function embedded(place: string, value: unknown): ValueNode {
  const found = nodeOf(value);
  if (found) return asValue(place, (found.kind === 'collection' && found.whole) || found);
  if (!Array.isArray(value)) return literalFor(place, value);
  if (value.length === 0) throw failure('invalid-operand', place, 'SQL has no empty list');
  if (value.length > MAX_IN_LIST)
    throw failure('invalid-operand', place, `a list has more than ${MAX_IN_LIST} values; in() has no limit`);
  const values = Array.from(value, (item) => literalFor(place, item));
  return { kind: 'sql', texts: ['', ...values.slice(1).map(() => ', '), ''], values, type: UNTYPED };
}

/** Whether a statement may have an order of its own, which a query over it then keeps. */
export function hasOrder({ texts, values }: SqlNode, depth = 0): boolean {
  checkDepth(depth);
  return (
    texts.some((text) => /\border\s+by\b/i.test(text)) ||
    values.some((value) => value.kind === 'sql' && hasOrder(value, depth + 1))
  );
}
