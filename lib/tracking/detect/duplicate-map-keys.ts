// In a many-to-many Map that is keyed by a property of its items, no index can prevent two items with the same key.
// Such a Map could not be loaded again, so the save is refused whenever the context can see the duplicate.
import { joinTypeOf } from '../../model/lookups';
import type { Navigation } from '../../model/model';
import type { Entry } from '../entries/entry';
import { arrangedCollections } from '../navigations/collections';
import { itemOf } from '../navigations/elements';
import type { ChangeSet } from './change-set';

/** Must run after cascades have been applied. */
export function checkDuplicateMapKeys(set: ChangeSet): void {
  for (const navigation of arrangedCollections(set.tracker.model).filter(isKeyedByItems)) {
    const { property, grouped } = navigation.keyed!;
    for (const [owner, items] of affectedMaps(set, navigation)) {
      const keys = [...items]
        .filter((item) => item.loadState !== 'stub' && !set.changes.get(item)?.isRemoved)
        .map((item) => set.rowOf(item)[property.index]);
      const obstacle = keys.includes(null)
        ? `an entity whose ${property.name} is null`
        : !grouped && new Set(keys).size < keys.length && 'two entities under one key';
      if (obstacle && !set.changes.get(owner)?.isRemoved)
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

  const rekeyed = new Set(
    changes
      .filter((change) => change.kind === 'update' && change.type.properties.includes(keyed!.property))
      .flatMap((change) => (change.differs(keyed!.property) ? change.entry : [])),
  );
  for (const owner of rekeyed.size > 0 ? tracker.entries : [])
    if (loaded(owner).some((item) => rekeyed.has(item))) itemsOf(owner);

  const links = changes.filter(({ type }) => type.foreignKeys.includes(relationship));
  for (const { entry } of links) {
    const [owner, item] = [relationship, onward!].map(
      (side) => entry.original && tracker.findPrincipal(side, entry.original),
    );
    if (owner && item) itemsOf(owner).delete(item);
  }
  for (const { relationshipEdits, values } of links.filter(({ isRemoved }) => !isRemoved)) {
    const [owner, item] = [relationship, onward!].map(
      (side) => relationshipEdits?.get(side)?.principal ?? tracker.findPrincipal(side, values),
    );
    if (owner && item) itemsOf(owner).add(item);
  }
  return maps;
}

/** Links with a validity period are exempt, since links at different times may have the same key. */
function isKeyedByItems({ relationship, onward, keyed, target }: Navigation): boolean {
  return !!onward && !!keyed && !keyed.onLink && !joinTypeOf(relationship, onward).validity && !target.validity;
}
