// Sets the key property of each entity that was put into a Map. A key on a join row is set by `Links`.
import { failure } from '../../errors/messages';
import { qualifiedName } from '../../model/lookups';
import { innerMap } from '../../model/maps';
import type { Property, Stored } from '../../model/model';
import { isUnset } from '../../model/values';
import type { Entry } from '../entries/entry';
import { itemOf, mapKeyOf, mapElement } from '../navigations/elements';
import { losesItsRow } from './change';
import type { ChangeSet } from './change-set';
import { isStoredKeyPart } from './foreign-key-propagation';
import { entryForReached } from './reached-objects';

export function fillMapKeys(set: ChangeSet): void {
  const decided = new Map<Property, Map<Entry, Stored>>();
  for (const { entry: owner, navigation, held } of set.edits) {
    const { keyed } = navigation;
    if (!keyed || keyed.onLink || losesItsRow(owner)) continue;
    const { property } = keyed;
    const conflict = (): Error => failure('map-key-conflict', qualifiedName(navigation), property.name);
    const before = new Set(owner.loadedElements(navigation));
    const seen = new Set<Entry>();
    for (const element of held as readonly object[]) {
      const key = mapKeyOf(element);
      if (key === undefined) continue;
      const entry = entryForReached(set, navigation, itemOf(element));
      if (seen.size === seen.add(entry).size) throw conflict();
      if (before.has(element) || entry.loadState === 'stub' || losesItsRow(entry)) continue;
      if ((innerMap(decided, property).get(entry) ?? key) !== key) throw conflict();
      decided.get(property)!.set(entry, key);

      const change = set.changeOf(entry);
      const current = change.values[property.index]!;
      if (current === key || change.refusals?.has(property)) continue;
      // As in `map.set(post.id, post)` with a new post: the entity moves to its real key once that is generated.
      const isToCome =
        property.generated ??
        change.relationshipEdits
          ?.keys()
          .some((side) => change.relationshipEdits!.get(side)!.principal && side.foreignKey.includes(property));
      if (isToCome && isUnset(key)) continue;
      if (isStoredKeyPart(change, property)) throw failure('key-changed', qualifiedName(property));
      const isRekeyed = !change.differs(property) && before.has(mapElement(current as Stored, entry.entity));
      const isOpen =
        isUnset(current) || change.assigned.has(property) || (property.shadow && !change.differs(property));
      if (!isOpen && !isRekeyed) throw conflict();
      change.assign(property, key);
    }
  }
}
