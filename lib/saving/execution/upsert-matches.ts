// Finds and locks the stored rows that an upsert will update.
import { failure } from '../../errors/messages';
import { Refusal } from '../../model/column-types';
import type { Fields } from '../../model/instances';
import { hasColumnFor, qualifiedName, spansTables, tablesOf } from '../../model/lookups';
import type { EntityType, Property, Relationship, Stored } from '../../model/model';
import { isUnset, toStored } from '../../model/values';
import type { QueryRunner } from '../../query/execution/query-runner';
import type { Entry } from '../../tracking/entries/entry';
import type { RowLocks } from '../planning/row-locks';
import { ROWS_ALONE, readMatching } from './matching-rows';
import { PendingLocks } from './pending-locks';

export interface MatchedRow {
  readonly values: Fields;
  /** Undefined where a generated key is not set, so that there is no row to look for. */
  readonly match: Stored[] | undefined;
}

export function matchIn(columns: readonly Property[], values: Fields): Stored[] | undefined {
  const match: Stored[] = [];
  for (const property of columns) {
    const value = givenFor(property, values);
    if (property.generated && isUnset(value)) return undefined;
    const stored = value == null ? new Refusal('is not set') : toStored(property, value);
    if (stored instanceof Refusal)
      throw failure('invalid-key', property.declaringType.name, `${qualifiedName(property)} ${stored.reason}`);
    match.push(stored);
  }
  return match;
}

/**
 * The query that reads the matches also locks them in key order, unless it spans several tables or statements. The
 * principals that the rows will refer to must be locked along with them, as in a save.
 */
export async function lockMatches(
  runner: QueryRunner,
  type: EntityType,
  columns: readonly Property[],
  rows: readonly MatchedRow[],
): Promise<Entry[]> {
  const { session } = runner;
  const listed = rows.flatMap(({ match }) => (match ? [match] : []));
  if (session.dialect.writes.rowLocks && rows.length > 1) {
    const table = type.tables[0]!;
    const locks = referredLocks(type, rows);
    const needsOwnLocks = locks.length > 0 || spansTables(type) || columns.length > 1;
    if (needsOwnLocks && columns.every((column) => hasColumnFor(table, column)))
      locks.push({ table, columns, strength: 'delete', listed });
    await new PendingLocks(runner, session.run, locks).take();
  }
  return readMatching(runner, type, columns, listed, spansTables(type) ? ROWS_ALONE : { ...ROWS_ALONE, lock: 'wait' });
}

function referredLocks(type: EntityType, rows: readonly MatchedRow[]): RowLocks[] {
  return tablesOf(type)
    .flatMap(({ foreignKeys }) => foreignKeys)
    .flatMap(({ relationship, target, targetColumns }): RowLocks[] => {
      const keys = relationship ? rows.map(({ values }) => referredKey(relationship, values)) : [];
      const listed = keys.filter((key) => key !== undefined);
      return listed.length > 0 ? [{ table: target, columns: targetColumns, strength: 'refer', listed }] : [];
    });
}

/** Undefined where the row names no principal. A value that does not fit is left for the save to refuse. */
function referredKey({ foreignKey, principalKey, toPrincipal }: Relationship, values: Fields): Stored[] | undefined {
  const principal = (toPrincipal && values[toPrincipal.name]) as Fields | null | undefined;
  const key = principalKey.properties.map((part, at) => {
    const [property, value] = principal
      ? [part, principal[part.field]]
      : [foreignKey[at]!, givenFor(foreignKey[at]!, values)];
    return value == null ? null : toStored(property, value);
  });
  return key.some((part) => part === null || part instanceof Refusal) ? undefined : (key as Stored[]);
}

function givenFor({ owner, name, field }: Property, values: Fields): unknown {
  const holderOf = (owned: Property['owner']): Fields | undefined =>
    (owned!.owner ? holderOf(owned!.owner)?.[owned!.field] : values[owned!.name]) as Fields | undefined;
  return owner ? holderOf(owner)?.[field] : values[name];
}
