// link() and unlink(): one item into or out of a collection, which need not be loaded.
import { failure } from '../../errors/messages';
import { qualifiedName } from '../../model/lookups';
import type { Navigation } from '../../model/model';
import { Refusal, toStored } from '../../model/values';
import { ChangeSet } from '../detect/change-set';
import { entryForReached } from '../detect/reached-objects';
import type { Entry } from '../entries/entry';
import { updateFlags } from '../entries/entry-flags';
import { currentValue, isUnknown } from '../entries/member-values';
import type { Tracker } from '../entries/tracker';
import { mapElement } from '../navigations/elements';
import { CollectionIndex } from './collection-index';
import { forgetStates } from './state-reader';

export function requestLink(
  tracker: Tracker,
  call: 'link()' | 'unlink()',
  entity: object,
  navigation: Navigation,
  given: unknown,
): void {
  const name = qualifiedName(navigation);
  if (navigation.kind !== 'collection') throw failure('invalid-argument', `${name}, given to ${call},`, 'a collection');
  if (navigation.keyed?.onLink)
    throw failure('invalid-argument', `${name}, whose keys are on its links,`, 'loaded and edited as a Map');
  const present = call === 'link()';
  // This ChangeSet is used only to find the objects that stand for the same row.
  const set = new ChangeSet(tracker);
  const target = entryForReached(set, navigation, given);
  const item = target.state === 'detached' ? (given as object) : target.entity;
  if (!navigation.onward) requireChild(navigation, target, present);

  const owner = tracker.entryOf(entity);
  if (!owner) throw failure('not-tracked', navigation.declaringType.name);
  const loaded = owner.loadState === 'stub' ? undefined : CollectionIndex.of(tracker, owner, navigation, target);
  const isHeld = loaded?.holds(target) ?? false;
  const element = loaded && present && !isHeld ? elementFor(navigation, target, item, loaded) : undefined;
  if (element) loaded!.add(target, element);
  if (isHeld && !present) loaded!.remove(target);
  // A loaded collection may have been filtered, so an item that it lacks may still be linked.
  const applied = present ? isHeld || element !== undefined : isHeld && loaded!.wasLoadedWith(item);
  forgetStates(tracker);
  updateFlags(owner, { links: { navigation, item, present, applied, earlier: owner.flags?.links } });
}

/** In a one-to-many the child's row has the foreign key, so that row must be known. */
function requireChild(navigation: Navigation, child: Entry, present: boolean): void {
  const isStub = child.loadState === 'stub';
  if (present && isStub) throw failure('stub-in-collection', qualifiedName(navigation), child.type.name);
  if (present || !child.original) return;
  if (isStub) throw failure('not-tracked', child.type.name);
  const unknown = navigation.relationship.foreignKey.find((part) => isUnknown(child, part));
  if (unknown) throw failure('invalid-argument', qualifiedName(unknown), 'set or loaded, to unlink an attached entity');
}

/** Undefined if the item's Map key is not known. The save then updates the Map. */
function elementFor(navigation: Navigation, target: Entry, item: object, loaded: CollectionIndex): object | undefined {
  const { keyed } = navigation;
  if (!keyed) return item;
  const key = target.loadState === 'stub' ? null : toStored(keyed.property, currentValue(target, keyed.property));
  if (key === null || key instanceof Refusal) return undefined;
  const subject = `The ${keyed.property.name} of an item for ${qualifiedName(navigation)}`;
  if (!keyed.grouped && loaded.hasKey(key)) throw failure('invalid-argument', subject, 'a key that is free');
  return mapElement(key, item);
}
