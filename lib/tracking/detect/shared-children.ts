// A one-way list of rows that are meant to be shared, such as roles, is one-to-many unless it says otherwise.
import { failure } from '../../errors/messages';
import { qualifiedName } from '../../model/lookups';
import type { Relationship } from '../../model/model';
import type { Change, Claim } from './change';
import type { ChangeSet } from './change-set';
import { itemAt } from '../navigations/places';

/** Where a child says nothing of its parent, two loaded lists that both hold it do not say that it should move. */
export function refuseSharedChild(set: ChangeSet, change: Change, relationship: Relationship, claim: Claim): void {
  const { toPrincipal, toDependent, foreignKey, principalKey, required } = relationship;
  const { original, intent, type } = change.entry;
  if (!original || !claim.principal || claim.released || change.leaves || intent?.moved) return;
  if (toPrincipal || required || toDependent?.kind !== 'collection') return;
  if (foreignKey.some((part) => !part.shadow || change.differs(part))) return;
  const former = set.tracker.find(principalKey, set.keys.identityOf(foreignKey, original));
  if (!former || former === claim.principal || former.state === 'deleted') return;
  const places = (former.snapshotOf(toDependent) ?? []) as readonly object[];
  if (places.some((place) => itemAt(place) === change.entry.entity))
    throw failure('shared-child', qualifiedName(toDependent), type.name);
}
