// An insert waits for any other transaction that has inserted the same unique values. So new rows are inserted in the
// order of those values, and two saves cannot deadlock. Generated keys are allocated first, and so still follow the
// order in which the entities were added.
import type { Ask } from '../../database/sql/introspection';
import type { RowLockSql } from '../../database/sql/save-sql';
import type { TableTraits } from '../../database/table-traits';
import { hasColumnFor } from '../../model/lookups';
import type { Property, Stored } from '../../model/model';
import { compareStored } from '../../model/values';
import { PendingValue, resolved } from '../../tracking/entries/cells';
import { commandKey, type Batch, type RowWrite } from '../planning/write-commands';
import { decodeIntegerKeys, withKeys } from './key-allocation';

/**
 * @param inserts into one table, of rows that do not depend on each other, with keys that are all generated or all not
 * @param matched the columns by which an upsert has looked for these rows
 */
export async function inUniqueOrder(
  ask: Ask,
  locks: RowLockSql,
  traits: TableTraits,
  inserts: readonly Batch[],
  matched: readonly Property[] | undefined,
): Promise<readonly Batch[]> {
  const { table, generated } = inserts[0]!.command;
  const columns = contendedColumns(inserts, matched);
  if (!columns) return inserts;
  // Values that the collation holds equal must sort alike.
  const valueIn = ({ change, values }: RowWrite, column: Property): Stored =>
    (change.keys.identityOfValue(column, resolved(values[column.index]!)) as Stored | undefined) ?? null;
  const byValues = (a: RowWrite, b: RowWrite): number => {
    for (const column of columns) {
      const [first, second] = [valueIn(a, column), valueIn(b, column)];
      const order = Number(first !== null) - Number(second !== null) || compareStored(column.type, first, second);
      if (order !== 0) return order;
    }
    return 0;
  };
  const byCommand = (a: Batch, b: Batch): number => (commandKey(a.command) < commandKey(b.command) ? -1 : 1);
  if (inserts.every((batch) => isSorted(batch.rows, byValues)) && isSorted(inserts, byCommand)) return inserts;

  let batches = inserts.map((given) => ({ given, ready: given }));
  if (generated) {
    const count = inserts.reduce((sum, { rows }) => sum + rows.length, 0);
    const { sql, bindings } = locks.keysForReordering(table, generated, count);
    const allocated = traits.unallocatableKeys.has(table) ? [] : (await ask(sql, bindings)).flat();
    const keys = decodeIntegerKeys(generated, allocated);
    if (keys.length === 0) traits.unallocatableKeys.add(table);
    else
      batches = inserts.map((given) => ({
        given,
        ready: withKeys(given, generated, keys.splice(0, given.rows.length)),
      }));
    // Without allocated keys, sorting would change the order of the generated keys. That is worth it only for upserts,
    // since of two plain saves that insert the same values one fails anyway.
    if (allocated.length === 0 && !matched) return inserts;
  }
  return batches
    .sort((a, b) => byCommand(a.given, b.given))
    .map(({ ready }) => ({ ...ready, rows: ready.rows.toSorted(byValues) }));
}

/** The unique columns to sort by. Undefined if no other transaction can be inserting the same values. */
function contendedColumns(
  inserts: readonly Batch[],
  matched: readonly Property[] | undefined,
): readonly Property[] | undefined {
  const { table } = inserts[0]!.command;
  if (inserts.length === 1 && inserts[0]!.rows.length === 1) return undefined;
  // A default that calls a sequence numbers the rows in the order of the insert, which must therefore stay.
  if (
    inserts.some(({ command }) =>
      command.readBack.some(({ defaultSql = '' }) => /nextval/i.test(JSON.stringify(defaultSql))),
    )
  )
    return undefined;
  const isFresh = ({ values, change }: RowWrite, part: Property): boolean =>
    values[part.index] instanceof PendingValue || (part.generated !== undefined && change.assigned.has(part));
  const uniques = [table.key, ...table.indexes.flatMap(({ unique, properties }) => (unique ? [properties] : []))];
  if (matched?.every((part) => hasColumnFor(table, part)))
    uniques.unshift(matched.toSorted((a, b) => a.index - b.index));
  return uniques.find((parts) =>
    inserts.some(({ rows }) =>
      rows.some((row) => parts.every((part) => row.values[part.index] !== null && !isFresh(row, part))),
    ),
  );
}

function isSorted<Item>(items: readonly Item[], compare: (a: Item, b: Item) => number): boolean {
  return items.every((item, at) => at === 0 || compare(items[at - 1]!, item) <= 0);
}
