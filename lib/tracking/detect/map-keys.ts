// The keys of Maps that are a property of the items. A key on a join row is set by `Links`.
import { failure } from '../../errors/messages';
import { qualifiedName, joinTypeOf } from '../../model/lookups';
import { innerMap } from '../../model/maps';
import type { Property, Stored, Navigation } from '../../model/model';
import { isUnset } from '../../model/values';
import type { Entry } from '../entries/entry';
import { arrangedCollections } from '../navigations/collections';
import { itemOf, mapKeyOf, mapElement } from '../navigations/elements';
import { losesItsRow } from './change';
import type { ChangeSet } from './change-set';
import { isStoredKeyPart } from './foreign-key-propagation';
import { entryForReached } from './reached-objects';

/** Sets the key property of each entity that was put into a Map. */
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
      if (isUnset(key) && (property.generated ?? change.isLinkedThrough(property))) continue;
      if (isStoredKeyPart(change, property)) throw failure('key-changed', qualifiedName(property));
      const isRekeyed = !change.differs(property) && before.has(mapElement(current as Stored, entry.entity));
      const isOpen =
        isUnset(current) || change.assigned.has(property) || (property.shadow && !change.differs(property));
      if (!isOpen && !isRekeyed) throw conflict();
      change.assign(property, key);
    }
  }
}

/**
 * In a many-to-many Map that is keyed by a property of its items, no index can prevent two items with the same key.
 * Such a Map could not be loaded again, so the save is refused if the context sees the duplicate. Runs after cascades.
 */
export function checkDuplicateMapKeys(set: ChangeSet): void {
  for (const navigation of arrangedCollections(set.tracker.model).filter(isKeyedByItems)) {
    const { property, grouped } = navigation.keyed!;
    for (const [owner, items] of affectedMaps(set, navigation)) {
      const keys = [...items]
        .filter((item) => item.loadState !== 'stub' && !set.isRemoved(item))
        .map((item) => set.rowOf(item)[property.index]);
      const obstacle = keys.includes(null)
        ? `an entity whose ${property.name} is null`
        : !grouped && new Set(keys).size < keys.length && 'two entities under one key';
      if (!obstacle || set.isRemoved(owner)) continue;
      set.validationFailures.push({
        entity: owner.entity,
        property: navigation.name,
        message: `would hold ${obstacle}`,
      });
    }
  }
}

/** The Maps whose links or keys the save changes, each with the items that it is known to hold afterwards. */
function affectedMaps(set: ChangeSet, navigation: Navigation): Map<Entry, Set<Entry>> {
  const { relationship, onward, keyed, declaringType } = navigation;
  const { tracker, all: changes } = set;
  const loaded = (owner: Entry): Entry[] =>
    (declaringType.family.includes(owner.type) ? owner.loadedElements(navigation) : []).flatMap(
      (element) => tracker.entryOf(itemOf(element)) ?? [],
    );
  const maps = new Map<Entry, Set<Entry>>();
  const itemsOf = (owner: Entry): Set<Entry> => maps.get(owner) ?? maps.set(owner, new Set(loaded(owner))).get(owner)!;

  const { property } = keyed!;
  const updates = changes.filter(({ kind, type }) => kind === 'update' && type.properties.includes(property));
  const rekeyed = new Set(updates.filter((change) => change.differs(property)).map(({ entry }) => entry));
  for (const owner of rekeyed.size > 0 ? tracker.entries : [])
    if (loaded(owner).some((item) => rekeyed.has(item))) itemsOf(owner);

  const sides = [relationship, onward!];
  const links = changes.filter(({ type }) => type.foreignKeys.includes(relationship));
  for (const { entry } of links) {
    const [owner, item] = sides.map((side) => entry.original && tracker.findPrincipal(side, entry.original));
    if (owner && item) itemsOf(owner).delete(item);
  }
  for (const link of links.filter(({ isRemoved }) => !isRemoved)) {
    const [owner, item] = sides.map((side) => link.principalIn(side) ?? tracker.findPrincipal(side, link.values));
    if (owner && item) itemsOf(owner).add(item);
  }
  return maps;
}

/** Links with a validity period are exempt, since links at different times may have the same key. */
function isKeyedByItems({ relationship, onward, keyed, target }: Navigation): boolean {
  return !!onward && !!keyed && !keyed.onLink && !joinTypeOf(relationship, onward).validity && !target.validity;
}
