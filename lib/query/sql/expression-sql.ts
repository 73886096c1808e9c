// Turns the values and conditions of a query tree into those of a SQL tree.
import * as sql from '../../database/sql/builders';
import type { Dialect } from '../../database/sql/dialect';
import { callResult, type FunctionName } from '../../database/sql/functions';
import type { Comparison } from '../../database/sql/operands';
import { columnValue, propertyValue, throughConverter } from '../../database/sql/property-values';
import { storedColumnOf } from '../../database/sql/stored-columns';
import type { Condition, FromInput, Order, OrderTerm, Raw, Term, Value } from '../../database/sql/tree';
import type { Stored, ValueType } from '../../model/model';
import { sortTermsOf } from '../expressions/untyped-values';
import { BOOLEAN, INT, operandsOf, typingOf } from '../tree/nodes';
import { isCondition } from '../tree/node-fields';
import type { ConditionNode, OrderNode, SqlNode, ValueNode } from '../tree/query-tree';
import { isPaged } from '../tree/select-operators';
import { spansOf } from './index-bounds';
import { checksOfCondition, checksOfOrder } from './read-checks';
import { columnAt, parameterSql, storedAt, type SqlScope } from './sql-scope';

const opposites: Partial<Record<Comparison, Comparison>> = { '<': '>=', '<=': '>', '>': '<=', '>=': '<' };

const COUNT = { type: INT, nullable: false };
const TRUTH = { type: BOOLEAN, nullable: false };

export function valueSql(scope: SqlScope, value: ValueNode): Value {
  const { dialect } = scope;
  if (isCondition(value)) return sql.value({ kind: 'truth', condition: conditionSql(scope, value, false) }, TRUTH);
  if (value.kind === 'column') return columnAt(dialect, scope.aliasOf(value.row), value.property);
  const { type } = value;
  const orNull = { type, nullable: true };
  switch (value.kind) {
    case 'output':
      return scope.aliasOf(value.row).outputs![value.index]!;
    case 'parameter':
      return parameterSql(scope, value);
    case 'null':
      return sql.value({ kind: 'typedNull' }, orNull);
    case 'sql':
      return sql.value({ ...userSql(scope, value), bracketed: true }, orNull);
    case 'member': {
      const name = typeof value.name === 'string' ? value.name : scope.input(value.name);
      return sql.value({ kind: 'jsonMember', json: valueSql(scope, value.json), name }, orNull);
    }
    case 'scalar':
      return sql.value({ kind: 'jsonScalar', json: valueSql(scope, value.json) }, orNull);
    case 'item':
      return sql.value(scope.aliasOf(value.row).json!, orNull);
    case 'ordinal':
      return sql.value(scope.aliasOf(value.row).ordinal!, { type, nullable: false });
    case 'rank':
      return rowNumberSql(scope, value.order);
    case 'call': {
      const operands = value.operands.map((operand) => valueSql(scope, operand));
      const result = callSql(dialect, value.name, operands, type, value.places);
      // SQL of the user's that has taken a converter from the member beside it is read as that member is.
      const read = value.name === 'as' && dialect.pick(value.converter?.readSql);
      return read ? throughConverter(read, result, result) : result;
    }
    case 'when': {
      const [then, otherwise] = value.operands.map((operand) => normalised(dialect, valueSql(scope, operand), type));
      const traits = { ...then!, nullable: then!.nullable || otherwise!.nullable };
      return sql.when(conditionSql(scope, value.condition, false), then!, otherwise, traits);
    }
    case 'single': {
      let inner!: Value;
      const select = scope.subquery(value.select, () => [(inner = valueSql(scope, value.value))]);
      return sql.subquery(select, { type: inner.type, nullable: true, computed: inner.computed });
    }
    case 'aggregate':
      return subqueryAggregate(scope, value);
  }
}

/**
 * Where the condition does not hold, this gives false or NULL.
 * @param isFilter whether the rows that do not meet it are left out
 */
export function conditionSql(scope: SqlScope, condition: ConditionNode, isFilter = true): Condition {
  if (!scope.dialect.expressions.readChecks) return testSql(scope, condition);
  // Each part comes after its own checks, so that a row which an earlier part has ruled out is not checked.
  const parts = condition.kind === 'and' ? [...operandsOf(condition)] : [condition];
  const checked = parts.flatMap((part): Term[] => [
    { kind: 'readChecks', columns: checksOfCondition(scope, part, isFilter) },
    testSql(scope, part),
  ]);
  return { kind: 'and', operands: [...checked, ...spansOf(scope, parts)], distinct: true };
}

export function orderSql(scope: SqlScope, order: readonly OrderNode[]): OrderTerm[] {
  return order.flatMap(({ value, descending, nullsFirst }) =>
    sortTermsOf(value).map((term) => {
      const sorted = valueSql(scope, term);
      return sql.order(sql.sortKey(sorted), descending, sorted.nullable ? (nullsFirst ? 'first' : 'last') : undefined);
    }),
  );
}

export function rowNumberSql(scope: SqlScope, order: readonly OrderNode[], partitionBy: readonly Value[] = []): Value {
  const chosen = order.filter(({ value }) => value.kind !== 'column' || !storedColumnOf(value.property).isKey);
  // A window has no conditions for the read checks to stand among, so they are its last sort terms.
  const orderBy: Order = [...orderSql(scope, order), checksOfOrder(scope, chosen)];
  return sql.value({ kind: 'rowNumber', partitionBy, orderBy }, COUNT);
}

/** Without brackets, so that one piece of SQL may be any part of another. */
export function userSql(scope: SqlScope, { texts, values }: SqlNode): Raw {
  return { kind: 'raw', texts, values: values.map((value) => embeddedSql(scope, value)) };
}

export function callSql(
  dialect: Dialect,
  name: FunctionName,
  operands: readonly Value[],
  type: ValueType,
  places?: number,
): Value {
  const nullableOperands = operands.map(({ nullable }) => nullable);
  const result = callResult(dialect, name, nullableOperands, type);
  return sql.value({ kind: 'call', name, operands, places }, { type, ...result });
}

/** In the one form that every value of the type has once it is computed, so that SQL's own equality holds. */
export function normalised(dialect: Dialect, value: Value, type: ValueType): Value {
  const computed = !dialect.functions.staysStored(type);
  return sql.value({ kind: 'normal', value }, { type, nullable: value.nullable, computed });
}

/** SQL of the user's works on a column as the database holds it, not as a converter's `readSql` gives it. */
function embeddedSql(scope: SqlScope, value: ValueNode): Value {
  if (value.kind === 'sql') return sql.value(userSql(scope, value));
  const { dialect } = scope;
  const { converter } = typingOf(value);
  if (dialect.pick(converter?.readSql)) {
    if (value.kind === 'column') {
      const alias = scope.aliasOf(value.row);
      if (!alias.values) return storedAt(alias, value.property);
    }
    // The value has passed through a union, a group or a function, where it had to be in the form that is read.
    const write = dialect.pick(converter!.writeSql);
    if (write) return throughConverter(write, valueSql(scope, value));
  }
  return sql.value({ kind: 'embedded', value: valueSql(scope, value) });
}

// The terms are selected in a subquery, since SQL would hand an aggregate of only outer columns to the outer select.
function subqueryAggregate(scope: SqlScope, aggregate: Extract<ValueNode, { kind: 'aggregate' }>): Value {
  const { name, select, value, type } = aggregate;
  const count = (): Value[] => [sql.aggregate('count')];
  if (!value && !isPaged(select)) return sql.subquery(scope.subquery(select, count), COUNT);
  let term = sql.value(sql.ONE, COUNT);
  const terms = scope.subquery(select, () => [sql.as((term = value ? valueSql(scope, value) : term), 'term')]);
  const total = callSql(scope.dialect, name, [{ ...sql.output(undefined, 'term', term), origin: term.origin }], type);
  return sql.subquery(scope.selectFrom([total], terms), total);
}

/** A condition without its read checks. */
function testSql(scope: SqlScope, condition: ConditionNode): Condition {
  switch (condition.kind) {
    case 'and':
    case 'or':
      return { kind: condition.kind, operands: Array.from(operandsOf(condition), (part) => testSql(scope, part)) };
    case 'not':
      return negationSql(scope, condition.operand);
    case 'compare': {
      const [left, right] = sidesSql(scope, condition);
      const bothMayBeNull = condition.operator === '=' && left.nullable && right.nullable;
      return sql.compare(left, bothMayBeNull ? 'is not distinct from' : condition.operator, right);
    }
    case 'isNull':
      return { kind: 'isNull', value: valueSql(scope, condition.value), negated: false, orJsonNull: true };
    case 'isTrue':
      return valueSql(scope, condition.value);
    case 'in':
      return sql.inList([valueSql(scope, condition.value)], scope.input(condition.list));
    case 'match': {
      const { value, ignoreCase, pattern } = condition;
      return { kind: 'match', value: valueSql(scope, value), ignoreCase, pattern: scope.input(pattern) };
    }
    case 'matchValue': {
      const { mode, left, right } = condition;
      return { kind: 'matchValue', mode, value: valueSql(scope, left), pattern: valueSql(scope, right) };
    }
    case 'has':
      return { kind: 'jsonHas', json: valueSql(scope, condition.json), name: scope.input(condition.name) };
    case 'exists':
      return { kind: 'exists', query: scope.subquery(condition.select, () => [sql.ONE]), inUserQuery: true };
  }
}

/** True wherever the condition does not hold. An index serves the opposite comparison, but not a negated one. */
function negationSql(scope: SqlScope, operand: ConditionNode): Condition {
  if (operand.kind === 'not') return testSql(scope, operand.operand);
  if (operand.kind === 'and' || operand.kind === 'or') {
    const parts = Array.from(operandsOf(operand), (part) => negationSql(scope, part));
    return operand.kind === 'and' ? sql.or(parts) : sql.and(parts);
  }
  const test = testSql(scope, operand);
  if (test.kind === 'isNull') return { ...test, negated: true };
  if (test.kind === 'exists') return sql.not(test);
  if (test.kind === 'inList' && operand.kind === 'in' && operand.value.kind === 'column' && !test.values[0]!.nullable)
    return sql.not(test);
  const isOfColumn = operand.kind === 'compare' && operand.left.kind === 'column';
  // SQL's NOT would leave NULL as it is, and so drop the row from both sides.
  return (isOfColumn && test.kind === 'compare' && oppositeSql(test)) || { kind: 'isNotTrue', operand: test };
}

/** Undefined unless a bare column is compared with a bound value, in a way that has an opposite. */
function oppositeSql(test: Extract<Condition, { kind: 'compare' }>): Condition | undefined {
  const { left, operator, right } = test;
  if (!left.origin || right.kind !== 'parameter') return undefined;
  const opposite = opposites[operator];
  if (opposite) {
    const comparison = sql.compare(left, opposite, right);
    return left.nullable ? sql.or([comparison, sql.isNull(left)]) : comparison;
  }
  if (left.nullable) return undefined;
  if (left.type.kind !== 'boolean') return { kind: 'differ', left, right };
  if (!left.stored?.isIndexed) return undefined;
  // The second form matches the condition that soft delete gives to a unique index.
  const other = sql.parameter(right.type, negated(right.read));
  return sql.and([sql.compare(left, '=', other), { kind: 'isNotTrue', operand: test }]);
}

/** A bound value is compared as the column beside it would give it back, since a converter's SQL may respell it. */
function sidesSql(scope: SqlScope, { left, right }: Extract<ConditionNode, { kind: 'compare' }>): [Value, Value] {
  const { dialect } = scope;
  const [ours, theirs] = [valueSql(scope, left), valueSql(scope, right)];
  if (left.kind !== 'column' || theirs.kind !== 'parameter') return [ours, theirs];
  const written = columnValue(dialect, left.property, theirs);
  if (written === theirs) return [ours, theirs];
  const read = propertyValue(dialect, written, left.property);
  return [ours, { ...read, type: theirs.type, nullable: false, stored: undefined }];
}

// A function of its own, so that a cached statement keeps no query and none of its values alive.
function negated(read: FromInput<Stored>): FromInput<Stored> {
  return (input) => !read(input);
}
