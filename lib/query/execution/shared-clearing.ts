// ON DELETE SET NULL clears every column of a foreign key, also one that it shares with another key. A save avoids
// that by clearing the unshared columns before it deletes a row. A delete that does not know its rows, such as
// executeDelete or a cascade, cannot, and so must not reach a row that such a foreign key refers to.
import { cascadesFrom, isClearedByKindred, memoize, ownParts } from '../../model/lookups';
import type { EntityType, Relationship } from '../../model/model';
import { allOf, anyOf, compared } from '../expressions/conditions';
import { arrayProjection, column, comparison, exists } from '../tree/nodes';
import type { QueryOptions, QueryRunner } from './query-runner';
import type { Target } from '../sql/set-write-sql';
import { filtered, selectFrom } from '../tree/select-operators';
import type { ConditionNode, RowVariable } from '../tree/query-tree';

const KEYS_AT_ONCE = 250;

/** A foreign key with a required column is not cleared: its constraint refuses the delete. */
function isClearedWhollyByDatabase(relationship: Relationship): boolean {
  return isClearedByKindred(relationship) && relationship.foreignKey.every(({ required }) => !required);
}

/** Whether a foreign key that refers to the type must be cleared, and the database cannot clear it. */
export function isClearedOnlyByRemove({ family }: EntityType): boolean {
  const referring = family.flatMap(({ referencedBy }) => referencedBy);
  return referring.some((own) => isClearedByKindred(own) && !isClearedWhollyByDatabase(own));
}

function referringTo({ root }: EntityType): Relationship[] {
  return [...new Set(root.family.flatMap(({ referencedBy }) => referencedBy))];
}

/** The cascades from a type that may end in rows whose deletion would clear a shared column. */
export const cascadesToSharedColumns = memoize((type: EntityType) =>
  referringTo(type).filter(
    ({ onDelete, dependent: { root } }) =>
      onDelete === 'cascade' &&
      [root, ...cascadesFrom(root)].some((reached) => referringTo(reached).some(isClearedWhollyByDatabase)),
  ),
);

export function mayClearSharedColumn(type: EntityType): boolean {
  return cascadesToSharedColumns(type).length > 0 || referringTo(type).some(isClearedWhollyByDatabase);
}

/** Whether deleting the rows of a query would clear a shared column in any row, hidden by a filter or not. */
export async function wouldClearSharedColumn(
  runner: QueryRunner,
  { select, row, type }: Target,
  options: QueryOptions,
): Promise<boolean> {
  const { properties } = type.key;
  const primary = { ...options, lock: undefined, replica: false };
  const projection = arrayProjection(properties.map((part) => column(row, part)));
  const keys = (await runner.rows({ select, projection }, primary)) as unknown[][];
  const all = selectFrom({ kind: 'table' }, type);
  const hasKey = (key: readonly unknown[]): ConditionNode =>
    allOf(properties.map((part, at) => compared('executeDelete()', '=', column(all.row, part), key[at])));
  const unfiltered = { ...primary, asOf: undefined, ignoredFilters: runner.tracker.model.filterNames };
  for (let start = 0; start < keys.length; start += KEYS_AT_ONCE) {
    const isListed = anyOf(keys.slice(start, start + KEYS_AT_ONCE).map(hasKey));
    const reaching = filtered(all, allOf([isListed, reachesSharedColumn(all.row, type.root, [])]));
    if (await runner.scalar(exists(reaching), unfiltered)) return true;
  }
  return false;
}

/** @param path the cascades that have led from the deleted table to this row */
function reachesSharedColumn(row: RowVariable, deleted: EntityType, path: readonly Relationship[]): ConditionNode {
  const hasDependent = (relationship: Relationship, test: (own: RowVariable) => ConditionNode[]): ConditionNode => {
    const { dependent, foreignKey, principalKey } = relationship;
    const select = selectFrom({ kind: 'table' }, dependent);
    const key = principalKey.properties;
    const matches = foreignKey.map((part, at) => comparison(column(select.row, part), '=', column(row, key[at]!)));
    return exists(filtered(select, allOf([...matches, ...test(select.row)])));
  };
  const type = row.type!;
  const isOfRow = ({ principal }: Relationship): boolean =>
    principal.family.includes(type) || type.family.includes(principal);
  return anyOf([
    ...referringTo(type)
      .filter((own) => isOfRow(own) && isClearedWhollyByDatabase(own) && !sharesWith(own, deleted))
      .map((own) => hasDependent(own, () => [])),
    // A cascade in a cycle may go on to any depth, so any row that it reaches counts.
    ...cascadesToSharedColumns(type)
      .filter(isOfRow)
      .map((own) =>
        hasDependent(own, (next) => (path.includes(own) ? [] : [reachesSharedColumn(next, deleted, [...path, own])])),
      ),
  ]);
}

/** Whether the shared column refers to the deleted table itself, as it does when a whole tenant goes. */
function sharesWith(relationship: Relationship, deleted: EntityType): boolean {
  const shared = relationship.foreignKey.filter((part) => !ownParts(relationship).includes(part));
  return relationship.dependent.foreignKeys.some(
    ({ principal, foreignKey }) => principal.root === deleted && foreignKey.every((part) => shared.includes(part)),
  );
}
