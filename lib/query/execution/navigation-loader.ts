// Loads a navigation of entities that are already in memory.
import { failure } from '../../errors/messages';
import { holderOf, type Fields } from '../../model/instances';
import { pointsToPrincipal, sidesOf } from '../../model/lookups';
import { innerMap } from '../../model/maps';
import type { Navigation, Stored } from '../../model/model';
import { Refusal, toStored } from '../../model/values';
import { keyIn } from '../../tracking/entries/cells';
import type { Entry } from '../../tracking/entries/entry';
import { latestEntryOf } from '../../tracking/entries/entry-field';
import { currentValue } from '../../tracking/entries/member-values';
import { UNLOADED, knownPrincipal, peek, forgetNavigation } from '../../tracking/navigations/navigation-slots';
import { includeOf, navigationNamed, type Loaded, type NavigationKey } from '../builders/includes';
import type { Owners } from '../results/materializer';
import { findByKey, readByKeys } from './by-key';
import { DEFAULT_OPTIONS, type QueryRunner } from './query-runner';

export class NavigationLoader {
  private readonly batches = new Map<boolean, Map<Navigation, { owners: Owners; loaded: Promise<void> }>>();

  constructor(private readonly runner: QueryRunner) {}

  async load(entity: object, name: string, refine: unknown): Promise<unknown> {
    const { runner } = this;
    const type = runner.tracker.typeOf(entity, undefined, 'load()');
    const navigation = navigationNamed(type, name);
    const entry = runner.tracker.entryOf(entity) ?? latestEntryOf(entity);
    if (entry?.type !== type) throw failure('not-tracked', type.name);

    // An attached entity may lack the foreign key that says what to load.
    if (runner.tracker.entryOf(entity)?.flags?.unknown)
      await readByKeys(runner, type, [keyIn(type, entry.original!)], DEFAULT_OPTIONS);
    // A stub has only its key, and the navigation may need its other columns.
    if (entry.loadState === 'stub') await findByKey(runner, type, keyIn(type, entry.original!));
    if (entry.loadState === 'stub') throw failure('not-tracked', type.name);
    const key = ownSide(entry, navigation);
    const before = entry.snapshotOf(navigation);
    const isUnsaved =
      entry.original && sidesOf(navigation).own.some(({ index }, part) => entry.original![index] !== key[part]);
    if (refine !== undefined)
      await runner.related(includeOf(navigation, refine), new Map([[entry, key]]), !entry.tracker.isNoTracking);
    else await this.inBatch(entry, navigation, key);
    const value = holderOf(entity, navigation.owner)?.[navigation.field] ?? null;
    // The load followed an edited foreign key, so its result must not become the snapshot of the stored row.
    if (isUnsaved && value === entry.snapshotOf(navigation)) forgetNavigation(entry, navigation);
    else if (isUnsaved) entry.setSnapshot(navigation, before);
    return value;
  }

  private inBatch(entry: Entry, navigation: Navigation, key: readonly Stored[]): Promise<void> {
    const tracking = !entry.tracker.isNoTracking;
    const batches = innerMap(this.batches, tracking);
    let batch = batches.get(navigation);
    if (!batch) {
      const owners: Owners = new Map();
      // The batch is sent after the promises that are ready have run, since they may add to it.
      const loaded = new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve))).then(() => {
        batches.delete(navigation);
        return this.runner.related(includeOf(navigation), owners, tracking);
      });
      batches.set(navigation, (batch = { owners, loaded }));
    }
    batch.owners.set(entry, key);
    return batch.loaded;
  }
}

/** Whether a navigation can be read without a NotLoadedError. */
export function isLoaded<E extends object, K extends NavigationKey<E>>(entity: E, name: K): entity is Loaded<E, K> {
  if (typeof entity !== 'object' || entity === null) throw failure('wrong-class', 'isLoaded()', 'an entity', entity);
  const entry = latestEntryOf(entity);
  // An entity that no context has seen is new, so nothing is left to load for it.
  if (!entry) return (entity as Fields)[name] !== undefined;
  const navigation = navigationNamed(entry.type, name);
  const held = peek(entity, navigation);
  return held === UNLOADED ? knownPrincipal(entry, navigation) !== undefined : held !== undefined;
}

/** No stored row can refer to a new entity, so only its own foreign keys lead anywhere. */
function ownSide(entry: Entry, navigation: Navigation): Stored[] {
  return sidesOf(navigation).own.map((property) => {
    if (!pointsToPrincipal(navigation)) return entry.original?.[property.index] ?? null;
    const stored = toStored(property, currentValue(entry, property));
    return stored instanceof Refusal ? null : stored;
  });
}
