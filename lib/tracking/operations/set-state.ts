// Sets the state of an entry, or the modified flag of one of its properties.
import { failure } from '../../errors/messages';
import { listOf, literal } from '../../errors/wording';
import { emptyRow } from '../../model/instances';
import { isKindOf, qualifiedName } from '../../model/lookups';
import type { EntityType, Property, Stored } from '../../model/model';
import type { EntityState } from '../detect/states';
import type { Entry } from '../entries/entry';
import { isUnknown, shadowValues } from '../entries/member-values';
import type { Tracker } from '../entries/tracker';
import { newStub } from '../materialize/materialize';
import { attachGraph } from './attach';
import { detachedRow } from './detached-rows';
import { force, forceAll, revert, updatableOf } from './force-and-revert';

const states: readonly EntityState[] = ['detached', 'added', 'unchanged', 'modified', 'deleted'];

export function setState(tracker: Tracker, given: Entry, state: EntityState): void {
  if (!states.includes(state)) throw failure('invalid-argument', 'The state', listOf(states.map(literal), 'or'));
  const { type, entity } = given;
  const isTracked = given.state !== 'detached';
  const hasRow = given.original && given.loadState !== 'stub';
  if (state === 'detached') return isTracked ? tracker.detach(given) : undefined;
  if (type.table.view) throw failure('read-only-entity', type.name);
  if (state === 'added') {
    const shadow = hasRow ? new Map(shadowValues(type, given)) : undefined;
    if (isTracked && given.original) tracker.detach(given);
    return void tracker.add(entity, type, shadow);
  }
  if (state === 'deleted' && isTracked) return tracker.remove([entity], type);

  const entry = isTracked && hasRow ? given : attached(tracker, given, state === 'modified');
  entry.state = state === 'deleted' ? 'deleted' : 'stored';
  entry.mayBeGone = false;
  if (state === 'modified') forceAll(entry);
  if (state === 'unchanged' && entry === given) for (const property of type.properties) revert(entry, property);
}

export function setModified(entry: Entry, property: Property, modified: boolean): void {
  const name = qualifiedName(property);
  if (typeof modified !== 'boolean') throw failure('invalid-argument', `isModified of ${name}`, 'true or false');
  if (entry.state === 'detached' || entry.loadState === 'stub') throw failure('not-tracked', entry.type.name);
  // An insert writes every column.
  if (!entry.original) return;
  if (!modified) return revert(entry, property);
  if (!updatableOf(entry.type).includes(property))
    throw failure('invalid-argument', `${name}, to be marked as modified,`, 'no key, discriminator or computed column');
  if (isUnknown(entry, property)) throw failure('invalid-argument', `${name}, to be marked as modified,`, 'set');
  force(entry, [property]);
}

export function removeByKey(tracker: Tracker, type: EntityType, key: readonly Stored[]): void {
  const row = emptyRow(type);
  for (const [part, { index }] of type.key.properties.entries()) row[index] = key[part]!;
  const identity = tracker.keys.identityOf(type.key.properties, row);
  const entry = tracker.findAddedOrStored(type.key, identity) ?? newStub(tracker, type, row);
  if (!isKindOf(entry.type, type) && entry.loadState !== 'stub') return;
  entry.mayBeGone = true;
  tracker.track(entry, 'deleted');
}

function attached(tracker: Tracker, entry: Entry, willOverwrite: boolean): Entry {
  const { type, entity, state } = entry;
  if (!entry.original) tracker.untrackedEntry(entity, type).shadow = entry.shadow;
  if (!detachedRow(tracker, type, entity, false))
    throw failure('invalid-key', type.name, 'it is not set, so the entity stands for no stored row');
  if (state !== 'detached') tracker.detach(entry);
  try {
    attachGraph(tracker, [entity], type, 'The state of an entry', willOverwrite);
  } catch (error) {
    if (state !== 'detached') tracker.track(entry, state);
    throw error;
  }
  return tracker.entryOf(entity)!;
}
