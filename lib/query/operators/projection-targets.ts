// Projections that are read as something other than plain objects and arrays: instances of a class, and Maps.
import { failure } from '../../errors/messages';
import { isClass } from '../../metadata/types';
import { containerKindOfClass } from '../../conventions/discovery/containers';
import { mapBranches } from '../expressions/choices';
import { asArray } from '../expressions/members';
import { arrayProjection, ascending, node } from '../tree/nodes';
import { labelOf } from '../expressions/recording';
import { placeColumn, sorted } from '../tree/select-operators';
import type {
  CollectionNode,
  ObjectProjection,
  SelectNode,
  Sequence,
  ProjectionNode,
  ValueNode,
} from '../tree/query-tree';
import { isPlainJson } from '../expressions/untyped-values';
import { withWindowsComputed } from './window-functions';

export function projectInto(place: string, projection: ProjectionNode, into: unknown): ProjectionNode {
  if (into === undefined) return projection;
  if (projection.kind === 'object' && projection.isChoice)
    return mapBranches(projection, (branch) => projectInto(place, branch, into));
  if (isClass(into)) {
    const kind = containerKindOfClass(into);
    if (projection.kind === 'object') return node({ ...projection, into });
    if (isPlainJson(projection) && kind && kind !== 'map')
      return projectInto(place, asArray(projection as ValueNode), into);
    if (projection.kind === 'array' && kind && kind !== 'map') return node({ ...projection, into });
    if (projection.kind === 'collection' && kind && (kind === 'map') === isMap(projection)) {
      const keyed =
        projection.whole && kind === 'map' ? { key: keyOfItems(place, projection), grouped: false } : projection.keyed;
      return node({ ...projection, whole: undefined, keyed, into });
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
  return { select: inMapOrder(place, map), projection: node({ kind: 'object', members }) };
}

/** @param pair the key and the value for each row */
export function mapOver(
  place: string,
  rows: SelectNode,
  pair: readonly ProjectionNode[],
  grouped: boolean,
): CollectionNode {
  const { select, projection } = withWindowsComputed(place, { select: rows, projection: arrayProjection(pair) });
  const [key, value] = (projection as ObjectProjection).members.values();
  return node({ kind: 'collection', select, projection: value!, keyed: { key: key as ValueNode, grouped } });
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
