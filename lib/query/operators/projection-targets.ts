// Projections into instances of a class and into Maps, and the operators on a Map inside a query.
import { containerKindOfClass } from '../../conventions/discovery/containers';
import { failure } from '../../errors/messages';
import { isClass } from '../../metadata/types';
import { toJsonKey } from '../../model/values';
import { mapBranches } from '../expressions/choices';
import { asArray, valueOfElement } from '../expressions/members';
import { parameterBeside } from '../expressions/operands';
import { labelOf } from '../expressions/recording';
import { isPlainJson } from '../expressions/untyped-values';
import { childrenOf } from '../tree/node-fields';
import { arrayProjection, ascending, column, comparison, exists } from '../tree/nodes';
import type {
  CollectionNode,
  SelectNode,
  Sequence,
  ProjectionNode,
  ValueNode,
  RowNode,
  ConditionNode,
} from '../tree/query-tree';
import { placeColumn, sorted, filtered } from '../tree/select-operators';
import { firstOf } from './derived-selects';
import { withWindowsComputed } from './window-functions';

export function projectInto(place: string, projection: ProjectionNode, into: unknown): ProjectionNode {
  if (into === undefined) return projection;
  if (projection.kind === 'object' && projection.isChoice)
    return mapBranches(projection, (branch) => projectInto(place, branch, into));
  if (isClass(into)) {
    const kind = containerKindOfClass(into);

    const isList = kind !== undefined && kind !== 'map';
    if (projection.kind === 'object' || (projection.kind === 'array' && isList)) return { ...projection, into };
    if (isPlainJson(projection) && isList) return projectInto(place, asArray(projection as ValueNode), into);
    if (projection.kind === 'collection' && kind && (kind === 'map') === isMap(projection)) {
      const keyed =
        projection.whole && kind === 'map' ? { key: keyOfItems(place, projection), grouped: false } : projection.keyed;
      return { ...projection, whole: undefined, keyed, into };
    }
  }
  const cause = 'only an object can become an instance of a class, and only a list one of an Array or a Set';
  throw failure('invalid-operand', place, cause);
}

/** The key of each item of a Map. */
export function keyOfItems(place: string, map: CollectionNode): ValueNode {
  const { select, navigation, keyed } = map;
  if (!isMap(map)) throw notAMap(place, map);
  if (keyed) return keyed.key;
  if (navigation) return placeColumn(select.row, navigation, navigation.keyed!.property);
  // For a Map in a document, the last tie-breaker is the key of the element.
  return select.tieBreakers.at(-1)!.value;
}

/** The items of a Map in the order that it is loaded in. */
export function inMapOrder(place: string, map: CollectionNode): SelectNode {
  const key = keyOfItems(place, map);
  return map.navigation && !map.navigation.position ? sorted(map.select, [ascending(key)]) : map.select;
}

export function entriesOf(map: CollectionNode): Sequence {
  const place = 'entries()';
  const members = new Map(Object.entries({ key: keyOfItems(place, map), value: map.projection }));
  return { select: inMapOrder(place, map), projection: { kind: 'object', members } };
}

/** @param pair the key and the value for each row */
export function mapOver(
  place: string,
  rows: SelectNode,
  pair: readonly ProjectionNode[],
  grouped: boolean,
): CollectionNode {
  const { select, projection } = withWindowsComputed(place, { select: rows, projection: arrayProjection(pair) });
  const [key, value] = childrenOf(projection);
  return { kind: 'collection', select, projection: value!, keyed: { key: key as ValueNode, grouped } };
}

export function isGrouped({ keyed, navigation }: CollectionNode): boolean {
  return (keyed ?? navigation?.keyed)?.grouped === true;
}

export function valueUnder(map: CollectionNode, key: unknown): ProjectionNode {
  if (!(map.navigation ?? map.keyed)) {
    const element = elementUnder('get()', map, key);
    return valueOfElement(element, element.property.document!);
  }
  const items = { select: itemsUnder('get()', map, key), projection: map.projection };
  return isGrouped(map) ? { kind: 'collection', ...items } : firstOf('get()', items);
}

export function hasKey(map: CollectionNode, key: unknown): ConditionNode {
  if (map.navigation ?? map.keyed) return exists(itemsUnder('has()', map, key));
  const { from, property, key: bound } = elementUnder('has()', map, key);
  const { storage, positionOrKey } = property.document!;
  return storage === 'json'
    ? { kind: 'has', json: column(from, property), name: { value: toJsonKey(bound!.type, bound!.value) } }
    : exists(filtered(map.select, comparison(column(map.select.row, positionOrKey!), '=', bound!)));
}

function itemsUnder(call: string, map: CollectionNode, key: unknown): SelectNode {
  const left = keyOfItems(call, map);
  return filtered(map.select, comparison(left, '=', parameterBeside(call, left, key)));
}

/** The row of the element that a Map in a document has under a key. */
function elementUnder(call: string, map: CollectionNode, key: unknown): Extract<RowNode, { kind: 'element' }> {
  const { source, row } = map.select;
  if (source.kind !== 'elements' || !isMap(map)) throw notAMap(call, map);
  const { owner, property } = source;
  const bound = parameterBeside(call, column(row, property.document!.positionOrKey!), key);
  return { kind: 'element', from: owner, property, key: bound };
}

function notAMap(place: string, map: CollectionNode): Error {
  return failure('invalid-operand', place, `it needs a Map, and was given ${labelOf(map)}`);
}

function isMap({ select: { source }, navigation, keyed, whole }: CollectionNode): boolean {
  if (keyed || navigation?.keyed) return true;
  return whole !== undefined && source.kind === 'elements' && source.property.document!.container!.kind === 'map';
}
