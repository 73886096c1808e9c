// The dependent of a one-to-one may be replaced or cleared without being loaded. The save then loads the old dependent
// through the query filters, and treats it like one that was loaded.
import { memoize, pointsToPrincipal, sidesOf } from '../../model/lookups';
import { innerMap } from '../../model/maps';
import type { EntityType, Navigation } from '../../model/model';
import type { QueryRunner } from '../../query/execution/query-runner';
import { includeOf } from '../../query/builders/includes';
import type { Owners } from '../../query/results/materializer';
import type { Entry } from '../../tracking/entries/entry';
import { UNLOADED, peek } from '../../tracking/navigations/navigation-slots';
import { wasAttachedWith } from '../../tracking/operations/attach';

export async function loadReplacedDependents(runner: QueryRunner): Promise<void> {
  const unread = new Map<Navigation, Owners>();
  for (const entry of runner.tracker.entries) {
    const { type, original, loadState } = entry;
    for (const navigation of original && loadState !== 'stub' ? referencesToDependents(type) : []) {
      if (entry.snapshotOf(navigation) !== undefined || !wasAssigned(entry, navigation)) continue;
      const key = sidesOf(navigation).own.map(({ index }) => original![index]!);
      innerMap(unread, navigation).set(entry, key);
    }
  }
  for (const [navigation, owners] of unread) await runner.related(includeOf(navigation), owners, true);
}

/** A field that cannot be redefined was never marked as not loaded, so its value may be the constructor's. */
function wasAssigned(entry: Entry, navigation: Navigation): boolean {
  const { entity } = entry;
  const held = peek(entity, navigation);
  if (held === UNLOADED || held === undefined || wasAttachedWith(entry, held)) return false;
  return Object.getOwnPropertyDescriptor(entity, navigation.field)?.configurable === true;
}

const referencesToDependents = memoize(({ navigations }: EntityType) =>
  navigations.filter((navigation) => navigation.kind === 'reference' && !pointsToPrincipal(navigation)),
);
