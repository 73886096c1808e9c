// Short ways to make the nodes of a SQL tree. Import them together: `import * as sql from './builders'`.
import type { Stored, ValueType } from '../../model/model';
import type { TableName } from '../../model/snapshot';
import { UNTYPED, type Comparison, type Rows, type ValueTraits } from './operands';
import type {
  Batch,
  Condition,
  FromInput,
  Operator,
  OrderTerm,
  Select,
  SelectItem,
  Source,
  SqlQuery,
  Term,
  Value,
  ValueSyntax,
} from './tree';

/** A node with what is known about its value. Without traits, nothing is. */
export function value(syntax: ValueSyntax, traits?: ValueTraits, origin?: Value['origin']): Value {
  const { type = UNTYPED, nullable = true, computed, stored } = traits ?? {};
  // Spreading nodes of so many kinds is slow enough to triple the time that a query takes to compile.
  return Object.assign({}, syntax, { type, nullable, computed, stored, origin });
}

export const NULL = constant(null);
export const ONE = constant(1);
export const ALL: SelectItem = { kind: 'all' };

export function column(table: string | TableName | undefined, name: string): Value {
  return value({ kind: 'column', table, name });
}

export function output(table: string | undefined, name: string, traits?: ValueTraits): Value {
  return value({ kind: 'output', table, name }, traits);
}

export function parameter(type: ValueType, read: FromInput<Stored>): Value {
  return value({ kind: 'parameter', read }, { type, nullable: false });
}

export function literal(type: ValueType, stored: NonNullable<Stored>): Value {
  return value({ kind: 'literal', value: stored }, { type, nullable: false });
}

export function constant(given: number | boolean | null): Value {
  return value({ kind: 'constant', value: given });
}

/** SQL that a dialect wrote. */
export function raw(text: string, traits?: ValueTraits): Value {
  return value({ kind: 'raw', texts: [text], values: [] }, traits);
}

/** SQL that the user wrote, which is printed in brackets. */
export function userSql(text: string, traits?: ValueTraits): Value {
  return value({ kind: 'raw', texts: [text], values: [], bracketed: true }, traits);
}

export function binary(left: Value, operator: Operator, right: Value): Value {
  return value({ kind: 'binary', operator, left, right });
}

export function row(values: readonly Value[]): Value {
  return value({ kind: 'row', values });
}

export function when(condition: Condition, then: Value, otherwise?: Value, traits?: ValueTraits): Value {
  return value({ kind: 'case', branches: [[condition, then]], otherwise }, traits);
}

export function aggregate(name: 'count' | 'min' | 'max', of?: Value, traits?: ValueTraits): Value {
  return value({ kind: 'aggregate', name, value: of }, traits);
}

export function subquery(query: SqlQuery, traits?: ValueTraits): Value {
  return value({ kind: 'subquery', query }, traits);
}

export function batchColumn(batch: Batch, position: number): Value {
  return value({ kind: 'batchColumn', batch, position }, { type: batch.columns[position]!.type, nullable: false });
}

/** In the form that `readerOf` decodes. */
export function read(of: Value): Value {
  return value({ kind: 'read', value: of }, { type: of.type, nullable: of.nullable });
}

/** In a form that sorts as the value does once it is read. */
export function sortKey(of: Value): Value {
  return value({ kind: 'sortKey', value: of });
}

export function and(operands: readonly Term[]): Condition {
  return { kind: 'and', operands };
}

export function or(operands: readonly Term[]): Condition {
  return { kind: 'or', operands };
}

export function not(operand: Condition): Condition {
  return { kind: 'not', operand };
}

export function isNull(of: Value): Condition {
  return { kind: 'isNull', value: of, negated: false };
}

export function isNotNull(of: Value): Condition {
  return { kind: 'isNull', value: of, negated: true };
}

export function compare(left: Value, operator: Comparison, right: Value): Condition {
  return { kind: 'compare', operator, left, right };
}

export function inList(values: readonly Value[], list: FromInput<Rows>, types?: readonly ValueType[]): Condition {
  return { kind: 'inList', values, types: types ?? values.map(({ type }) => type), list };
}

/** Whether any row of the source meets the conditions. */
export function exists(from: Source, where: readonly Term[]): Condition {
  return { kind: 'exists', query: select({ columns: [ONE], from, where }) };
}

export function order(by: Value, descending = false, nulls?: OrderTerm['nulls']): OrderTerm {
  return { kind: 'order', value: by, descending, nulls };
}

export function as(item: Value, name: string): SelectItem {
  return { kind: 'as', value: item, name };
}

/** Named `c0`, `c1` and so on, because a driver may give rows as objects. */
export function resultColumns(values: readonly Value[]): SelectItem[] {
  return values.map((item, position) => as(item, `c${position}`));
}

export function table(name: TableName, alias?: string): Source {
  return { kind: 'table', table: name, alias };
}

export function derived(query: SqlQuery, alias: string): Source {
  return { kind: 'derived', query, alias };
}

export function select(clauses: Omit<Select, 'kind'>): Select {
  return { kind: 'select', ...clauses };
}
