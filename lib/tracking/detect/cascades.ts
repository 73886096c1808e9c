// Does to tracked dependents what the database does to the others when their principal is deleted.
import { failure } from '../../errors/messages';
import { memoize } from '../../model/lookups';
import type { Relationship } from '../../model/model';
import type { Entry } from '../entries/entry';
import type { Change } from './change';
import type { ChangeSet } from './change-set';
import { linkAt, type Links } from './links';
import { clearForeignKey } from './orphans';

export function cascadeDeletes(set: ChangeSet, links: Links): void {
  const dependentsBy = memoize((side: Relationship) => set.groupBy(side.foreignKey, set.candidatesFor(side)));
  const gone = set.all.filter(isGone);
  for (const principal of gone) {
    removeLoadedLinks(set, links, principal);
    for (const join of links.deleteRemoved()) gone.push(join);
    for (const relationship of principal.type.referencedBy) {
      const identity = set.keys.identityOf(relationship.principalKey.properties, principal.values);
      for (const entry of identity === undefined ? [] : (dependentsBy(relationship).get(identity) ?? [])) {
        if (!belongsTo(set, entry, relationship, principal, identity)) continue;
        if (relationship.onDelete === 'cascade') {
          const dependent = set.changeOf(entry);
          dependent.remove('cascade', relationship.foreignKey);
          dependent.mayBeGone ||= principal.mayBeGone;
          gone.push(dependent);
        } else if (relationship.onDelete === 'setNull' || principal.kind === 'drop') {
          clearForeignKey(set.changeOf(entry), relationship);
        }
      }
    }
  }
}

function isGone({ kind }: Change): boolean {
  return kind === 'delete' || kind === 'drop';
}

// Two entities have the same key when a new one replaces a deleted one. A dependent belongs to only one of them.
function belongsTo(
  set: ChangeSet,
  entry: Entry,
  relationship: Relationship,
  principal: Change,
  identity: unknown,
): boolean {
  const change = set.changes.get(entry);
  if (change && isGone(change)) return false;
  const { principalKey, foreignKey } = relationship;
  const linked = change?.principalIn(relationship);
  if (linked === principal.entry) return true;
  if (principal.kind === 'drop')
    return !linked && !set.tracker.find(principalKey, identity) && !set.insertOf(principalKey, identity);
  if (!entry.original || set.keys.identityOf(foreignKey, entry.original) !== identity)
    return !linked && !set.insertOf(principalKey, identity);
  // The dependent's row would not change, so the cascade would delete it although it was moved to the new principal.
  if (linked && linked.loadState !== 'stub') throw failure('duplicate-key', principal.type.name);
  return true;
}

// An existing join table may not cascade, and these links are known to be there.
function removeLoadedLinks(set: ChangeSet, links: Links, { entry, kind }: Change): void {
  for (const navigation of kind === 'delete' ? entry.type.navigations : []) {
    if (!navigation.onward || navigation.relationship.onDelete !== 'cascade') continue;
    for (const element of entry.loadedElements(navigation))
      links.remove(linkAt(set, entry, navigation, element), 'cascade');
  }
}
