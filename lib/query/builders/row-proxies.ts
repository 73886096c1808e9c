// The proxies that a query callback is given. Reading a member of a proxy records the path to that member.
import { failure } from '../../errors/messages';
import { isPlainObject } from '../../metadata/types';
import type { Fields } from '../../model/instances';
import type { Property } from '../../model/model';
import { VALUE_AGGREGATES, aggregatorOver, aggregateOf, type ValueAggregate } from '../expressions/aggregates';
import { allOf, conditionFrom, equals, negated } from '../expressions/conditions';
import { asArray, expandDocument } from '../expressions/members';
import { memberOf, namesComparison, spreadNames } from '../expressions/named-members';
import {
  NODE,
  asValue,
  labelOf,
  orderFrom,
  ordering,
  record,
  refuseArguments,
  projectionFrom,
  valueFrom,
  type Convert,
} from '../expressions/recording';
import { isPlainJson, jsonMember, memberName, namedJsonMember } from '../expressions/untyped-values';
import { asDerivedTable, firstOf } from '../operators/derived-selects';
import {
  entriesOf,
  inMapOrder,
  isGrouped,
  keyOfItems,
  mapOver,
  projectInto,
  hasKey,
  valueUnder,
} from '../operators/projection-targets';
import { filteredAfterWindows, sortedAfterWindows, withWindowsComputed } from '../operators/window-functions';
import { isValue, childrenOf } from '../tree/node-fields';
import { exists, INT, JSON_VALUE, arrayProjection, call, typingOf } from '../tree/nodes';
import type {
  CollectionNode,
  ConditionNode,
  RowVariable,
  SelectNode,
  Sequence,
  ProjectionNode,
  ValueNode,
} from '../tree/query-tree';
import { skipping, taking } from '../tree/select-operators';
import { Comparable, Expression, ValueExpression, built, defineMethod } from './value-expression';

export function proxyFor(given: ProjectionNode): unknown {
  if (given.kind === 'column' && isPlainColumn(given.property)) return new ValueExpression(given);
  const projection = expandDocument(given);
  switch (projection.kind) {
    case 'collection':
      return new CollectionExpression(projection);
    case 'array':
      return Object.defineProperty([...projection.members.values()].map(proxyFor), NODE, { value: projection });
    case 'entity':
    case 'owned':
    case 'object':
      return new Proxy(new Comparable(projection), objectTraps);
    default:
      if (isPlainJson(projection)) return jsonProxy(projection as ValueNode);
      return isValue(projection) && typingOf(projection).converter
        ? new Proxy(new ValueExpression(projection), convertedTraps)
        : new ValueExpression(projection);
  }
}

function isPlainColumn({ document, converter, type }: Property): boolean {
  return !document && !converter && type.kind !== 'json';
}

/** The row variables whose callbacks are running. */
const inUse: RowVariable[] = [];

/** A query that is used again inside one of its own callbacks needs variables of its own there. */
export function withOwnVariables(place: string, sequence: Sequence): Sequence {
  const isInUse = inUse.length > 0 && sequence.select.variables.some((row) => inUse.includes(row));
  return isInUse ? asDerivedTable(place, sequence) : sequence;
}

/** Runs a callback with the proxy for a row of the sequence, and any further arguments. */
export function recordOver<Result>(
  place: string,
  { select, projection }: Sequence,
  callback: unknown,
  convert: Convert<Result>,
  ...more: unknown[]
): Result {
  for (const variable of select.variables) inUse.push(variable);
  try {
    const row = proxyFor(projection);
    return record(place, callback, more.length === 0 ? [row] : [row, ...more], convert);
  } finally {
    for (let left = select.variables.length; left > 0; left--) inUse.pop();
  }
}

/** The condition from a callback, or from an object of the values to equal. */
export function filterFor(place: string, sequence: Sequence, filter: unknown): ConditionNode {
  if (!isPlainObject(filter)) return recordOver(place, sequence, filter, conditionFrom);
  const member = (name: string): ProjectionNode => expandDocument(memberOf(expandDocument(sequence.projection), name));
  return allOf(Object.entries(filter).map(([name, value]) => equals(place, member(name), value)));
}

export function filteredBy(place: string, given: Sequence, filter: unknown): Sequence {
  const sequence = withOwnVariables(place, given);
  const { select, projection } = sequence;
  return { projection, select: filteredAfterWindows(select, filterFor(place, sequence, filter)) };
}

/** Sorts by a callback, or by a name and a direction that may come straight from a request. */
export function sortedBy(given: Sequence, order: unknown, direction: unknown = 'asc'): Sequence {
  const place = 'orderBy()';
  if (direction !== 'asc' && (direction !== 'desc' || typeof order !== 'string')) {
    throw failure('invalid-operand', place, "the direction must be 'asc' or 'desc', and follow a member's name");
  }
  const sequence = withOwnVariables(place, given);
  const { select, projection } = sequence;
  const terms =
    typeof order === 'string'
      ? [ordering(place, asValue(place, memberOf(expandDocument(projection), order)), direction === 'desc')]
      : recordOver(place, sequence, order, orderFrom);
  return { projection, select: sortedAfterWindows(select, terms) };
}

export function projected(given: Sequence, callback: unknown, into?: unknown): Sequence {
  const sequence = withOwnVariables('select()', given);
  const projection = projectInto('select()', recordOver('select()', sequence, callback, projectionFrom), into);
  return withWindowsComputed('select()', { select: sequence.select, projection });
}

export function recordAggregate(name: ValueAggregate, given: Sequence, callback: unknown): ValueNode {
  const place = `${name}()`;
  const sequence = withOwnVariables(place, given);
  const value = recordOver(place, sequence, callback, valueFrom);
  const { select, projection } = withWindowsComputed(place, { select: sequence.select, projection: value });
  return aggregateOf(name, projection as ValueNode, aggregatorOver(select));
}

const objectTraps: ProxyHandler<Comparable> = {
  get(target, name) {
    const projection = target[NODE] as ProjectionNode;
    const isOurs = typeof name === 'symbol' || namesComparison(projection, name);
    return isOurs ? (Reflect.get(target, name) as unknown) : proxyFor(memberOf(projection, name));
  },
  ownKeys: (target) => spreadNames(target[NODE] as ProjectionNode),
  getOwnPropertyDescriptor: () => ({ enumerable: true, configurable: true }),
};

// TypeScript lets a callback read the members of a class that has a converter, but the database has only one value.
const convertedTraps: ProxyHandler<ValueExpression> = {
  get(target, name) {
    const found: unknown = Reflect.get(target, name);
    if (typeof name === 'string' && found === undefined)
      throw failure('invalid-operand', labelOf(target[NODE]), `it has a converter, so a query cannot see its ${name}`);
    return typeof found === 'function' ? (found as (...given: unknown[]) => unknown).bind(target) : found;
  },
};

/** `[0]` may mean a member of an object, or an element of an array. */
function memberOrElement(json: ValueNode, name: string): ValueNode {
  const member = namedJsonMember(labelOf(json), json, name);
  if (!/^(0|[1-9]\d{0,8})$/.test(name)) return member;
  const { select, projection } = asArray(json);
  const element = firstOf('[]', { select: skipping(select, Number(name)), projection }) as ValueNode;
  return call('coalesce', [member, element], { type: JSON_VALUE });
}

/** In `p.settings.count()` count is a method, and in `p.settings.count.gt(1)` a member, so each member is callable. */
function jsonProxy(json: ValueNode, invoke?: (given: unknown[]) => unknown): unknown {
  const expression = new ValueExpression(json);
  const refusal = (cause: string): Error => failure('invalid-operand', labelOf(json), cause);
  const methodOf = (name: string, given: unknown[]): unknown => {
    if (name === 'get') return proxyFor(jsonMember('get()', json, given[0]));
    if (name === 'has') return built({ kind: 'has', json, name: memberName('has()', given[0]) });
    const owner = name in expression ? expression : new CollectionExpression(asArray(json));
    const method = (owner as unknown as Fields)[name];
    if (typeof method !== 'function' || name in Object.prototype) throw refusal(`it has no method ${name}()`);
    return (method as (...values: unknown[]) => unknown).apply(owner, given);
  };
  return new Proxy(invoke ? () => undefined : {}, {
    get: (_, name) =>
      typeof name === 'symbol'
        ? (Reflect.get(expression, name) as unknown)
        : jsonProxy(memberOrElement(json, name), (given) => methodOf(name, given)),
    apply: (_, __, given: unknown[]) => invoke!(given),
    ownKeys() {
      throw refusal('its members are not known, so it cannot be spread; select it whole');
    },
  });
}

class CollectionExpression extends Expression<CollectionNode> {
  where(filter: unknown): CollectionExpression {
    return collectionOf(filteredBy('where()', this[NODE], filter));
  }

  orderBy(order: unknown, direction?: unknown): CollectionExpression {
    return collectionOf(sortedBy(this[NODE], order, direction));
  }

  skip(count: number): CollectionExpression {
    return collectionOf({ projection: this[NODE].projection, select: skipping(this[NODE].select, count) });
  }

  take(count: number): CollectionExpression {
    return collectionOf({ projection: this[NODE].projection, select: taking(this[NODE].select, count) });
  }

  select(projection: unknown, into?: unknown): CollectionExpression {
    return collectionOf(projected(this[NODE], projection, into));
  }

  toMap(key: unknown, value: unknown = (item: unknown) => item): CollectionExpression {
    const sequence = withOwnVariables('toMap()', this[NODE]);
    const keyValue = recordOver('toMap()', sequence, key, valueFrom);
    const item = recordOver('toMap()', sequence, value, projectionFrom);
    return new CollectionExpression(mapOver('toMap()', sequence.select, [keyValue, item], false));
  }

  entries(): CollectionExpression {
    refuseArguments('entries()', arguments.length);
    return collectionOf(entriesOf(this[NODE]));
  }

  mapValues(value: unknown, into?: unknown): CollectionExpression {
    const place = 'mapValues()';
    const map = this[NODE];
    const pair = arrayProjection([keyOfItems(place, map), map.projection]);
    const { select, projection } = withOwnVariables(place, { select: inMapOrder(place, map), projection: pair });
    const [key, item] = childrenOf(projection);
    const mapped = projectInto(place, recordOver(place, { select, projection: item! }, value, projectionFrom), into);
    return new CollectionExpression(mapOver(place, select, [key!, mapped], isGrouped(map)));
  }

  first(): unknown {
    refuseArguments('first()', arguments.length);
    return proxyFor(firstOf('first()', this[NODE]));
  }

  some(...filter: [unknown?]): ValueExpression {
    return built(exists(this.#filtered('some()', ...filter)));
  }

  none(...filter: [unknown?]): ValueExpression {
    return built(negated(exists(this.#filtered('none()', ...filter))));
  }

  every(filter: unknown): ValueExpression {
    const sequence = withOwnVariables('every()', this[NODE]);
    const fails = negated(filterFor('every()', sequence, filter));
    return built(negated(exists(filteredAfterWindows(sequence.select, fails))));
  }

  count(...filter: [unknown?]): ValueExpression {
    return built(aggregatorOver(this.#filtered('count()', ...filter))('count', undefined, { type: INT }));
  }

  get(key: unknown): unknown {
    return proxyFor(valueUnder(this[NODE], key));
  }

  has(key: unknown): ValueExpression {
    return built(hasKey(this[NODE], key));
  }

  #filtered(place: string, ...filter: [unknown?]): SelectNode {
    return (filter.length === 0 ? this[NODE] : filteredBy(place, this[NODE], filter[0])).select;
  }
}

for (const name of VALUE_AGGREGATES)
  defineMethod(CollectionExpression, name, function (value) {
    return built(recordAggregate(name, this[NODE], value));
  });

function collectionOf({ select, projection }: Sequence): CollectionExpression {
  return new CollectionExpression({ kind: 'collection', select, projection });
}
