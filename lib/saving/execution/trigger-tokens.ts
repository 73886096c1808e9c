// A trigger may maintain a concurrency token. RETURNING misses what AFTER triggers do, so the tokens are read again
// once all rows are written.
import type { Run } from '../../database/session';
import type { Dialect } from '../../database/sql/dialect';
import { failure } from '../../errors/messages';
import { hasColumnFor, memoize, qualifiedName, tableLabel } from '../../model/lookups';
import type { Property, Stored, Table } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import { keyIn, resolved } from '../../tracking/entries/cells';
import { lookUpByKey, tableSource } from '../sql/stored-values';
import { isReadable } from './returned-values';

export interface TriggerToken {
  readonly change: Change;
  readonly token: Property;
  readonly value: Stored;
}

export const tokensIn = memoize(({ columns }: Table) => columns.filter(({ token }) => token));

/** The stored tokens of the written rows of these tables, where they differ from what the save wrote. */
export async function readTriggerTokens(
  run: Run,
  dialect: Dialect,
  tables: Iterable<Table>,
  writes: readonly Change[],
): Promise<TriggerToken[]> {
  const tokens: TriggerToken[] = [];
  for (const table of tables) {
    const changes = writes.filter(
      ({ kind, type, entry }) => kind !== 'delete' && entry.loadState !== 'stub' && type.tables.includes(table),
    );
    if (changes.length === 0) continue;
    const listed = changes.map(({ type, values }) => keyIn(type, values));
    const source = tableSource(dialect, table);
    const values = tokensIn(table).map(source.column);
    const rows = await lookUpByKey(run, dialect, changes[0]!.keys, { source, key: table.key, listed, values });
    for (const [position, change] of changes.entries()) {
      const row = rows[position];
      for (const token of row ? change.type.properties.filter((own) => own.token && hasColumnFor(table, own)) : []) {
        const value = row![tokensIn(table).findIndex(({ index }) => index === token.index)];
        if (value === resolved(change.values[token.index]!)) continue;
        if (!isReadable(token, value))
          throw failure(
            'stored-value-mismatch',
            `${tableLabel(table)}.${token.column}, which a trigger has just set,`,
            qualifiedName(token),
          );
        tokens.push({ change, token, value });
      }
    }
  }
  return tokens;
}
