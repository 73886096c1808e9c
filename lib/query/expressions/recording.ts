// Runs a query callback once, and turns what it returns into nodes.
import { types } from 'node:util';
import { UNTYPED } from '../../database/sql/operands';
import { failure } from '../../errors/messages';
import { isPlainObject, type ColumnType } from '../../metadata/types';
import { qualifiedName } from '../../model/lookups';
import { abandonPromisesIn } from '../../model/promises';
import { Refusal, toStored } from '../../model/values';
import { operatorUsesIn } from '../callbacks/javascript-operators';
import { isCondition, isValue } from '../tree/node-fields';
import { parameter, typingOf, checkDepth, constant } from '../tree/nodes';
import type { Node, OrderNode, ProjectionNode, ValueNode } from '../tree/query-tree';

/** The property in which an expression keeps its node. It is a symbol, so that parsed JSON cannot forge one. */
export const NODE = Symbol('node');

/** The conditions that the running callback has built and not yet used. */
let unused: Set<Node> | undefined;

export function isRecording(): boolean {
  return unused !== undefined;
}

export function noteBuilt(built: Node): void {
  if (isCondition(built)) unused?.add(built);
}

/** The node behind an expression; undefined for any other value. */
export function nodeOf(value: unknown): Node | undefined {
  const found = (value as { [NODE]?: Node } | null | undefined)?.[NODE];
  if (found) unused?.delete(found);
  else if (unused && value instanceof Promise) abandonPromisesIn(value);
  return found;
}

export type Convert<Result> = (place: string, returned: unknown) => Result;

/** Runs a callback once. `a && b` gives just `b`, so a condition that was built and dropped is refused. */
export function record<Result>(
  place: string,
  callback: unknown,
  given: readonly unknown[],
  convert: Convert<Result>,
): Result {
  if (typeof callback !== 'function') throw failure('not-an-expression', place, 'a callback', callback);
  const call = callback as (...values: unknown[]) => unknown;
  refuseOperators(place, call, given);
  const outer = unused;
  unused ??= new Set();
  let returned: unknown;
  try {
    const result = convert(place, (returned = call(...given)));
    if (!outer && unused.size > 0) throw failure('unused-condition', place);
    return result;
  } catch (error) {
    abandonPromisesIn(returned);
    throw error;
  } finally {
    unused = outer;
  }
}

function refuseOperators(place: string, callback: () => unknown, given: readonly unknown[]): void {
  for (const { operator, instead, parameter, testsPresence, dropsCondition } of operatorUsesIn(callback)) {
    const row = (given[parameter] as { [NODE]?: Node } | undefined)?.[NODE];
    // The first parameter is always the row or the group. A query filter's second is the context.
    if (!row && parameter > 0) continue;
    if (testsPresence && parameter === 0 && row?.kind === 'entity' && row.row.kind === 'row') continue;
    throw dropsCondition
      ? failure('unused-condition', place)
      : failure('javascript-operator', place, operator, instead);
  }
}

/** In other libraries these methods take a filter. Ignoring one would read, or delete, every row. */
export function refuseArguments(place: string, count: number): void {
  if (count > 0) throw failure('invalid-operand', place, 'it takes no arguments; call where() or select() before it');
}

export function valueFrom(place: string, returned: unknown): ValueNode {
  if (typeof returned === 'boolean') throw failure('javascript-operator', place);
  const found = nodeOf(returned);
  if (!found) throw failure('not-an-expression', place, 'an expression, such as p.views', returned);
  return asValue(place, found);
}

export function asValue(place: string, found: Node): ValueNode {
  if (isValue(found)) return found;
  if (found.kind === 'constant') return literalFor(place, found.value);
  throw failure('invalid-operand', place, `it needs a single value of the row, and was given ${labelOf(found)}`);
}

/** A parameter whose type follows from the JavaScript value alone. */
export function literalFor(place: string, value: unknown): ValueNode {
  if (value === null) return { kind: 'null', type: UNTYPED };
  const kind = literalKindOf(value);
  if (!kind) throw failure('not-an-expression', place, 'a string, number, bigint, boolean, Date or Buffer', value);
  const stored = toStored({ type: { kind }, converter: undefined }, value);
  if (stored instanceof Refusal) throw failure('invalid-operand', place, `the value ${stored.reason}`);
  return parameter({ kind }, stored);
}

export function literalKindOf(value: unknown): ColumnType | undefined {
  if (typeof value === 'number') return (value | 0) === value ? 'int' : 'double';
  const kind = typeof value;
  if (kind === 'string' || kind === 'bigint' || kind === 'boolean') return kind;
  return types.isDate(value) ? 'datetime' : types.isUint8Array(value) ? 'binary' : undefined;
}

export function orderFrom(place: string, returned: unknown): OrderNode[] {
  return (Array.isArray(returned) ? returned : [returned]).map((term: unknown) => {
    const found = nodeOf(term);
    return found?.kind === 'order' ? found : ordering(place, valueFrom(place, term), false);
  });
}

export function ordering(place: string, value: ValueNode, descending: boolean): OrderNode {
  if (typingOf(value).type.kind === 'json' && value.kind === 'column' && !value.property.declaringType.partOf) {
    throw failure('invalid-operand', place, 'JSON has no order; sort by a member of it');
  }
  return { kind: 'order', value, descending, nullsFirst: descending };
}

export function projectionFrom(place: string, returned: unknown, depth = 0): ProjectionNode {
  checkDepth(depth);
  // A boolean may come from `p.a === p.b`, which would give the same wrong answer for every row.
  if (typeof returned === 'boolean') throw failure('javascript-operator', place);
  const found = nodeOf(returned);
  if (found?.kind === 'order') throw failure('invalid-operand', place, 'it cannot return an ordering');
  if (found) return (found.kind === 'collection' && found.whole) || found;
  if (Array.isArray(returned) || isPlainObject(returned))
    return objectProjection(returned, (member) => projectionFrom(place, member, depth + 1));
  const isConstant =
    returned === null || types.isDate(returned) || ['string', 'number', 'bigint'].includes(typeof returned);
  if (!isConstant)
    throw failure('not-an-expression', place, 'expressions, alone or in a plain object or array', returned);
  return constant(returned);
}

export function objectProjection(given: object, convert: (member: unknown) => ProjectionNode): ProjectionNode {
  // Array.from fills the holes of a sparse array, which Object.entries would skip.
  const entries = Object.entries(Array.isArray(given) ? Array.from(given) : given);
  const members = new Map(entries.map(([name, member]) => [name, convert(member)]));
  return { kind: Array.isArray(given) ? 'array' : 'object', members };
}

/** How a message refers to a node. */
export function labelOf(found: Node): string {
  switch (found.kind) {
    case 'column':
      return qualifiedName(found.property);
    case 'output':
      return found.label;
    case 'entity':
      return `the entity ${found.type.name}`;
    case 'owned':
      return `the owned value ${found.owned.name}`;
    case 'collection':
      return `a collection of ${found.projection.kind === 'entity' ? found.projection.type.name : 'values'}`;
    case 'member':
    case 'scalar':
    case 'item':
      return 'a value in JSON';
    case 'order':
      return 'an ordering';
    case 'constant':
    case 'parameter':
    case 'null':
      return 'a constant';
    case 'object':
    case 'array':
      return `a selected ${found.kind}`;
    default:
      return isCondition(found) ? 'a condition' : 'a computed value';
  }
}
