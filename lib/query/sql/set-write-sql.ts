// The statements of executeUpdate and executeDelete. Values and conditions are put on the row itself, so that a
// statement which has waited for a row works from what it now holds.
import type { LockWait, Reader } from '../../database/sql/dialect';
import { columnOf, quoteTable, writtenColumn, writtenValue, type Template } from '../../database/sql/sql-text';
import { failure } from '../../errors/messages';
import { holds, isSpread, qualifiedName, tablesOf } from '../../model/lookups';
import type { EntityType, Property, Table } from '../../model/model';
import { quote } from '../../model/sql-fragments';
import type { Assignment } from '../expressions/assignments';
import { givesColumnForm } from './converter-sql';
import { conditionSql, valueSql } from './expression-sql';
import { columnName, columnsOfFamily, rowsOfType } from './hierarchy-sql';
import { countLockedInKeyOrder, type KeyOrder } from '../execution/key-order-locks';
import { Planner } from '../planning/planner';
import { SelectSql, type QueryInput } from './select-sql';
import { columnAt, nameAt, type Alias } from './sql-scope';
import { isPaged } from '../tree/select-operators';
import type { ConditionNode, RowVariable, SelectNode, ValueNode } from '../tree/query-tree';

export interface Target {
  readonly select: SelectNode;
  readonly row: RowVariable;
  readonly type: EntityType;
  /** How the rows are locked while they are chosen. */
  readonly lock: LockWait | undefined;
  /** Leaves some of the chosen rows alone. */
  readonly only?: ConditionNode;
}

/** Where an entity is in several tables, the first statement gives the keys that the others write to. */
export interface SetWritePlan {
  readonly first: Template<QueryInput>;
  readonly key: readonly Reader[];
  readonly further: readonly Template<QueryInput>[];
  /** What goes before each statement, if anything, to lock its rows. */
  readonly locking: readonly Template<QueryInput>[];
  /** The table of each statement. */
  readonly tables: readonly Table[];
}

/** @param assignments undefined for a delete */
export function planSetWrite(
  planner: Planner,
  target: Target,
  assignments: readonly Assignment[] | undefined,
  order: KeyOrder,
): SetWritePlan {
  const { type } = target;
  const touched = tablesOf(type).filter((table) => assignments?.some(({ property }) => holds(table, property)));
  const [table, ...others] = touched.length === 1 ? touched : new Set([type.tables[0]!, ...touched]);
  const where = (write: TableWrite, rows: string): string =>
    order === 'within-statement' ? `${rows} and ${write.countLocked(rows, assignments)} >= 0` : rows;
  let key: Reader[] = [];
  const first = planner.command((sql) => {
    const write = new TableWrite(sql, target, table!);
    key =
      others.length > 0
        ? table!.key.map((part) => sql.dialect.expressions.read(columnOf(sql.dialect, quote(part.column), part)))
        : [];
    const returning = key.map((reader, at) => `${reader.sql} as c${at}`).join(', ');
    return `${write.head(assignments, [])} where ${where(write, write.selected())}${returning && ` returning ${returning}`}`;
  }, others.length > 0);
  const further = others.map((other, at) =>
    planner.command((sql) => {
      const write = new TableWrite(sql, target, other);
      return `${write.head(assignments, [table!, ...others.slice(0, at)])} where ${where(write, write.listed())}`;
    }, false),
  );
  const tables = [table!, ...others];
  const locking = (order === 'statement-before' ? tables : []).map((own) =>
    planner.command((sql) => {
      const write = new TableWrite(sql, target, own);
      return `select ${write.countLocked(own === table ? write.selected() : write.listed(), assignments)}`;
    }, true),
  );
  return { first, key, further, locking, tables };
}

class TableWrite {
  private readonly alias: Alias;

  constructor(
    private readonly sql: SelectSql,
    private readonly target: Target,
    private readonly table: Table,
  ) {
    const { type } = target;
    this.alias = sql.newAlias();
    if (!isSpread(type)) return;
    // Columns in the other tables of the hierarchy are looked up by key.
    const same = table.key.map((part) => `w.${columnName(part)} = ${this.stored(part)}`).join(' and ');
    const elsewhere = (property: Property): string =>
      `(select w.${columnName(property)} from ${rowsOfType(sql.dialect, type)} as w where ${same})`;
    this.alias.names = new Map(
      columnsOfFamily(type).map((property) => [
        property.index,
        holds(table, property) ? this.stored(property) : elsewhere(property),
      ]),
    );
  }

  /** @param written the tables that earlier statements have changed */
  head(assignments: readonly Assignment[] | undefined, written: readonly Table[]): string {
    const { table, alias } = this;
    // knex gives the table of an update or a delete no alias.
    const name = `${quoteTable(this.sql.dialect, table)} as ${alias.name}`;
    if (!assignments) return `delete from ${name}`;
    const own = assignments.filter(({ property }) => holds(table, property));
    const sets = own
      .map(({ property, value }) => `${quote(property.column)} = ${this.onRow(() => this.assigned(property, value))}`)
      .join(', ');
    const changed = assignments.find(
      ({ property }) =>
        !holds(table, property) &&
        written.some((other) => holds(other, property)) &&
        sets.includes(nameAt(alias, property)),
    );
    if (changed) {
      throw failure(
        'invalid-operand',
        'executeUpdate()',
        `it would read ${qualifiedName(changed.property)} after setting it in another table; use two calls`,
      );
    }
    const kept = table.columns.findLast(({ computedSql }) => computedSql === undefined)!;
    return `update ${name} set ${sets || `${quote(kept.column)} = ${this.stored(kept)}`}`;
  }

  /** The rows of the query. */
  selected(): string {
    const { sql, table } = this;
    const { select, row, type, lock, only } = this.target;
    let innermost = select;
    while (innermost.source.kind === 'page') innermost = innermost.source.select;
    const { where, joins } = innermost;
    const conditions = [this.onRow((own) => sql.restriction(type, own) ?? '')];
    if (where && joins.length === 0) conditions.push(this.onRow(() => conditionSql(sql, where)));
    if (only) conditions.push(this.onRow(() => conditionSql(sql, only)));
    if (lock || select.source.kind !== 'table' || isPaged(select) || joins.length > 0 || isSpread(type)) {
      const key = (): string[] => table.key.map((part) => nameAt(sql.aliasOf(row), part));
      const keys = lock ? sql.lockedRows(select, key, lock) : sql.subquery(select, key);
      conditions.push(`(${table.key.map((part) => this.stored(part)).join(', ')}) in (${keys})`);
    }
    return conditions.filter(Boolean).join(' and ') || '1 = 1';
  }

  /** The rows whose keys the statement is run for. */
  listed(): string {
    const { sql, table, alias } = this;
    const key = table.key.map((part) => columnAt(sql.dialect, alias, part));
    return sql.dialect.expressions.inList(
      key,
      key.map(({ type }) => type),
      sql.bindOwners(),
    );
  }

  countLocked(condition: string, assignments: readonly Assignment[] | undefined): string {
    return countLockedInKeyOrder(this.sql.dialect, this.table, this.alias.name, condition, assignments);
  }

  private assigned(property: Property, value: ValueNode): string {
    const { sql } = this;
    const written = writtenColumn(sql.dialect, property);
    if (value.kind === 'null') return 'null';
    if (value.kind === 'parameter') return writtenValue(sql.dialect, written, sql.bind(value));
    if (sql.dialect.pick(property.converter?.readSql) && givesColumnForm(value, property.converter))
      return valueSql(sql, value.kind === 'call' && value.name === 'as' ? value.operands[0]! : value).sql;
    const into = written.wrap ? undefined : { alias: this.alias.name, column: property.column };
    const text = sql.dialect.functions.storable(valueSql(sql, value), property.type, into);
    return written.wrap?.(text) ?? text;
  }

  private onRow(compile: (own: Alias) => string): string {
    return this.sql.selfContained(this.target.row, this.alias, compile);
  }

  private stored({ column }: Property): string {
    return `${this.alias.name}.${quote(column)}`;
  }
}
