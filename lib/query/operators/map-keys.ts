// `get` and `has` on a Map inside a query.
import { toJsonKey } from '../../model/values';
import type { Property } from '../../model/model';
import { firstOf } from './derived-selects';
import { elementAt } from '../expressions/members';
import { exists, comparison, column, node } from '../tree/nodes';
import { parameterBeside } from '../expressions/operands';
import { isGrouped, keyOfItems, notAMap } from './projection-targets';
import { filtered } from '../tree/select-operators';
import type {
  CollectionNode,
  ConditionNode,
  ParameterNode,
  RowNode,
  SelectNode,
  ProjectionNode,
} from '../tree/query-tree';

export function valueUnder(map: CollectionNode, key: unknown): ProjectionNode {
  if (map.navigation ?? map.keyed) {
    const items = { select: itemsUnder('get()', map, key), projection: map.projection };
    return isGrouped(map) ? node({ kind: 'collection', ...items }) : firstOf('get()', items);
  }
  const { owner, property, bound } = documentKey('get()', map, key);
  return elementAt(owner, property, bound);
}

export function hasKey(map: CollectionNode, key: unknown): ConditionNode {
  if (map.navigation ?? map.keyed) return exists(itemsUnder('has()', map, key));
  const { owner, property, bound } = documentKey('has()', map, key);
  const { storage, positionOrKey } = property.document!;
  if (storage === 'json')
    return node({ kind: 'has', json: column(owner, property), name: { value: toJsonKey(bound.type, bound.value) } });
  const { select } = map;
  return exists(filtered(select, comparison(column(select.row, positionOrKey!), '=', bound)));
}

function itemsUnder(call: string, map: CollectionNode, key: unknown): SelectNode {
  const left = keyOfItems(call, map);
  return filtered(map.select, comparison(left, '=', parameterBeside(call, left, key)));
}

function documentKey(
  call: string,
  map: CollectionNode,
  key: unknown,
): { owner: RowNode; property: Property; bound: ParameterNode } {
  const { source, row } = map.select;
  const document = source.kind === 'elements' ? source.property.document! : undefined;
  if (source.kind !== 'elements' || document!.container!.kind !== 'map' || !map.whole) throw notAMap(call, map);
  return { ...source, bound: parameterBeside(call, column(row, document!.positionOrKey!), key) };
}
