// What a save must ask the database, because no tracked entity can tell.

import type { Knex } from 'knex';
import type { Dialect, Rows, SqlExpression } from '../../database/sql/dialect';
import type { Run } from '../../database/session';
import { Placeholders, columnOf, quoteTable } from '../../database/sql/sql-text';
import { joinTypeOf, linkColumns } from '../../model/lookups';
import { append } from '../../model/maps';
import type { Navigation, Property, Relationship, Stored, Table } from '../../model/model';
import { quote } from '../../model/sql-fragments';
import { columnName, rowsOfType } from '../../query/sql/hierarchy-sql';
import { Change } from '../../tracking/detect/change';
import type { ChangeSet, Tail } from '../../tracking/detect/change-set';
import { PendingValue, keyIn, settled } from '../../tracking/entries/identity';

/** Numbers the rows that go to the end of collections which are not loaded whole. */
export async function placeTails(run: Run, dialect: Dialect, { tails, keys }: ChangeSet): Promise<void> {
  const byNavigation = new Map<Navigation, Tail[]>();
  for (const tail of tails) append(byNavigation, tail.navigation, tail);
  for (const [{ relationship, onward, position }, own] of byNavigation) {
    const type = onward ? joinTypeOf(relationship, onward) : relationship.dependent;
    const column = (property: Property): SqlExpression => columnOf(dialect, `t.${columnName(property)}`, property);
    const { foreignKey } = relationship;
    const key = foreignKey.map(column);
    const last: SqlExpression = { ...column(position!), sql: `max(${column(position!).sql})` };
    const rows = await select(run, dialect, {
      from: `${rowsOfType(dialect, type)} as t`,
      key,
      listed: own.map(({ owner }) => owner.map(settled)),
      more: [last],
      finish: (builder) => builder.groupByRaw(key.map(({ sql }) => sql).join(', ')),
    });
    const lastOf = new Map(
      rows.map((row) => [keys.identityOfValues(foreignKey, row.slice(0, -1)), row.at(-1) as number | null]),
    );
    for (const { owner, positions, least } of own) {
      const start = Math.max(least, (lastOf.get(keys.identityOfValues(foreignKey, owner)) ?? -1) + 1);
      for (const [at, cell] of positions.entries()) cell.value = start + at;
    }
  }
}

/** The stored rows that a partial index covers, among these. Its condition is SQL, which only the database can judge. */
export async function coveredBy(
  run: Run,
  dialect: Dialect,
  table: Table,
  where: string,
  changes: readonly Change[],
): Promise<Change[]> {
  const name = quoteTable(dialect, table);
  const keyOf = ({ entry }: Change): Stored[] => table.key.map(({ index }) => entry.original![index]!);
  const rows = await select(run, dialect, {
    from: name,
    key: table.key.map((part) => columnOf(dialect, `${name}.${quote(part.column)}`, part)),
    listed: changes.map(keyOf),
    more: [],
    finish: (builder) => builder.whereRaw(`(${where})`),
  });
  const { keys } = changes[0]!;
  const found = new Set(rows.map((row) => keys.identityOfValues(table.key, row)));
  return changes.filter((change) => found.has(keys.identityOfValues(table.key, keyOf(change))));
}

/** Drops the links that were made without their collection, and are there already. */
export async function dropPresentLinks(run: Run, dialect: Dialect, writes: readonly Change[]): Promise<void> {
  const byNavigation = new Map<Navigation, Change[]>();
  for (const change of writes) if (change.unlessPresent) append(byNavigation, change.unlessPresent, change);
  for (const [navigation, changes] of byNavigation) {
    const { type, keys } = changes[0]!;
    const columns = linkColumns(navigation);
    const column = (property: Property): SqlExpression => columnOf(dialect, `t.${columnName(property)}`, property);
    const endsOf = ({ values }: Change): Stored[] => columns.map(({ index }) => settled(values[index]!));
    const rows = await select(run, dialect, {
      from: `${rowsOfType(dialect, type)} as t`,
      key: columns.map(column),
      listed: changes.map(endsOf),
      more: type.softDelete ? [column(type.softDelete)] : [],
      finish: (builder) => builder,
    });
    const unstamped = rows.filter((row) => (row[columns.length] ?? false) === false);
    const present = new Set(unstamped.map((row) => keys.identityOfValues(columns, row.slice(0, columns.length))));
    for (const change of changes)
      if (present.has(keys.identityOfValues(columns, endsOf(change)))) change.remove('asked');
  }
}

/** Whether any row refers to one of these rows of a principal. */
export async function isReferredTo(
  run: Run,
  dialect: Dialect,
  { dependent, foreignKey, principalKey }: Relationship,
  principals: readonly (readonly Stored[])[],
): Promise<boolean> {
  const rows = await select(run, dialect, {
    from: `${rowsOfType(dialect, dependent)} as t`,
    key: foreignKey.map((part) => columnOf(dialect, `t.${columnName(part)}`, part)),
    listed: principals.map((row) => principalKey.properties.map(({ index }) => row[index]!)),
    more: [],
    finish: (builder) => builder,
  });
  return rows.length > 0;
}

/** An update cannot leave a column to its default, so the database is asked what it would give each of these rows. */
export async function settleSqlDefaults(run: Run, dialect: Dialect, revivals: readonly Change[]): Promise<void> {
  const { type, keys } = revivals[0]!;
  const keyOf = ({ revives }: Change): Stored[] => keyIn(type, revives!);
  for (const property of type.properties) {
    const sql = dialect.pick(property.defaultSql);
    const isOpen = ({ values, claims }: Change): boolean =>
      values[property.index] instanceof PendingValue &&
      !claims?.keys().some((side) => claims.get(side)!.principal && side.foreignKey.includes(property));
    const open = sql === undefined || type.key.properties.includes(property) ? [] : revivals.filter(isOpen);
    if (open.length === 0) continue;
    const rows = await select(run, dialect, {
      from: `${rowsOfType(dialect, type)} as t`,
      key: type.key.properties.map((part) => columnOf(dialect, `t.${columnName(part)}`, part)),
      listed: open.map(keyOf),
      more: [
        { ...columnOf(dialect, `(${dialect.schema.storable(property.type, sql!)})`, property), origin: undefined },
      ],
      finish: (builder) => builder,
    });
    const values = new Map(
      rows.map((row) => [keys.identityOfValues(type.key.properties, row.slice(0, -1)), row.at(-1)]),
    );
    for (const change of open)
      (change.values[property.index] as PendingValue).value =
        values.get(keys.identityOfValues(type.key.properties, keyOf(change))) ?? null;
  }
}

interface Lookup {
  readonly from: string;
  readonly key: readonly SqlExpression[];
  readonly listed: Rows;
  readonly more: readonly SqlExpression[];
  readonly finish: (builder: Knex.QueryBuilder) => Knex.QueryBuilder;
}

async function select(
  run: Run,
  dialect: Dialect,
  { from, key, listed, more, finish }: Lookup,
): Promise<(Stored | undefined)[][]> {
  const { builder, expressions } = dialect;
  const placeholders = new Placeholders<Rows>(dialect);
  const readers = [...key, ...more].map((value) => expressions.read(value));
  const query = builder
    .select(builder.raw(readers.map(({ sql }, at) => `${sql} as c${at}`).join(', ')))
    .fromRaw(from)
    .whereRaw(
      expressions.inList(
        key,
        key.map(({ type }) => type),
        placeholders.bindWhole,
      ),
    );
  const { rows } = await run(
    placeholders.finish(finish(query).toSQL().sql, true).statement(listed.filter((row) => !row.includes(null))),
  );
  return rows.map((raw) => readers.map(({ decode }, at) => (raw[at] === null ? null : decode(raw[at]))));
}
