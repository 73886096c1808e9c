import { failure } from '../../errors/messages';
import { keyPartsOf, memoize, qualifiedName } from '../../model/lookups';
import { innerMap } from '../../model/maps';
import type { EntityType, Key } from '../../model/model';
import { PendingValue } from '../entries/cells';
import type { Entry } from '../entries/entry';
import type { Tracker } from '../entries/tracker';
import { cascadeDeletes } from './cascades';
import { nextVersion, type Change } from './change';
import { ChangeSet } from './change-set';
import { propagateForeignKeys } from './foreign-key-propagation';
import { GraphWalk } from './graph-walk';
import { Links } from './links';
import { checkDuplicateMapKeys, fillMapKeys } from './map-keys';
import { settleOrphans } from './orphans';
import { assignPositions } from './positions';
import { mayTakeOver } from './reusable-rows';
import { guardSharedColumns } from './shared-columns';

/**
 * Works out what a save would write, from the current state of the entities. The order of the edits does not matter.
 * @param entries the entries to compare, if not all
 */
export function detectChanges(tracker: Tracker, asIfAdded?: Entry, entries = tracker.entries): ChangeSet {
  const set = new ChangeSet(tracker);
  const links = new Links(set);
  new GraphWalk(set, links, asIfAdded ? [...entries, asIfAdded] : entries).run();
  fillMapKeys(set);
  links.keepRekeyed();
  settleOrphans(set);
  propagateForeignKeys(set);
  guardSharedColumns(set);
  links.deleteRemoved();
  links.dropRepeated();
  cascadeDeletes(set, links);
  links.keepHistory();
  links.requireKeys();
  if (set.validationFailures.length === 0) checkDuplicateMapKeys(set);
  if (set.validationFailures.length === 0) assignPositions(set, links);

  const newKeys = new Map<Key, Map<unknown, Change>>();
  for (const change of set.writes()) {
    if (change.type.table.view) throw failure('read-only-entity', change.type.name);
    if (change.kind === 'insert' && change.type.abstract)
      throw failure('wrong-class', 'A save', `an instance of a subclass of ${change.type.name}`, change.entry.entity);
    if (change.kind === 'insert') refuseDuplicateKey(set, change, newKeys);
    if (change.kind === 'update') {
      refuseKeyChange(change);
      if (change.entry.loadState !== 'stub') renewMaintainedColumns(change);
    }
  }
  return set;
}

function refuseDuplicateKey(set: ChangeSet, change: Change, newKeys: Map<Key, Map<unknown, Change>>): void {
  const { key, name } = change.type;
  const identity = set.keys.identityOf(key.properties, change.values);
  // A key that the database has yet to generate cannot be a duplicate.
  if (identity === undefined || (identity instanceof PendingValue && key.properties[0]!.generated)) return;
  const seen = innerMap(newKeys, key);
  const stored = set.tracker.find(key, identity);
  const taken =
    stored?.loadState === 'full' &&
    set.changes.get(stored)?.kind !== 'delete' &&
    !mayTakeOver(set.tracker.model, change, set.rowOf(stored));
  if (taken || seen.has(identity)) throw failure('duplicate-key', name);
  seen.set(identity, change);
}

function refuseKeyChange(change: Change): void {
  // A key part that a cleared reference has set to null is reported by validation, as missing.
  for (const property of keyPartsOf(change.type))
    if (change.differs(property) && !change.assigned.has(property))
      throw failure('key-changed', qualifiedName(property));
}

/** Raises the versions of an updated row, and has its computed columns read back. */
function renewMaintainedColumns(change: Change): void {
  for (const property of maintainedColumnsOf(change.type)) {
    if (change.refusals?.has(property)) continue;
    const isComputed = property.computedSql !== undefined;
    change.assign(property, isComputed ? new PendingValue() : nextVersion(property, change.expected![property.index]!));
  }
}

const maintainedColumnsOf = memoize(({ properties }: EntityType) =>
  properties.filter(({ token, computedSql }) => token === 'version' || computedSql !== undefined),
);
