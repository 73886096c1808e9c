// Which rows `ofType` keeps.
import type { EntityType } from '../../model/model';
import { allOf, anyOf, isNull, isOfType } from './conditions';
import { column, node } from '../tree/nodes';
import { filtered, selectFrom } from '../tree/select-operators';
import type { ConditionNode, RowNode } from '../tree/query-tree';

/** A key in the tables of two siblings has no class. It is kept for either, so that reading it fails and none misses it. */
export function belongsToSubtype(row: RowNode, subtype: EntityType): ConditionNode {
  const { hierarchy, root, key } = subtype;
  const hasSiblings = (): boolean => new Set(root.family.map(({ base }) => base)).size < root.family.length;
  if (hierarchy!.strategy !== 'table-per-type' || !hasSiblings()) return isOfType(row, subtype);
  const select = selectFrom(node({ kind: 'table' }), subtype);
  const sameKey = key.properties.map((part) =>
    node({ kind: 'compare', operator: '=', left: column(select.row, part), right: column(row, part) }),
  );
  const isInItsTable = node({ kind: 'exists', select: filtered(select, allOf(sameKey)) });
  return anyOf([
    isOfType(row, subtype),
    allOf([isNull('ofType()', column(row, hierarchy!.discriminator)), isInItsTable]),
  ]);
}
