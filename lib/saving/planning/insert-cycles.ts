// New rows whose required foreign keys lead round in a ring. A database checks those keys at the end of a statement,
// so such rows can go in if one statement takes them all.
import { failure } from '../../errors/messages';
import { indexIn } from '../../model/maps';
import type { Table } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import { membersOf, type Reference } from './dependencies';
import type { Batch } from './write-commands';

/** Marks the batches whose rows refer to each other, and refuses the save where a row would come before its principal. */
export function withCyclesMarked(batches: readonly Batch[], cyclicReferences: readonly Reference[]): readonly Batch[] {
  if (cyclicReferences.length === 0) return batches;
  const positions = new Map<Table, Map<Change, number>>();
  for (const [position, { command, rows }] of batches.entries())
    for (const { change } of command.kind === 'insert' ? rows : [])
      indexIn(positions, command.table).set(change, position);

  const marked = new Set<number>();
  for (const reference of cyclicReferences) {
    const [referring, referred] = tablesJoinedBy(reference);
    const dependent = positions.get(referring)?.get(reference.then) ?? -1;
    const principal = positions.get(referred)?.get(reference.first) ?? Infinity;
    // Batches that join each other may be sent in another order.
    if (
      principal > dependent ||
      (principal < dependent && referring === referred && batches[dependent]!.groupedWithPrevious)
    )
      throw failure('circular-save', [...new Set(cyclicReferences.flatMap(membersOf))]);
    if (principal === dependent) marked.add(dependent);
  }
  return batches.map((batch, position) => (marked.has(position) ? { ...batch, hasCycle: true } : batch));
}

/** The first table of the dependent that has the foreign key, and the table of the principal that it leads to. */
function tablesJoinedBy({ first, then, relationship }: Reference): [referring: Table, referred: Table] {
  for (const table of then.type.tables)
    for (const { relationship: held, target } of table.foreignKeys) if (held === relationship) return [table, target];
  return [then.type.tables[0]!, first.type.tables[0]!];
}
