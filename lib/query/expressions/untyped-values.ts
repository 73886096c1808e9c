// JSON without a declared class, and SQL from the `sql` tag, take the type of whatever they are used with.
import { UNTYPED } from '../../database/sql/operands';
import { PLAIN_NAME } from '../../database/sql/stored-columns';
import { failure } from '../../errors/messages';
import type { ColumnType } from '../../metadata/types';
import type { ValueType } from '../../model/model';
import { Refusal, toStored } from '../../model/values';
import { isValue } from '../tree/node-fields';
import { BOOLEAN, DOUBLE, JSON_VALUE, STRING, call, typingOf } from '../tree/nodes';
import type { Node, Slot, Typed, ValueNode } from '../tree/query-tree';
import { literalKindOf } from './recording';

const scalarTypes: Partial<Record<ColumnType, ValueType>> = {
  string: STRING,
  int: DOUBLE,
  double: DOUBLE,
  boolean: BOOLEAN,
};

export function isPlainJson(found: Node): boolean {
  if (!isValue(found)) return false;
  const { type, converter } = typingOf(found);
  return type.kind === 'json' && !converter;
}

export function memberName(place: string, name: unknown): Slot<string> {
  const value = toStored({ type: STRING, converter: undefined }, typeof name === 'number' ? String(name) : name);
  if (typeof value === 'string') return { value };
  throw failure('invalid-operand', place, `the key ${value instanceof Refusal ? value.reason : 'must be a string'}`);
}

export function jsonMember(place: string, json: ValueNode, name: unknown): ValueNode {
  return { kind: 'member', json, name: memberName(place, name), type: JSON_VALUE };
}

/** As in `p.specs.size`. The name is written into the statement, since an index cannot serve a bound name. */
export function namedJsonMember(place: string, json: ValueNode, name: string): ValueNode {
  return PLAIN_NAME.test(name) ? { kind: 'member', json, name, type: JSON_VALUE } : jsonMember(place, json, name);
}

/** Gives a type to untyped SQL or plain JSON. Any other value stays as it is. */
export function readAs(value: ValueNode, type: ValueType): ValueNode {
  if (typingOf(value).type === UNTYPED)
    return value.kind === 'null' ? { kind: 'null', type } : call('as', [value], { type });
  return isPlainJson(value) && type.kind !== 'json' ? { kind: 'scalar', json: value, type } : value;
}

/** Gives untyped SQL or plain JSON the type of `other`, which may be a constant or an expression. */
export function readLike(value: ValueNode, other: unknown, otherNode: Node | undefined): ValueNode {
  if (typingOf(value).type !== UNTYPED && !isPlainJson(value)) return value;
  const given = otherNode?.kind === 'constant' ? otherNode.value : other;
  const kind = literalKindOf(given);
  const type = otherNode && isValue(otherNode) ? typingOf(otherNode).type : kind && { kind };
  if (!type || type === UNTYPED) return value;
  const converter = otherNode && isValue(otherNode) ? typingOf(otherNode).converter : undefined;
  if (givesColumnForm(value, converter)) return call('as', [value], { type, converter });
  const wanted = scalarTypes[type.kind] ?? (isPlainJson(value) ? undefined : type);
  return wanted ? readAs(value, wanted) : value;
}

/** Numbers sort before strings, and those before booleans. Anything else counts as null. */
export function sortTermsOf(value: ValueNode): ValueNode[] {
  return isPlainJson(value) ? [DOUBLE, STRING, BOOLEAN].map((type) => readAs(value, type)) : [value];
}

/** Whether a value is SQL of the user's over a member with this converter, and so is in the form of its column. */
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
