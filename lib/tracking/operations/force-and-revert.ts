// Marks columns to be written, and reverts their edits.
import { holderOf, isPresent, ownedValues, valueIn } from '../../model/instances';
import { isInside, memoize, pointsToPrincipal, keyPartsOf } from '../../model/lookups';
import type { EntityType, Property } from '../../model/model';
import { fromStored } from '../../model/values';
import { foreignKeyPartsOf } from '../detect/change';
import type { Entry } from '../entries/entry';
import { updateFlags, without } from '../entries/entry-flags';
import { isModified, isUnknown, setValue } from '../entries/member-values';
import { revertReference, unload } from '../navigations/navigation-slots';

/** The columns that an update may set. */
export const updatableOf = memoize((type: EntityType): Property[] => {
  const fixed = [type.hierarchy?.discriminator, ...keyPartsOf(type)];
  return type.properties.filter((property) => property.computedSql === undefined && !fixed.includes(property));
});

export function force(entry: Entry, properties: readonly Property[]): void {
  if (properties.length > 0) updateFlags(entry, { forced: new Set([...(entry.flags?.forced ?? []), ...properties]) });
}

/** Marks every column that the entity itself holds. A shadow column is written only if it changes. */
export function forceAll(entry: Entry): void {
  const { type } = entry;
  // A shadow foreign key counts too, because the entity holds it as a reference.
  const isOnEntity = (property: Property): boolean =>
    !property.shadow || !!property.owner || foreignKeyPartsOf(type).has(property);
  const known = updatableOf(type).filter((property) => isOnEntity(property) && !isUnknown(entry, property));
  force(entry, known);
}

/** Restores one column from the snapshot. An owned value that has been set or cleared since is restored as a whole. */
export function revert(entry: Entry, property: Property): void {
  const { type, entity } = entry;
  const original = entry.original!;
  updateFlags(entry, { forced: without(entry.flags?.forced, (other) => other === property) });
  const wasNeverGiven = entry.flags?.unknown?.has(property) && original[property.index] === null;
  if (isModified(entry, property)) {
    const whole = ownedValues(type).find((owned) => {
      const holder = holderOf(entity, owned);
      return isInside(property, owned) && (!holder || !isPresent(owned, original) || Object.isFrozen(holder));
    });
    if (whole) {
      holderOf(entity, whole.owner)![whole.field] = wasNeverGiven ? undefined : valueIn(original, whole);
      for (const navigation of type.navigations)
        if (navigation.owner && entry.snapshotOf(navigation) === undefined) unload(entity, navigation);
    } else if (property.shadow && !property.owner) entry.shadow?.delete(property);
    else setValue(entry, property, wasNeverGiven ? undefined : fromStored(property, original[property.index]!));
  }
  for (const navigation of type.navigations)
    if (pointsToPrincipal(navigation) && navigation.relationship.foreignKey.includes(property))
      revertReference(entry, navigation);
}
