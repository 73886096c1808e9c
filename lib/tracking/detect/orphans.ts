// Decides what becomes of dependents that have lost their principal.
import { failure } from '../../errors/messages';
import { clearableParts, ownParts, qualifiedName } from '../../model/lookups';
import type { Property, Relationship } from '../../model/model';
import { isComplete } from '../entries/cells';
import { itemOf } from '../navigations/elements';
import type { Change, RelationshipEdit } from './change';
import type { ChangeSet } from './change-set';
import { isStoredKeyPart } from './foreign-key-propagation';

export function settleOrphans(set: ChangeSet): void {
  const linked = (): Change[] => set.all.filter(({ relationshipEdits }) => relationshipEdits);
  for (const change of linked()) if (!change.isRemoved) releaseDisplaced(set, change);
  for (const change of linked()) {
    change.relationshipEdits!.forEach((edit, side) => {
      refuseSharedChild(set, change, side, edit);
      settle(change, side, edit);
    });
  }
}

function settle(change: Change, relationship: Relationship, { principal, released, cleared }: RelationshipEdit): void {
  const { foreignKey, toPrincipal, dependent, deleteOrphans, required } = relationship;
  // Leaving its parent is part of a removal, and a soft-deleted row keeps its foreign key.
  const isEditOfSoftDeleted = change.softDeleted && cleared && !released && !required && !deleteOrphans;
  if (principal || (change.isRemoved && !isEditOfSoftDeleted) || !(released ?? cleared)) return;
  // `merge` may move a child to a parent in another relationship, as from the top of a menu to under one of its items.
  const hasMovedOn = change.flags?.reparented && change.type.foreignKeys.some((side) => change.principalIn(side));
  // A required reference that was set to null is refused, and not taken as a request to delete.
  const isOrphan = !hasMovedOn && (deleteOrphans ?? (required && released));
  // An edit of a shared column alone does not undo a clearing, but is reason enough not to delete the row.
  if (isRepointed(change, foreignKey, isOrphan ? foreignKey : ownParts(relationship))) {
    if (cleared) throw failure('conflicting-changes', qualifiedName(foreignKey.at(-1)!), qualifiedName(toPrincipal!));
    return;
  }
  if (isOrphan && !released && relationship.isClearingAmbiguous)
    throw failure('ambiguous-delete', qualifiedName(toPrincipal!), dependent.name, relationship.principal.name);
  if (isOrphan) change.remove('asked', foreignKey);
  else clearForeignKey(change, relationship);
}

/** A required foreign key is cleared too, so that validation reports it. */
export function clearForeignKey(change: Change, relationship: Relationship): void {
  const parts = relationship.required ? ownParts(relationship) : clearableParts(relationship);
  const free = parts.filter((property) => !isStoredKeyPart(change, property));
  for (const property of free.length > 0 ? free : parts) change.assign(property, null);
}

function isRepointed(change: Change, foreignKey: readonly Property[], deciding: readonly Property[]): boolean {
  if (foreignKey.some((property) => change.refusals?.has(property))) return true;
  return isComplete(foreignKey, change.values) && change.differsInAny(deciding);
}

/** A one-to-one principal has only one dependent, so a new dependent orphans the one that was loaded. */
function releaseDisplaced(set: ChangeSet, change: Change): void {
  change.relationshipEdits!.forEach(({ principal }, relationship) => {
    const { toDependent } = relationship;
    const held = toDependent?.kind === 'reference' && principal?.snapshotOf(toDependent);
    const displaced = held && held !== change.entry.entity && set.tracker.entryOf(held);
    if (displaced) set.changeOf(displaced).relationshipEdit(relationship).released = true;
  });
}

/**
 * A one-way collection of rows that are meant to be shared, such as roles, is one-to-many by convention. A child that
 * two such collections hold is refused, and not silently moved.
 */
function refuseSharedChild(set: ChangeSet, change: Change, relationship: Relationship, edit: RelationshipEdit): void {
  const { toPrincipal, toDependent, foreignKey, required } = relationship;
  const { original, flags, type } = change.entry;
  if (!original || !edit.principal || edit.released || change.isRemoved || flags?.reparented) return;
  if (toPrincipal || required || toDependent?.kind !== 'collection') return;
  if (foreignKey.some((part) => !part.shadow || change.differs(part))) return;
  const former = set.tracker.findPrincipal(relationship, original);
  if (!former || former === edit.principal || former.state === 'deleted') return;
  if (former.loadedElements(toDependent).some((element) => itemOf(element) === change.entry.entity))
    throw failure('shared-child', qualifiedName(toDependent), type.name);
}
