// SQLite has no exclusion constraint, so triggers look for another row whose range overlaps.
import type { Comparison, SqlExpression } from '../../lib/database/sql/operands';
import type { DerivedObject } from '../../lib/database/sql/schema-sql';
import { tableLabel } from '../../lib/model/lookups';
import { fitName } from '../../lib/model/names';
import type { TableSnapshot } from '../../lib/model/snapshot';
import { columnIn, typeOf } from '../../lib/schema/snapshot-lookups';
import { isNotDeleted } from '../common/fragments';
import { quote, quoteText } from '../common/quoting';
import { comparable } from './comparable';
import { compare } from './comparisons';

export function refuseOverlaps(table: TableSnapshot): DerivedObject {
  const { per, from, to, stamp } = table.exclusion!;
  const label = tableLabel(table);
  const at = (row: string, column: string): SqlExpression => ({
    kind: 'expression',
    sql: `${row}.${quote(column)}`,
    type: typeOf(columnIn(table, column)),
    nullable: true,
  });
  // A null start or end means that the range is open there.
  const startsBeforeEnd = (starting: string, ending: string): string =>
    `(${compareInTrigger('<', at(starting, from), at(ending, to))}) is not false`;
  const rows = ['new', 'other'];
  const conditions = [
    'other._rowid_ != new._rowid_',
    ...per.map((part) => compareInTrigger('=', at('other', part), at('new', part))),
    ...rows.flatMap((starting) => rows.map((ending) => startsBeforeEnd(starting, ending))),
    ...(stamp ? rows.map((row) => isNotDeleted(at(row, stamp), at(row, stamp).sql)) : []),
  ];
  // In SQLite's own words for a duplicate, so that it is reported as one.
  const message = `UNIQUE constraint failed: ${per.map((column) => `${label}.${column}`).join(', ')}, and the ranges overlap`;
  const check = `select raise(abort, ${quoteText(message)}) from ${quote(label)} as other where ${conditions.join(' and ')}`;
  // A range that ends before it starts is refused too, as on PostgreSQL.
  const isBackwards = [
    compareInTrigger('<', at('new', to), at('new', from)),
    ...(stamp ? [isNotDeleted(at('new', stamp), at('new', stamp).sql)] : []),
  ];
  const order = `select raise(abort, 'CHECK constraint failed: the range ends before it starts') where ${isBackwards.join(' and ')}`;
  const columns = [...per, from, to, ...(stamp ? [stamp] : [])].map((column) => quote(column)).join(', ');
  const events = Object.entries({ insert: 'insert', update: `update of ${columns}` });
  const trigger = (name: string): string => quote(tableLabel({ ...table, name: fitName(`ex_${table.name}_${name}`) }));
  return {
    table,
    create: events.map(
      ([name, event]) =>
        `create trigger ${trigger(name)} after ${event} on ${quote(label)} begin ${order}; ${check}; end`,
    ),
    drop: events.map(([name]) => `drop trigger if exists ${trigger(name)}`),
  };
}

/** The text of these triggers is part of storage format 1, so it must not change with how queries compare values. */
function compareInTrigger(operator: Comparison, left: SqlExpression, right: SqlExpression): string {
  if (left.type.kind === 'json') return compare(operator, left, right);
  return `${comparableInTrigger(left, right)} ${operator} ${comparableInTrigger(right, left)}`;
}

function comparableInTrigger(value: SqlExpression, other: SqlExpression): string {
  const { sql, type } = value;
  switch (type.storedAs ? undefined : type.kind) {
    case 'datetime': {
      const cut = `substr(${sql}, 1, 23) || ltrim(substr(${sql}, 24), '0123456789')`;
      return `strftime('%Y-%m-%d %H:%M:%f', iif(substr(${sql}, 20, 4) glob '.[0-9][0-9][0-9]', ${cut}, ${sql}), 'auto')`;
    }
    case 'date':
      return `date(${sql}, 'auto')`;
    case 'time':
      return `strftime('%H:%M:%f', substr(${sql}, 1, 12))`;
    case 'uuid':
      return `${sql} collate nocase`;
    default:
      return comparable(value, other);
  }
}
