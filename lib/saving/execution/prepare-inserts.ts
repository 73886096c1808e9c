// Allocates keys ahead of an insert, and sorts its rows. An insert waits for any other transaction that has inserted the
// same unique values, so two saves that insert rows in the order of those values cannot deadlock.
import * as sql from '../../database/sql/builders';
import { readRowsThrough } from '../../database/sql/save-sql';
import type { TableTraits } from '../../database/table-traits';
import { failure } from '../../errors/messages';
import { hasColumnFor, qualifiedName } from '../../model/lookups';
import type { Property, Stored } from '../../model/model';
import { compareStored } from '../../model/values';
import { PendingValue, resolved } from '../../tracking/entries/cells';
import { commandKey, type Batch, type RowWrite } from '../planning/write-commands';
import { refersToOwnHierarchy } from '../planning/write-order';
import { readStored, type SqlRunner } from '../sql/stored-values';

/**
 * @param inserts into one table, of rows that do not depend on each other, with keys that are all generated or all not
 * @param matched the columns by which an upsert has looked for these rows
 */
export async function prepareInserts(
  db: SqlRunner,
  traits: TableTraits,
  inserts: readonly Batch[],
  matched: readonly Property[] | undefined,
): Promise<readonly Batch[]> {
  let ready = inserts;
  for (const key of new Set(inserts.flatMap(keysReferredToWithin))) ready = await withKeyAllocated(db, ready, key);
  const { rowLocks } = db.dialect.writes;
  const columns = rowLocks && ready === inserts && !inserts[0]!.parentsFirst && contendedColumns(inserts, matched);
  if (!columns) return ready;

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

  const { table, generated } = inserts[0]!.command;
  if (generated) {
    // Keys are allocated before sorting, so that they still follow the order in which the entities were added.
    const query = rowLocks.keysForReordering(table, generated, countLacking(inserts, generated));
    const allocated = traits.unallocatableKeys.has(table)
      ? []
      : await readRowsThrough(db.run)(query.sql, query.bindings);
    const keys = decodeIntegerKeys(generated, allocated.flat());
    if (keys.length === 0) traits.unallocatableKeys.add(table);
    else ready = inserts.map((batch) => withKeys(batch, generated, keys));
    // Without allocated keys, sorting would change the order of the generated keys. That is worth it only for upserts,
    // since of two plain saves that insert the same values one fails anyway.
    if (allocated.length === 0 && !matched) return inserts;
  }
  const sorted = inserts.toSorted(byCommand).map((given) => ready[inserts.indexOf(given)]!);
  return sorted.map((batch) => ({ ...batch, rows: batch.rows.toSorted(byValues) }));
}

/** The unique columns to sort by. Undefined if no other transaction can be inserting the same values. */
function contendedColumns(
  inserts: readonly Batch[],
  matched: readonly Property[] | undefined,
): readonly Property[] | undefined {
  const { table } = inserts[0]!.command;
  if (inserts.length === 1 && inserts[0]!.rows.length === 1) return undefined;
  // A default that calls a sequence numbers the rows in the order of the insert, which must therefore stay.
  const callsSequence = ({ defaultSql = '' }: Property): boolean => /nextval/i.test(JSON.stringify(defaultSql));
  if (inserts.some(({ command }) => command.readBack.some(callsSequence))) return undefined;
  const mayCollide = ({ values, change }: RowWrite, part: Property): boolean =>
    values[part.index] !== null &&
    !(values[part.index] instanceof PendingValue) &&
    !(part.generated && change.assigned.has(part));
  const uniques = [table.key, ...table.indexes.flatMap(({ unique, properties }) => (unique ? [properties] : []))];
  if (matched?.every((part) => hasColumnFor(table, part)))
    uniques.unshift(matched.toSorted((a, b) => a.index - b.index));
  return uniques.find((parts) =>
    inserts.some(({ rows }) => rows.some((row) => parts.every((part) => mayCollide(row, part)))),
  );
}

function isSorted<Item>(items: readonly Item[], compare: (a: Item, b: Item) => number): boolean {
  return items.every((item, at) => at === 0 || compare(items[at - 1]!, item) <= 0);
}

/** The columns that the database fills in, and that a foreign key in the same row or cycle refers to. */
function keysReferredToWithin({ command, rows, hasCycle }: Batch): Property[] {
  const { generated, readBack, columns, root } = command;
  if (!root.family.some(refersToOwnHierarchy)) return [];
  return [...(generated ? [generated] : []), ...readBack].filter((key) => {
    const inCycle = hasCycle ? new Set(rows.map(({ values }) => values[key.index])) : undefined;
    return rows.some(({ values }) =>
      columns.some(({ index }) => inCycle?.has(values[index]) ?? values[index] === values[key.index]),
    );
  });
}

/** For rows that are their own principals or each other's. */
async function withKeyAllocated(db: SqlRunner, inserts: readonly Batch[], key: Property): Promise<readonly Batch[]> {
  const { table, generated } = inserts[0]!.command;
  const count = countLacking(inserts, key);
  const keys =
    key === generated
      ? decodeIntegerKeys(key, await db.dialect.writes.allocateKeys(readRowsThrough(db.run), table, key, count))
      : await evaluateDefault(db, key, count);
  if (keys.length < count) throw failure('circular-save', [qualifiedName(key)]);
  return inserts.map((batch) => withKeys(batch, key, keys));
}

function lacks({ command }: Batch, key: Property): boolean {
  return key === command.generated || command.readBack.includes(key);
}

function countLacking(inserts: readonly Batch[], key: Property): number {
  return inserts.reduce((sum, batch) => sum + (lacks(batch, key) ? batch.rows.length : 0), 0);
}

function decodeIntegerKeys({ type }: Property, allocated: readonly unknown[]): Stored[] {
  return allocated.map((key) => (type.kind === 'bigint' ? BigInt(key as string) : Number(key)));
}

/** Gives the rows keys from the start of `keys`, which loses them, and makes the batch write those. */
function withKeys(batch: Batch, key: Property, keys: Stored[]): Batch {
  if (!lacks(batch, key)) return batch;
  const { columns, generated, readBack } = batch.command;
  for (const [at, value] of keys.splice(0, batch.rows.length).entries())
    (batch.rows[at]!.values[key.index] as PendingValue).value = value;
  const command = { ...batch.command, columns: [...columns, key], readBack: readBack.filter((other) => other !== key) };
  if (key !== generated) return { ...batch, command };
  return { ...batch, command: { ...command, generated: undefined, keysAreAllocated: true } };
}

async function evaluateDefault(db: SqlRunner, key: Property, count: number): Promise<Stored[]> {
  const initial = db.dialect.pick(key.defaultSql);
  if (initial === undefined) return [];
  const values = [sql.userSql(db.dialect.schema.storable(key.type, initial), { type: key.type, nullable: true })];
  const keys: Stored[] = [];
  while (keys.length < count) {
    const value = (await readStored(db, { values }))[0]![0];
    if (value == null) break;
    keys.push(value);
  }
  return keys;
}
