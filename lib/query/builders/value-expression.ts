// The classes of single values inside a query callback. The types that users see are in expression-types.ts.
import { FUNCTION_NAMES, SQL_FUNCTIONS } from '../../database/sql/functions';
import { failure } from '../../errors/messages';
import {
  allOf,
  anyOf,
  compared,
  conditionFrom,
  equals,
  isNull,
  matches,
  negated,
  isIn,
} from '../expressions/conditions';
import { methodCall, rounded } from '../expressions/function-calls';
import { asArray } from '../expressions/members';
import { NODE, asValue, labelOf, nodeOf, noteBuilt, ordering } from '../expressions/recording';
import { coalesced } from '../expressions/type-unification';
import { isPlainJson } from '../expressions/untyped-values';
import { asDerivedTable } from '../operators/derived-selects';
import { exists } from '../tree/nodes';
import type { ConditionNode, Node, OrderNode, Sequence, ValueNode } from '../tree/query-tree';
import { filtered } from '../tree/select-operators';

export const SUBQUERY = Symbol('subquery');

/** A query, as a list that another one can look in. */
interface Subquery {
  [SUBQUERY](place: string): Sequence;
}

export class Expression<Recorded extends Node> {
  readonly [NODE]: Recorded;

  constructor(recorded: Recorded) {
    this[NODE] = recorded;
  }

  isNull(): ValueExpression {
    return built(isNull('isNull()', nodeOf(this)!));
  }

  isNotNull(): ValueExpression {
    return built(negated(isNull('isNotNull()', nodeOf(this)!)));
  }

  // JavaScript calls this method for `p.views > 10`, `p.views + 1` and a template string.
  [Symbol.toPrimitive](): never {
    throw failure('javascript-operator', `A query on ${labelOf(this[NODE])}`);
  }

  // `JSON.stringify(p.title)` would give '{}' for every row.
  toJSON(): never {
    return this[Symbol.toPrimitive]();
  }
}

/** The comparisons that entities and owned values share with single values. */
export class Comparable extends Expression<Node> {
  eq(other: unknown): ValueExpression {
    return built(equals('eq()', nodeOf(this)!, other));
  }

  ne(other: unknown): ValueExpression {
    return built(negated(equals('ne()', nodeOf(this)!, other)));
  }

  in(values: unknown): ValueExpression {
    return built(among('in()', nodeOf(this)!, values));
  }

  notIn(values: unknown): ValueExpression {
    return built(negated(among('notIn()', nodeOf(this)!, values)));
  }
}

export class ValueExpression extends Comparable {
  and(other: unknown): ValueExpression {
    return built(allOf([conditionFrom('and()', this), conditionFrom('and()', other)]));
  }

  or(other: unknown): ValueExpression {
    return built(anyOf([conditionFrom('or()', this), conditionFrom('or()', other)]));
  }

  not(): ValueExpression {
    return built(negated(conditionFrom('not()', this)));
  }

  asc(): OrderExpression {
    return new OrderExpression(ordering('asc()', valueIn('asc()', this), false));
  }

  desc(): OrderExpression {
    return new OrderExpression(ordering('desc()', valueIn('desc()', this), true));
  }
}

/** Adds a method that makes a new value from this one and the arguments. */
function defineValueMethod(name: string, make: (place: string, value: ValueNode, given: unknown[]) => ValueNode): void {
  const place = `${name}()`;
  defineMethod(ValueExpression, name, function (...given) {
    return built(make(place, valueIn(place, this), given));
  });
}

for (const [name, operator] of Object.entries({ lt: '<', lte: '<=', gt: '>', gte: '>=' } as const))
  defineValueMethod(name, (place, value, given) => compared(place, operator, value, given[0]));
for (const mode of ['contains', 'startsWith', 'endsWith', 'like'] as const)
  defineValueMethod(mode, (_, value, [text, options]) => matches(mode, value, text, options));
for (const name of FUNCTION_NAMES) {
  const { method } = SQL_FUNCTIONS[name];
  if (method) defineValueMethod(method, (place, value, given) => methodCall(place, name, value, given));
}
defineValueMethod('coalesce', (_, value, [fallback]) => coalesced(value, fallback));
defineValueMethod('round', (_, value, [places]) => rounded(value, places));
defineValueMethod('between', (place, value, [low, high]) =>
  allOf([compared(place, '>=', value, low), compared(place, '<=', value, high)]),
);

function valueIn(place: string, expression: ValueExpression): ValueNode {
  return asValue(place, nodeOf(expression)!);
}

/** Adds a method as a class body would: not enumerable. */
export function defineMethod<Self>(
  owner: { prototype: Self },
  name: string,
  value: (this: Self, ...given: unknown[]) => ValueExpression,
): void {
  Object.defineProperty(owner.prototype, name, { value, writable: true, configurable: true });
}

class OrderExpression extends Expression<OrderNode> {
  nullsFirst(): OrderExpression {
    return new OrderExpression({ ...this[NODE], nullsFirst: true });
  }

  nullsLast(): OrderExpression {
    return new OrderExpression({ ...this[NODE], nullsFirst: false });
  }
}

/** Wraps the node that a method has built. A condition is noted, so that one which is never used can be refused. */
export function built(value: ValueNode): ValueExpression {
  noteBuilt(value);
  return new ValueExpression(value);
}

function among(place: string, tested: Node, values: unknown): ConditionNode {
  const items = nodeOf(values);
  const collection = items && isPlainJson(items) ? asArray(items as ValueNode) : items;
  const subquery = values as Partial<Subquery> | null | undefined;
  const query = collection?.kind === 'collection' ? collection : items ? undefined : subquery?.[SUBQUERY]?.(place);
  if (!query) return isIn(place, tested, values);
  // EXISTS treats a null on either side as TypeScript does, and IN does not. A collection gets row variables of its
  // own, since the tested value may refer to the same rows.
  const { select, projection } = items ? asDerivedTable(place, query) : query;
  return exists(filtered(select, equals(place, projection, new Expression(tested))));
}
