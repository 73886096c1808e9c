// The classes of single values inside a query callback. The types that users see are in expression-types.ts.
import type { Comparison } from '../../database/sql/operands';
import { FUNCTION_NAMES, SQL_FUNCTIONS } from '../../database/sql/functions';
import { failure } from '../../errors/messages';
import { methodCall, rounded } from '../expressions/function-calls';
import { coalesced } from '../expressions/type-unification';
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
import { asDerivedTable } from '../operators/derived-selects';
import { asArray } from '../expressions/members';
import { exists, node } from '../tree/nodes';
import { NODE, asValue, labelOf, nodeOf, noteBuilt, ordering } from '../expressions/recording';
import { filtered } from '../tree/select-operators';
import type { ConditionNode, Node, OrderNode, Sequence, ValueNode } from '../tree/query-tree';
import { isPlainJson } from '../expressions/untyped-values';

export const SUBQUERY = Symbol('subquery');

/** A query, as a list that another one can look in. */
export interface Subquery {
  [SUBQUERY](place: string): Sequence;
}

export class Expression<Recorded extends Node> {
  readonly [NODE]: Recorded;

  constructor(recorded: Recorded) {
    this[NODE] = recorded;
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

  isNull(): ValueExpression {
    return built(isNull('isNull()', nodeOf(this)!));
  }

  isNotNull(): ValueExpression {
    return built(negated(isNull('isNotNull()', nodeOf(this)!)));
  }

  in(values: unknown): ValueExpression {
    return built(among('in()', nodeOf(this)!, values));
  }

  notIn(values: unknown): ValueExpression {
    return built(negated(among('notIn()', nodeOf(this)!, values)));
  }
}

export class ValueExpression extends Comparable {
  lt(other: unknown): ValueExpression {
    return this.#compare('lt()', '<', other);
  }

  lte(other: unknown): ValueExpression {
    return this.#compare('lte()', '<=', other);
  }

  gt(other: unknown): ValueExpression {
    return this.#compare('gt()', '>', other);
  }

  gte(other: unknown): ValueExpression {
    return this.#compare('gte()', '>=', other);
  }

  between(low: unknown, high: unknown): ValueExpression {
    return this.#compare('between()', '>=', low).and(this.#compare('between()', '<=', high));
  }

  coalesce(fallback: unknown): ValueExpression {
    return built(coalesced(this.#value('coalesce()'), fallback));
  }

  and(other: unknown): ValueExpression {
    return built(allOf([conditionFrom('and()', this), conditionFrom('and()', other)]));
  }

  or(other: unknown): ValueExpression {
    return built(anyOf([conditionFrom('or()', this), conditionFrom('or()', other)]));
  }

  not(): ValueExpression {
    return built(negated(conditionFrom('not()', this)));
  }

  contains(text: unknown, options?: unknown): ValueExpression {
    return built(matches('contains', this.#value('contains()'), text, options));
  }

  startsWith(text: unknown, options?: unknown): ValueExpression {
    return built(matches('startsWith', this.#value('startsWith()'), text, options));
  }

  endsWith(text: unknown, options?: unknown): ValueExpression {
    return built(matches('endsWith', this.#value('endsWith()'), text, options));
  }

  like(pattern: unknown, options?: unknown): ValueExpression {
    return built(matches('like', this.#value('like()'), pattern, options));
  }

  round(places?: unknown): ValueExpression {
    return built(rounded(this.#value('round()'), places));
  }

  asc(): OrderExpression {
    return new OrderExpression(ordering('asc()', this.#value('asc()'), false));
  }

  desc(): OrderExpression {
    return new OrderExpression(ordering('desc()', this.#value('desc()'), true));
  }

  #value(place: string): ValueNode {
    return asValue(place, nodeOf(this)!);
  }

  #compare(place: string, operator: Comparison, other: unknown): ValueExpression {
    return built(compared(place, operator, this.#value(place), other));
  }
}

for (const name of FUNCTION_NAMES) {
  const { method } = SQL_FUNCTIONS[name];
  if (!method) continue;
  const place = `${method}()`;
  defineMethod(ValueExpression, method, function (...given) {
    return built(methodCall(place, name, asValue(place, nodeOf(this)!), given));
  });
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
    return new OrderExpression(node({ ...this[NODE], nullsFirst: true }));
  }

  nullsLast(): OrderExpression {
    return new OrderExpression(node({ ...this[NODE], nullsFirst: false }));
  }
}

/** Wraps the node that a method has built. A condition is noted, so that one which is never used can be refused. */
export function built(value: ValueNode): ValueExpression {
  noteBuilt(value);
  return new ValueExpression(value);
}

function among(place: string, tested: Node, values: unknown): ConditionNode {
  const items = nodeOf(values);
  const json = items && isPlainJson(items) ? asArray(items as ValueNode) : undefined;
  const query =
    json ??
    (items?.kind === 'collection'
      ? items
      : items
        ? undefined
        : (values as Partial<Subquery> | null | undefined)?.[SUBQUERY]?.(place));
  if (!query) return isIn(place, tested, values);
  // EXISTS treats a null on either side as TypeScript does, and IN does not. A collection gets row variables of its
  // own, since the tested value may refer to the same rows.
  const { select, projection } = items ? asDerivedTable(place, query) : query;
  return exists(filtered(select, equals(place, projection, new Expression(tested))));
}
