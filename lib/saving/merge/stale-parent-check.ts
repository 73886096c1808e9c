// Children are read after their parent, so they may contain an edit that the parent's loaded version does not show.
import type { QueryRunner } from '../../query/execution/query-runner';
import type { Entry } from '../../tracking/entries/entry';
import { readAgain } from '../execution/matching-rows';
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
  const uncertain = versioned.flatMap(({ entry, paths, isSurelyWritten }) =>
    paths.navigations.size > 0 && (isRefused || !isSurelyWritten) ? [entry!] : [],
  );
  const hasSameVersion = ({ type, original }: Entry, row: Entry): boolean =>
    type.properties.every(({ token, index }) => token !== 'version' || original![index] === row.original![index]);
  const current = await readAgain(runner, uncertain);
  return [...current].flatMap(([entry, row]) => (row && hasSameVersion(entry, row) ? [] : [entry]));
}
