// Puts the SQL tree of one statement together: its selects, their joins, order and paging, and the rows in scope.
import * as sql from '../../database/sql/builders';
import type { Dialect, Printer } from '../../database/sql/dialect';
import type { LockWait } from '../../database/sql/operands';
import type {
  Condition,
  FromInput,
  Join,
  Relation,
  Select,
  SelectItem,
  SqlQuery,
  Value,
} from '../../database/sql/tree';
import type { EntityType } from '../../model/model';
import type { QueryFilters } from '../builders/filters';
import type { Branch, RowNode, RowVariable, SelectNode, Slot } from '../tree/query-tree';
import { isPaged, wholeOrder } from '../tree/select-operators';
import { conditionSql, orderSql } from './expression-sql';
import { relationOfType } from './hierarchy-sql';
import { boundOfPage } from './index-bounds';
import { joinedAlias } from './navigation-joins';
import { checksOfOrder } from './read-checks';
import { derivedSql, sourceSql, type SelectSource } from './source-sql';
import { rowCountSql, type Alias, type Columns, type QueryInput, type SqlScope } from './sql-scope';

export class SelectSql implements SqlScope {
  readonly printer: Printer;
  private rows: ReadonlyMap<RowVariable, Alias> = new Map();
  private current: Alias = { name: '', optional: false, joins: [], related: new Map() };
  private aliases = 0;

  constructor(
    readonly dialect: Dialect,
    private readonly slots: ReadonlyMap<Slot<unknown>, number>,
    private filters: QueryFilters,
  ) {
    this.printer = dialect.printer();
  }

  /** @param ordered whether the rows must come in the order of the query */
  select(select: SelectNode, columnsOf: Columns, lock?: LockWait, ordered = true): Select {
    const alias = this.newAlias();
    const rows = lock ? this.lockable(select.row, alias) : sourceSql(this, select, alias);
    const { from, conditions = [], owner, aliases = [[select.row, alias]] } = rows;
    const joined = select.joins.map((join) => {
      const other = this.newAlias(alias.joins, join.outer);
      return { ...join, other, source: derivedSql(this, join.source, other) };
    });
    return this.within([...aliases, ...joined.map(({ row, other }) => [row, other] as const)], alias, () => {
      for (const { row, other, source, on, outer } of joined) {
        const condition = this.selfContained(row, other, () => conditionSql(this, on));
        alias.joins.push({ kind: outer ? 'left' : 'inner', source, on: [condition] });
      }
      const columns = columnsOf(owner ?? []);
      const filter = select.where && conditionSql(this, select.where);
      const where = filter ? [...conditions, filter] : [...conditions];
      // Related rows are paged within each owner, by the select around this one.
      const isPagedOutside = owner !== undefined && isPaged(select);
      const orderBy = ordered && !isPagedOutside ? orderSql(this, wholeOrder(select)) : [];
      if (orderBy.length > 0)
        where.push(...boundOfPage(this, select, filter), checksOfOrder(this, select.order, select.where));
      const [limit, offset] = owner ? [] : [select.take, select.skip].map((count) => count && rowCountSql(this, count));
      const locked = lock && { of: alias.name, wait: lock };
      return sql.select({ columns, from, joins: alias.joins, where, orderBy, limit, offset, lock: locked });
    });
  }

  subquery(select: SelectNode, columns: Columns, own?: Branch['own']): Select {
    return this.withFilters(this.filters.within(own), () => this.select(select, columns, undefined, isPaged(select)));
  }

  selectFrom(columns: readonly SelectItem[], subquery: SqlQuery, groupBy?: readonly Value[]): Select {
    return sql.select({ columns, from: sql.derived(subquery, this.newAlias().name), groupBy });
  }

  aliasOf(row: RowNode): Alias {
    if (row.kind === 'row') return this.rows.get(row)!;
    const showsSoftDeleted = row.kind === 'reference' && this.filters.showsSoftDeleted(row.navigation.target);
    return joinedAlias(this, row, this.current, showsSoftDeleted);
  }

  newAlias(joins: Join[] = [], optional = false): Alias {
    return { name: `t${this.aliases++}`, optional, joins, related: new Map() };
  }

  input<Given>(slot: Slot<Given>): FromInput<Given> {
    return valueAt<Given>(this.slots.get(slot)!);
  }

  visibleRows(type: EntityType, rows = relationOfType(type)): Relation {
    if (!this.filters.on(type)) return rows;
    const alias = this.newAlias();
    const { name, joins } = alias;
    const where = [this.filterCondition(type, alias)!];
    const query = sql.select({ columns: [{ kind: 'all', table: name }], from: { ...rows, alias: name }, joins, where });
    return { kind: 'derived', query };
  }

  /** The condition that the query's filters set for a row of this type. */
  filterCondition(type: EntityType, alias: Alias): Condition | undefined {
    const filter = this.filters.on(type);
    if (!filter) return undefined;
    const { row, condition, inner } = filter;
    return this.withFilters(inner, () => this.within([[row, alias]], alias, () => conditionSql(this, condition)));
  }

  /** For a place where nothing can be joined to a row: an expression that needs a join becomes a subquery that has it. */
  selfContained<Made extends Condition | undefined>(
    row: RowVariable,
    alias: Alias,
    build: (own: Alias) => Made,
  ): Made | Value {
    const own: Alias = { ...alias, joins: [], related: new Map() };
    const made = this.within([[row, own]], own, () => build(own));
    if (own.joins.length === 0) return made;
    return sql.subquery({ ...this.selectFrom([made!], sql.select({ columns: [sql.ONE] })), joins: own.joins });
  }

  /** The table itself, since locking a subquery would lock all that its filters read. */
  private lockable(row: RowVariable, alias: Alias): SelectSource {
    const condition = this.filterCondition(row.type!, alias);
    return { from: sql.table(row.type!.table, alias.name), conditions: condition ? [condition] : [] };
  }

  private within<T>(aliases: readonly (readonly [RowVariable, Alias])[], current: Alias, work: () => T): T {
    const outer = { rows: this.rows, current: this.current };
    this.rows = new Map([...outer.rows, ...aliases]);
    this.current = current;
    const result = work();
    Object.assign(this, outer);
    return result;
  }

  private withFilters<T>(filters: QueryFilters, work: () => T): T {
    const outer = this.filters;
    this.filters = filters;
    const result = work();
    this.filters = outer;
    return result;
  }
}

// Outside the class, so that a cached statement keeps no query and none of its values alive.
function valueAt<Given>(position: number): (input: QueryInput) => Given {
  return ({ values }) => values[position] as Given;
}
