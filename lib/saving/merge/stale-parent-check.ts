// Children are read after their parent, so they may contain an edit that the parent's loaded version does not show.
import { append } from '../../model/maps';
import type { EntityType } from '../../model/model';
import type { QueryRunner } from '../../query/execution/query-runner';
import type { Entry } from '../../tracking/entries/entry';
import { keyIn } from '../../tracking/entries/identity';
import { readMatching } from '../execution/matching-rows';
import type { Draft } from './draft';

/**
 * The parents whose given version differs from the stored one. The database is asked only where no save would check:
 * for a graph that is refused, and for one that seems to change nothing because someone else has made the same edit.
 */
export async function findStaleParents(
  runner: QueryRunner,
  versioned: readonly Draft[],
  isRefused: boolean,
): Promise<Entry[]> {
  const uncertain = new Map<EntityType, Entry[]>();
  for (const { type, entry, paths, isSurelyWritten } of versioned)
    if (paths.navigations.size > 0 && (isRefused || !isSurelyWritten)) append(uncertain, type, entry!);

  const staleParents: Entry[] = [];
  for (const [type, entries] of uncertain) {
    const { key, properties } = type;
    const versions = properties.filter(({ token }) => token === 'version');
    const stampOf = ({ original }: Entry): unknown =>
      runner.tracker.keys.identityOf([...key.properties, ...versions], original!);
    const keys = entries.map(({ original }) => keyIn(type, original!));
    const current = new Set((await readMatching(runner.withOwnTracker(), type, key.properties, keys)).map(stampOf));
    for (const entry of entries) if (!current.has(stampOf(entry))) staleParents.push(entry);
  }
  return staleParents;
}
