// Shapes that are read as something other than plain objects and arrays: instances of a class, and Maps.
import { failure } from '../../errors/messages';
import { isClass } from '../../metadata/types';
import { containerKindOfClass } from '../../conventions/discovery/containers';
import { mapBranches } from './choices';
import { asArray } from './members';
import { arrayShape, ascending, node } from '../tree/nodes';
import { labelOf } from './recording';
import { placeColumn, sorted } from '../tree/select-operators';
import type { CollectionNode, ObjectShape, SelectNode, Sequence, ShapeNode, ValueNode } from '../tree/query-tree';
import { isPlainJson } from './untyped-values';
import { withWindowsComputed } from './window-functions';

export function shapeInto(place: string, shape: ShapeNode, into: unknown): ShapeNode {
  if (into === undefined) return shape;
  if (shape.kind === 'object' && shape.isChoice) return mapBranches(shape, (branch) => shapeInto(place, branch, into));
  if (isClass(into)) {
    const kind = containerKindOfClass(into);
    if (shape.kind === 'object') return node({ ...shape, into });
    if (isPlainJson(shape) && kind && kind !== 'map') return shapeInto(place, asArray(shape as ValueNode), into);
    if (shape.kind === 'array' && kind && kind !== 'map') return node({ ...shape, into });
    if (shape.kind === 'collection' && kind && (kind === 'map') === isMap(shape)) {
      const keyed = shape.whole && kind === 'map' ? { key: keyOfItems(place, shape), grouped: false } : shape.keyed;
      return node({ ...shape, whole: undefined, keyed, into });
    }
  }
  const cause = 'only an object can become an instance of a class, and only a list one of an Array or a Set';
  throw failure('invalid-operand', place, cause);
}

/** The key that each item of a Map stands under. */
export function keyOfItems(place: string, map: CollectionNode): ValueNode {
  const { select, navigation, keyed } = map;
  if (!isMap(map)) throw notAMap(place, map);
  if (keyed) return keyed.key;
  if (navigation) return placeColumn(select.row, navigation, navigation.keyed!.property);
  // The elements of a Map are told apart by their key, after that of their owner.
  return select.ties.at(-1)!.value;
}

/** The items of a Map in the order that it is loaded in. */
export function inMapOrder(place: string, map: CollectionNode): SelectNode {
  const key = keyOfItems(place, map);
  return map.navigation && !map.navigation.position ? sorted(map.select, [ascending(key)]) : map.select;
}

export function entriesOf(map: CollectionNode): Sequence {
  const place = 'entries()';
  const members = new Map(Object.entries({ key: keyOfItems(place, map), value: map.shape }));
  return { select: inMapOrder(place, map), shape: node({ kind: 'object', members }) };
}

/** @param pair the key and the value for each row */
export function mapOver(place: string, rows: SelectNode, pair: readonly ShapeNode[], grouped: boolean): CollectionNode {
  const { select, shape } = withWindowsComputed(place, { select: rows, shape: arrayShape(pair) });
  const [key, value] = (shape as ObjectShape).members.values();
  return node({ kind: 'collection', select, shape: value!, keyed: { key: key as ValueNode, grouped } });
}

export function isGrouped({ keyed, navigation }: CollectionNode): boolean {
  return (keyed ?? navigation?.keyed)?.grouped === true;
}

export function notAMap(place: string, map: CollectionNode): Error {
  return failure('invalid-operand', place, `it needs a Map, and was given ${labelOf(map)}`);
}

function isMap({ select: { source }, navigation, keyed, whole }: CollectionNode): boolean {
  if (keyed || navigation?.keyed) return true;
  return whole !== undefined && source.kind === 'elements' && source.property.document!.container!.kind === 'map';
}
