// A column such as a tenant's id may be part of several foreign keys, or be read by a query filter. A navigation that
// rewrote it in a stored row would move that row, or point the row's other references at other rows.
import { failure } from '../../errors/messages';
import { filteredParts, memoize, ownParts, qualifiedName, relationshipName } from '../../model/lookups';
import type { EntityType, Property, Relationship } from '../../model/model';
import { isComplete, type Cell } from '../entries/cells';
import type { KeyEquality } from '../entries/key-equality';
import { isUnknown } from '../entries/member-values';
import type { Change } from './change';
import type { ChangeSet } from './change-set';

/** Must run after foreign keys have been propagated. */
export function guardSharedColumns(set: ChangeSet): void {
  if (set.types.every((type) => sharingRelationships(type).length === 0)) return;
  for (const change of set.all) {
    const { relationshipEdits, kind, type, entry } = change;
    if (!relationshipEdits || kind !== 'update') continue;
    const linked = sharingRelationships(type).filter((relationship) => relationshipEdits.has(relationship));
    if (linked.length === 0) continue;
    const parts = sharingRelationships(type).flatMap(({ foreignKey }) => foreignKey);
    if (parts.some((part) => isUnknown(entry, part))) set.partlyKnown.push(entry);
    for (const relationship of linked)
      for (const part of relationship.foreignKey)
        if (change.assigned.has(part) && change.differs(part) && !isUnknown(entry, part))
          guard(change, relationship, part);
  }
}

function guard(change: Change, relationship: Relationship, column: Property): void {
  const relationshipEdits = change.relationshipEdits!;
  const { principal, via } = relationshipEdits.get(relationship)!;
  // Validation reports a missing value.
  if (change.values[column.index] === null && (column.required || principal?.loadState === 'stub')) return;
  const obstacle = obstacleToRewriting(column, {
    type: change.type,
    keys: change.keys,
    before: change.entry.original!,
    after: change.values,
    changed: relationshipEdits.keys(),
    isSetDirectly: (part) => change.differs(part) && !change.assigned.has(part),
  });
  if (!obstacle) return;
  const member = via ? qualifiedName(via) : relationshipName(relationship);
  const { dragged } = obstacle;
  throw failure('shared-column', member, qualifiedName(column), dragged && relationshipName(dragged));
}

interface RowEdit {
  readonly type: EntityType;
  readonly keys: KeyEquality;
  readonly before: readonly Cell[];
  readonly after: readonly Cell[];
  /** The relationships that were changed through a navigation. */
  readonly changed: readonly Relationship[];
  readonly isSetDirectly: (column: Property) => boolean;
}

/**
 * Undefined if navigations may change this column of a stored row.
 * `dragged` is a relationship that was not edited, but would refer to another row afterwards.
 */
export function obstacleToRewriting(
  column: Property,
  { type, keys, before, after, changed, isSetDirectly }: RowEdit,
): { dragged: Relationship | undefined } | undefined {
  const users = type.foreignKeys.filter(({ foreignKey }) => foreignKey.includes(column));
  const movers = users.filter((user) => changed.includes(user));
  const areUnanimous = movers.filter(({ foreignKey }) => isComplete(foreignKey, after)).length > 1;
  const isFiltered = movers.some((mover) => filteredParts(mover).includes(column));
  const isAskedFor =
    movers.some((mover) => ownParts(mover).includes(column)) ||
    (!isFiltered && (before[column.index] === null || areUnanimous));
  if (!isAskedFor) return { dragged: undefined };
  const dragged = users.find(
    (user) =>
      !movers.includes(user) &&
      keys.identityOf(user.foreignKey, after) !== keys.identityOf(user.foreignKey, before) &&
      !user.foreignKey.some(isSetDirectly),
  );
  return dragged && { dragged };
}

/** The relationships whose foreign key shares a column with another foreign key or with a query filter. */
const sharingRelationships = memoize(({ foreignKeys }: EntityType) =>
  foreignKeys.filter((own) => {
    const otherParts = foreignKeys.flatMap((other) => (other === own ? [] : other.foreignKey));
    return ownParts(own).length < own.foreignKey.length || own.foreignKey.some((part) => otherParts.includes(part));
  }),
);
