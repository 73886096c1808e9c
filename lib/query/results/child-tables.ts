// Completes a statement's rows: reads their child tables, and unpacks their nested collections.
import type { Run } from '../../database/session';
import type { Dialect } from '../../database/sql/dialect';
import { documentJson, type ElementRow } from '../../model/document-json';
import { qualifiedName } from '../../model/lookups';
import type { KeyEquality } from '../../tracking/entries/key-equality';
import type { ChildTablePlan, RowsPlan } from '../planning/plan';
import { MISSPELT_KEY, checkedTypeOf, mismatch, readColumn, readRow } from './stored-rows';

export async function completeRows(
  run: Run,
  dialect: Dialect,
  keys: KeyEquality,
  { childTables, packed }: RowsPlan,
  rows: readonly unknown[][],
): Promise<void> {
  for (const child of childTables) await readChildTable(run, keys, child, rows);
  for (const plan of packed) {
    const nested = rows.flatMap((raw) => (raw[plan.position] = dialect.functions.unpack(raw[plan.position] as string)));
    await completeRows(run, dialect, keys, plan, nested);
  }
}

async function readChildTable(
  run: Run,
  keys: KeyEquality,
  { document, template, row: plan, owner, position }: ChildTablePlan,
  rows: readonly unknown[][],
): Promise<void> {
  const ownerKeys = rows.map((raw) => owner.map((part) => readColumn(part, raw, owner)));
  const owners = new Map(ownerKeys.map((key) => [keys.identityOfValues(document.ownerKey, key), key]));
  owners.delete(undefined);
  const elements = new Map<unknown, ElementRow[]>(Array.from(owners.keys(), (identity) => [identity, []]));
  const found =
    owners.size === 0 ? [] : (await run(template.statement({ values: [], owners: [...owners.values()] }))).rows;
  const keyOf = (row: ElementRow['row']): unknown => keys.identityOf(plan.type.key.properties, row);
  for (const raw of found) {
    const row = readRow(plan, raw)!;
    checkedTypeOf(plan, row, raw);
    const own = elements.get(keys.identityOf(document.ownerKey, row));
    if (!own) throw mismatch(document.marker, raw, plan.key, MISSPELT_KEY);
    // A table that Kindred did not create may have no key to prevent duplicates, and one of the two would be lost.
    const isKeyed = document.container?.kind !== 'array';
    if (isKeyed && own[0] && keyOf(own.at(-1)!.row) === keyOf(row)) {
      const expected = `${qualifiedName(plan.type.partOf!)}: two rows have that key`;
      throw mismatch(document.positionOrKey ?? document.marker, raw, plan.key, expected);
    }
    own.push({ row });
  }
  for (const [at, raw] of rows.entries()) {
    const own = elements.get(keys.identityOfValues(document.ownerKey, ownerKeys[at]!));
    const mayBeEmpty = document.container && raw[position] !== null;
    raw[position] = own && (own.length > 0 || mayBeEmpty) ? JSON.stringify(documentJson(document, own)) : null;
  }
}
