// An entity that was read and is then inserted, as a copy or after its delete, keeps its shadow values.
import { clearableParts } from '../../model/lookups';
import type { Property } from '../../model/model';
import { Refusal, toStored } from '../../model/values';
import type { Entry } from '../entries/entry';
import { copyShadowValues } from '../entries/member-values';
import { UNLOADED, peek, unload } from '../navigations/navigation-slots';
import type { Change } from './change';

/** For a new entity that was built from the members of another object, which may have been read. */
export function initialiseCopy(entry: Entry, source: object): void {
  copyShadowValues(entry, source);
  if (!entry.flags?.copiedShadowValues) return;
  // The initial value of the copy's reference would look like a reference that was cleared.
  for (const { toPrincipal } of entry.type.foreignKeys)
    if (toPrincipal && !toPrincipal.owner && peek(source, toPrincipal) === UNLOADED) unload(entry.entity, toPrincipal);
}

/** Must run after the graph walk, and before foreign keys and positions are worked out. */
export function inheritShadowValues(change: Change): void {
  const { entry, flags } = change;
  const discriminator = entry.type.hierarchy?.discriminator;
  for (const [property, value] of flags!.copiedShadowValues!) {
    const { generated, computedSql, token } = property;
    const isMadeAnew = (generated ?? computedSql) !== undefined || token === 'version' || property === discriminator;
    if (entry.shadow?.has(property) || isMadeAnew || isDecided(change, property)) continue;
    const stored = toStored(property, value);
    if (stored instanceof Refusal) change.refuse(property, stored);
    // A position that counts as assigned would be given out again.
    else if (keepsPosition(change, property)) change.values[property.index] = stored;
    else change.assign(property, stored);
  }
}

/** Whether a navigation decides the value of this part of a foreign key. */
function isDecided(change: Change, property: Property): boolean {
  return change.type.foreignKeys.some((relationship) => {
    const { foreignKey, toPrincipal, required } = relationship;
    if (change.principalIn(relationship)) return foreignKey.includes(property);
    const isCleared = toPrincipal && peek(change.entry.entity, toPrincipal) == null;
    return isCleared && (required ? foreignKey : clearableParts(relationship)).includes(property);
  });
}

/** Whether the property is the entity's position in a list that no navigation has moved the entity out of. */
function keepsPosition(change: Change, property: Property): boolean {
  const unmoved = change.type.foreignKeys.filter((relationship) => !change.principalIn(relationship));
  return unmoved.some((side) =>
    side.principal.navigations.some((list) => list.relationship === side && list.position === property),
  );
}
