// Gives new rows their keys ahead of the insert.
import { askThrough } from '../../database/ask';
import type { Run } from '../../database/session';
import * as sql from '../../database/sql/builders';
import type { Dialect } from '../../database/sql/dialect';
import { failure } from '../../errors/messages';
import { qualifiedName } from '../../model/lookups';
import type { Property, Stored } from '../../model/model';
import type { PendingValue } from '../../tracking/entries/cells';
import type { Batch } from '../planning/write-commands';
import { readStored } from '../sql/stored-values';

/** The columns that the database fills in, and that a foreign key in the same row or cycle refers to. */
export function keysReferredToWithin({ command, rows, hasCycle }: Batch): Property[] {
  const { generated, readBack, columns, root } = command;
  if (!root.family.some(({ foreignKeys }) => foreignKeys.some(({ principal }) => principal.root === root))) return [];
  return [...(generated ? [generated] : []), ...readBack].filter((key) => {
    const inCycle = hasCycle ? new Set(rows.map(({ values }) => values[key.index])) : undefined;
    return rows.some(({ values }) =>
      columns.some(({ index }) => inCycle?.has(values[index]) ?? values[index] === values[key.index]),
    );
  });
}

/** For inserts into one table, some of whose rows are their own principals or each other's. */
export async function withReferencedKeysAllocated(
  run: Run,
  dialect: Dialect,
  inserts: readonly Batch[],
): Promise<Batch[]> {
  let batches = [...inserts];
  for (const key of new Set(inserts.flatMap(keysReferredToWithin))) {
    const { table, generated } = inserts[0]!.command;
    const isOpenIn = ({ command }: Batch): boolean => key === generated || command.readBack.includes(key);
    const count = batches.filter(isOpenIn).reduce((sum, { rows }) => sum + rows.length, 0);
    const keys =
      key === generated
        ? decodeIntegerKeys(key, await dialect.writes.allocateKeys(askThrough(run), table, key, count))
        : await evaluateDefault(run, dialect, key, count);
    if (keys.length < count) throw failure('circular-save', [qualifiedName(key)]);
    batches = batches.map((batch) =>
      isOpenIn(batch) ? withKeys(batch, key, keys.splice(0, batch.rows.length)) : batch,
    );
  }
  return batches;
}

export function decodeIntegerKeys({ type }: Property, allocated: readonly unknown[]): Stored[] {
  return allocated.map((key) => (type.kind === 'bigint' ? BigInt(key as string) : Number(key)));
}

/** Gives the rows these keys, in order, and makes the batch write them. */
export function withKeys(batch: Batch, key: Property, keys: readonly Stored[]): Batch {
  const { columns, generated, readBack } = batch.command;
  for (const [at, { values }] of batch.rows.entries()) (values[key.index] as PendingValue).value = keys[at]!;
  const command = { ...batch.command, columns: [...columns, key], readBack: readBack.filter((other) => other !== key) };
  return {
    ...batch,
    command: key === generated ? { ...command, generated: undefined, keysAreAllocated: true } : command,
  };
}

async function evaluateDefault(run: Run, dialect: Dialect, key: Property, count: number): Promise<Stored[]> {
  const initial = dialect.pick(key.defaultSql);
  if (initial === undefined) return [];
  const values = [sql.userSql(dialect.schema.storable(key.type, initial), { type: key.type, nullable: true })];
  const keys: Stored[] = [];
  while (keys.length < count) {
    const value = (await readStored(run, dialect, { values }))[0]![0];
    if (value == null) break;
    keys.push(value);
  }
  return keys;
}
