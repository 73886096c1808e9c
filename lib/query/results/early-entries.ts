// Makes the entities of a plain query as its rows arrive. That work then overlaps the server's, and no row has to wait
// for the last. Nothing is tracked until all have come and no code of the user's runs, so no one can tell.
import type { Statement } from '../../database/connections/driver';
import { memoize } from '../../model/lookups';
import { isMadeUnseen } from '../../tracking/materialize/entity-factories';
import type { Entry } from '../../tracking/entries/entry';
import { loadedEntry, type Tracker } from '../../tracking/entries/tracker';
import { readerFor } from './entity-readers';
import type { QueryPlan } from '../planning/plan';
import { checkedTypeOf, type RawRow } from './stored-rows';

/** Gives an Entry in place of a row. A row that is tracked already, or does not fit, stays as it is. */
export function earlyEntries(plan: QueryPlan, tracker: Tracker): Statement['onArrival'] {
  return earlyMakerOf(plan)?.(tracker) as Statement['onArrival'];
}

const earlyMakerOf = memoize(({ result, standsAlone }: QueryPlan) => {
  if (!standsAlone || result.kind !== 'entity' || result.refreshes || result.references.length > 0) return undefined;
  const { type } = result.row;
  if (type.hierarchy || !isMadeUnseen(type)) return undefined;
  const { read, makerOf } = readerFor(result);
  const make = makerOf(type);
  return (tracker: Tracker) =>
    (raw: RawRow): Entry | RawRow => {
      try {
        const row = read(raw);
        if (!row || (!tracker.isEmpty && tracker.find(type.key, tracker.keys.identityOf(type.key.properties, row))))
          return raw;
        return loadedEntry(tracker, checkedTypeOf(result.row, row, raw), make(row), row);
      } catch {
        // The query meets the same fault in its turn, and reports it.
        return raw;
      }
    };
});
