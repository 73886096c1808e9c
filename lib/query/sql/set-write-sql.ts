// The statements of executeUpdate and executeDelete. Values and conditions are put on the row itself, so that a
// statement which has waited for a row's lock works from what the row holds by then.
import * as sql from '../../database/sql/builders';
import type { LockWait } from '../../database/sql/operands';
import { columnValue } from '../../database/sql/property-values';
import { strengthOfUpdate } from '../../database/sql/save-sql';
import type { Condition, Delete, SqlQuery, Term, Update, Value } from '../../database/sql/tree';
import { failure } from '../../errors/messages';
import { hasColumnFor, spansTables, qualifiedName } from '../../model/lookups';
import type { EntityType, Property, Table } from '../../model/model';
import type { Assignment } from '../builders/assignments';
import { givesColumnForm } from '../expressions/untyped-values';
import type { ConditionNode, RowVariable, SelectNode, ValueNode } from '../tree/query-tree';
import { isPaged } from '../tree/select-operators';
import { conditionSql, valueSql } from './expression-sql';
import { familyColumn, sourceOfType } from './hierarchy-sql';
import { columnsOfFamily } from '../tree/nodes';
import type { SelectSql } from './select-sql';
import { columnAt, ownerKeys, storedAt, type Alias } from './sql-scope';

/** The rows to write. */
export interface Target {
  readonly select: SelectNode;
  readonly row: RowVariable;
  readonly type: EntityType;
  /** How the rows are locked while they are chosen. */
  readonly lock: LockWait | undefined;
  /** A further condition, which applies after the query's paging has chosen the rows. */
  readonly only?: ConditionNode;
}

/** The parts of a statement that writes one table. */
export class TableWrite {
  private readonly alias: Alias;

  /** @param assignments undefined for a delete */
  constructor(
    private readonly scope: SelectSql,
    private readonly target: Target,
    private readonly table: Table,
    private readonly assignments: readonly Assignment[] | undefined,
  ) {
    const { type } = target;
    this.alias = scope.newAlias();
    if (!spansTables(type)) return;
    // Columns in the other tables of the hierarchy are looked up by key.
    const from = sourceOfType(type, 'w');
    const where = table.key.map((part) => sql.binary(familyColumn('w', part), '=', this.stored(part)));
    const valueOf = (property: Property): Value =>
      hasColumnFor(table, property)
        ? this.stored(property)
        : sql.subquery(sql.select({ columns: [familyColumn('w', property)], from, where }));
    this.alias.columns = new Map(columnsOfFamily(type).map((property) => [property.index, valueOf(property)]));
  }

  /**
   * The statement without its conditions.
   * @param written the tables that earlier statements have changed
   */
  head(written: readonly Table[]): Omit<Update, 'where'> | Omit<Delete, 'where'> {
    const { table, alias, assignments } = this;
    if (!assignments) return { kind: 'delete', table, alias: alias.name };
    const set = assignments
      .filter(({ property }) => hasColumnFor(table, property))
      .map(({ property, value }) => [property.column, this.onRow(() => this.assigned(property, value))] as const);
    const textOf = (value: Value): string => this.scope.printer.value(value).sql;
    const changed = assignments.find(
      ({ property }) =>
        !hasColumnFor(table, property) &&
        written.some((other) => hasColumnFor(other, property)) &&
        set.some(([, value]) => textOf(value).includes(textOf(storedAt(alias, property)))),
    );
    if (changed) {
      const cause = `it would read ${qualifiedName(changed.property)} after setting it in another table; use two calls`;
      throw failure('invalid-operand', 'executeUpdate()', cause);
    }
    // An update needs something to set, even where it is only there to choose and count the rows.
    const kept = table.columns.findLast(({ computedSql }) => computedSql === undefined)!;
    return { kind: 'update', table, alias: alias.name, set: set.length > 0 ? set : [[kept.column, this.stored(kept)]] };
  }

  /** The conditions for the rows of the query. */
  selected(): Term[] {
    const { scope, table } = this;
    const { select, row, type, lock, only } = this.target;
    let innermost = select;
    while (innermost.source.kind === 'page') innermost = innermost.source.select;
    const { where, joins } = innermost;
    const filter = this.onRow((own) => scope.filterCondition(type, own));
    const conditions = filter ? [filter] : [];
    if (where && joins.length === 0) conditions.push(this.onRow(() => conditionSql(scope, where)));
    if (only) conditions.push(this.onRow(() => conditionSql(scope, only)));
    if (lock || select.source.kind !== 'table' || isPaged(select) || joins.length > 0 || spansTables(type)) {
      const key = (): Value[] => table.key.map((part) => storedAt(scope.aliasOf(row), part));
      const query = lock ? materialized(scope.select(select, key, lock)) : scope.subquery(select, key);
      conditions.push({ kind: 'inQuery', value: sql.row(table.key.map((part) => this.stored(part))), query });
    }
    return conditions.length > 0 ? conditions : [sql.and([])];
  }

  /** The conditions for the rows whose keys the statement is run for. */
  listed(): Term[] {
    const key = this.table.key.map((part) => columnAt(this.scope.dialect, this.alias, part));
    return [sql.inList(key, ownerKeys)];
  }

  /**
   * A count whose evaluation locks the rows in key order. It does not choose the rows to write, because a row security
   * policy may hide from a lock what a delete can see.
   */
  countLocked(where: readonly Term[]): Value {
    const { table, alias } = this;
    const columns = this.assignments?.map(({ property }) => property);
    const rows = sql.select({
      columns: [sql.ONE],
      from: sql.table(table, alias.name),
      where,
      orderBy: table.key.map((part) => sql.order(this.stored(part))),
      lock: { strength: columns ? strengthOfUpdate(table, columns) : 'delete' },
    });
    return sql.subquery(sql.select({ columns: [sql.aggregate('count')], from: sql.derived(rows, 'locked') }));
  }

  private assigned(property: Property, value: ValueNode): Value {
    const { scope } = this;
    const { dialect } = scope;
    const { converter, column, type } = property;
    if (value.kind === 'null') return sql.NULL;
    if (value.kind === 'parameter') return columnValue(dialect, property, sql.parameter(type, scope.input(value)));
    if (dialect.pick(converter?.readSql) && givesColumnForm(value, converter))
      return valueSql(scope, value.kind === 'call' && value.name === 'as' ? value.operands[0]! : value);
    const into = dialect.pick(converter?.writeSql) === undefined ? { alias: this.alias.name, column } : undefined;
    const storable = sql.value({ kind: 'storable', value: valueSql(scope, value), into }, { type, nullable: true });
    return columnValue(dialect, property, storable);
  }

  private onRow<Made extends Condition | undefined>(build: (own: Alias) => Made): Made | Value {
    return this.scope.selfContained(this.target.row, this.alias, build);
  }

  private stored({ column }: Property): Value {
    return sql.column(this.alias.name, column);
  }
}

/** A database may run a plain subquery again for each row, and lock further rows each time. */
function materialized(query: SqlQuery): SqlQuery {
  const name = '#locked';
  return sql.select({ with: [{ name, query, materialized: true }], columns: [sql.ALL], from: { kind: 'named', name } });
}
