// The trigger that deletes the rest of an entity, when a cascade has reached only one of its tables.
import type { DerivedObject } from '../../lib/database/sql/schema-sql';
import { tableLabel } from '../../lib/model/lookups';
import { fitName } from '../../lib/model/names';
import type { ForeignKeySnapshot, Snapshot, TableSnapshot } from '../../lib/model/snapshot';
import { sameList } from '../../lib/schema/lists';
import { findTable, tableIn, wholeOf } from '../../lib/schema/snapshot-lookups';
import { quote } from '../common/quoting';

/** Deleting a row of `from` deletes the rows of `to` that match it. */
interface Cascade {
  readonly from: TableSnapshot;
  readonly fromColumns: readonly string[];
  readonly to: TableSnapshot;
  readonly toColumns: readonly string[];
}

export function deleteWhole(part: TableSnapshot, schema: Snapshot): DerivedObject {
  const whole = tableIn(schema, part.deletesWhole!);
  const trigger = nameOf({ ...part, name: fitName(`delete_whole_${part.name}`) });
  const own = matching(nameOf(whole), part.key, 'old', part.key);
  const cascades = cascadesBetween(schema, whole, part);
  const tiesParts = ({ columns, targetColumns }: ForeignKeySnapshot): boolean =>
    sameList(columns, part.key) && sameList(targetColumns, part.key);
  const returns = part.foreignKeys.some(
    (key) =>
      !tiesParts(key) && key.onDelete === 'cascade' && cascades.some(({ from }) => tableLabel(from) === key.target),
  );
  const deleted = returns ? `_rowid_ in (${reachedRows(whole, own, cascades)})` : own;
  return {
    table: part,
    create: [
      `create trigger ${trigger} after delete on ${nameOf(part)} begin delete from ${nameOf(whole)} where ${deleted}; end`,
    ],
    drop: [`drop trigger if exists ${trigger}`],
  };
}

/**
 * SQLite does not fire a trigger from within itself, and the pragma that allows it would change a user's own triggers
 * too. So where the cascade comes round again, one firing finds every row that it will reach.
 */
function reachedRows(whole: TableSnapshot, start: string, cascades: readonly Cascade[]): string {
  const tables = [...new Set([whole, ...cascades.map(({ to }) => to)])];
  const selects = cascades.map(
    ({ from, fromColumns, to, toColumns }) =>
      `select ${tables.indexOf(to)}, b._rowid_ from "#reached" as r cross join ${nameOf(from)} as a cross join ${nameOf(to)} as b ` +
      `where r.place = ${tables.indexOf(from)} and a._rowid_ = r.id and ${matching('b', toColumns, 'a', fromColumns)}`,
  );
  const all = [`select 0, _rowid_ from ${nameOf(whole)} where ${start}`, ...selects].join(' union ');
  return `with recursive "#reached" (place, id) as (${all}) select id from "#reached" where place = 0`;
}

/** The cascades on all the ways from one table to another. */
function cascadesBetween(schema: Snapshot, start: TableSnapshot, end: TableSnapshot): Cascade[] {
  const leading: Cascade[] = [];
  const before = new Set([end]);
  for (const table of before) {
    for (const cascade of cascadesInto(schema, table)) {
      leading.push(cascade);
      before.add(cascade.from);
    }
  }
  const after = new Set([start]);
  for (const table of after) for (const { from, to } of leading) if (from === table) after.add(to);
  return leading.filter(({ from }) => after.has(from));
}

function cascadesInto(schema: Snapshot, to: TableSnapshot): Cascade[] {
  return [
    ...to.foreignKeys.flatMap(({ target, targetColumns, columns, onDelete }) => {
      const from = findTable(schema, target);
      return from && onDelete === 'cascade' ? { from, fromColumns: targetColumns, to, toColumns: columns } : [];
    }),
    ...schema.tables
      .filter((part) => wholeOf(schema, part) === to)
      .map((from) => ({ from, fromColumns: to.key, to, toColumns: to.key })),
  ];
}

function matching(left: string, ours: readonly string[], right: string, theirs: readonly string[]): string {
  return ours.map((column, at) => `${left}.${quote(column)} = ${right}.${quote(theirs[at]!)}`).join(' and ');
}

function nameOf(table: TableSnapshot): string {
  return quote(tableLabel(table));
}
