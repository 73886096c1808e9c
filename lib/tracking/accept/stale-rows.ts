// A cascade may pass through rows that are not loaded, and so delete tracked rows that change detection did not reach.
import { cascadesFrom } from '../../model/lookups';
import { append } from '../../model/maps';
import type { Change } from '../detect/change';
import type { ChangeSet } from '../detect/change-set';
import type { Entry } from '../entries/entry';

/** Marks as stale the entries that a save's deletes may have reached, so that `find` asks the database about them. */
export function markCascadedRowsStale({ tracker }: ChangeSet, removed: readonly Change[]): void {
  const deleted = new Set(removed.filter(({ kind }) => kind === 'delete').map(({ type }) => type.root));
  const reached = new Set([...deleted].flatMap((root) => [...cascadesFrom(root)]));
  const stale = new Set<Entry>();
  const dependents = new Map<Entry, Entry[]>();
  for (const entry of reached.size > 0 ? tracker.entries : []) {
    for (const { principal, principalKey, foreignKey, onDelete } of entry.original ? entry.type.foreignKeys : []) {
      const identity = tracker.keys.identityOf(foreignKey, entry.original!);
      if (onDelete === 'restrict' || !reached.has(principal.root) || identity === undefined) continue;
      const above = tracker.find(principalKey, identity);
      if (above?.loadState === 'full') append(dependents, above, entry);
      else stale.add(entry);
    }
  }
  for (const entry of stale) {
    if (entry.loadState === 'full') entry.loadState = 'stale';
    for (const dependent of dependents.get(entry) ?? []) stale.add(dependent);
  }
}
