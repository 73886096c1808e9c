// Puts one statement together: its selects, their joins, order and paging, and the rows that are in sight of each.
import type { Knex } from 'knex';
import type { Bind, Dialect, LockWait, Rows } from '../../database/sql/dialect';
import type { Subject } from '../../database/connections/driver';
import { Placeholders, quoteTable, type Template } from '../../database/sql/sql-text';
import { failure } from '../../errors/messages';
import type { EntityType } from '../../model/model';
import { conditionSql, orderSql } from './expression-sql';
import { Filters } from '../expressions/filters';
import { rowsOfType } from './hierarchy-sql';
import { conditionsOfOrder } from './index-bounds';
import { reachedAlias } from './navigation-joins';
import { derivedSql, sourceSql, type Source } from './source-sql';
import { asItIs, type Alias, type Columns, type SqlScope } from './sql-scope';
import { isPaged, wholeOrder } from '../tree/select-operators';
import type { Branch, RowNode, RowVariable, SelectNode, Slot } from '../tree/query-tree';

export interface QueryInput {
  readonly values: readonly unknown[];
  /** For a statement that loads a navigation: the keys of the entities to load it for. */
  readonly owners: Rows;
}

export class SelectSql implements SqlScope {
  private readonly placeholders: Placeholders<QueryInput>;
  private rows: ReadonlyMap<RowVariable, Alias> = new Map();
  private current: Alias;
  private aliases = 0;

  constructor(
    readonly dialect: Dialect,
    private readonly slots: ReadonlyMap<Slot<unknown>, number>,
    private filters: Filters,
    private readonly subject?: Subject,
  ) {
    this.placeholders = new Placeholders(dialect);
    this.current = { name: '', optional: false, joins: [], reached: new Map() };
  }

  rowsOf(select: SelectNode, columns: Columns, lock?: LockWait): Template<QueryInput> {
    return this.finish(this.select(select, columns, true, lock), true);
  }

  oneRow(columns: string[]): Template<QueryInput> {
    return this.finish(this.builder(columns).toSQL().sql, true);
  }

  finish(text: string, returnsRows: boolean): Template<QueryInput> {
    return this.placeholders.finish(text, returnsRows, this.subject);
  }

  subquery(select: SelectNode, columns: Columns, own?: Branch['own']): string {
    return this.seeing(this.filters.within(own), () => this.select(select, columns, isPaged(select)));
  }

  /** Materialized, since a database may run a plain subquery again for each row, and lock further rows each time. */
  lockedRows(select: SelectNode, columns: Columns, lock: LockWait): string {
    return `with "#locked" as materialized (${this.select(select, columns, true, lock)}) select * from "#locked"`;
  }

  selectFrom(columns: readonly string[], subquery: string, groups: readonly string[] = []): string {
    const builder = this.builder(columns).fromRaw(`(${subquery}) as ${this.newAlias().name}`);
    return (groups.length > 0 ? builder.groupByRaw(groups.join(', ')) : builder).toSQL().sql;
  }

  aliasOf(row: RowNode): Alias {
    if (row.kind === 'row') return this.rows.get(row)!;
    const showsSoftDeleted = row.kind === 'reference' && this.filters.showsSoftDeleted(row.navigation.target);
    return reachedAlias(this, row, this.current, showsSoftDeleted);
  }

  newAlias(joins: string[] = [], optional = false): Alias {
    return { name: `t${this.aliases++}`, optional, joins, reached: new Map() };
  }

  bind<Value>(slot: Slot<Value>): Bind<Value> {
    return this.placeholders.bind(valueAt<Value>(this.slots.get(slot)!));
  }

  bindOwners(): Bind<Rows> {
    return this.placeholders.bind(ownersOf);
  }

  table(type: EntityType, rows = rowsOfType(this.dialect, type)): string {
    if (!this.filters.on(type)) return rows;
    const alias = this.newAlias();
    const condition = this.restriction(type, alias)!;
    return `(${this.complete(this.builder([`${alias.name}.*`]).fromRaw(`${rows} as ${alias.name}`), alias, [condition])})`;
  }

  /** The condition that the query's filters set for a row of this type. */
  restriction(type: EntityType, alias: Alias): string | undefined {
    const { row, condition, inner } = this.filters.on(type) ?? {};
    return (
      row &&
      this.seeing(inner!, () => this.within(new Map([[row, alias]]), alias, () => conditionSql(this, condition!)))
    );
  }

  /** For a place where nothing can be joined to a row: SQL that needs a join becomes a subquery that has it. */
  selfContained(row: RowVariable, alias: Alias, compile: (own: Alias) => string): string {
    const own = { ...alias, joins: [], reached: new Map<object, Alias>() };
    const sql = this.within(new Map([[row, own]]), own, () => compile(own));
    return own.joins.length === 0
      ? sql
      : `(${this.complete(this.builder([sql]).fromRaw(`(select 1) as ${this.newAlias().name}`), own, [])})`;
  }

  private select(select: SelectNode, columns: Columns, ordered: boolean, lock?: LockWait): string {
    const alias = this.newAlias();
    const {
      from,
      conditions = [],
      owner,
      aliases = new Map([[select.row, alias]]),
    } = lock ? this.lockable(select.row, alias) : sourceSql(this, select, alias);
    const joined = select.joins.map((join) => {
      const other = this.newAlias(alias.joins, join.outer);
      return { ...join, other, rows: derivedSql(this, join.source, other) };
    });
    return this.within(new Map([...aliases, ...joined.map(({ row, other }) => [row, other] as const)]), alias, () => {
      for (const { row, other, rows, on, outer } of joined) {
        const condition = this.selfContained(row, other, () => conditionSql(this, on));
        alias.joins.push(`${outer ? 'left' : 'inner'} join ${rows} on ${condition}`);
      }
      const builder = this.builder(columns(owner ?? [])).fromRaw(from);
      const where = select.where ? [conditionSql(this, select.where)] : [];
      const order = ordered && (!owner || !isPaged(select)) ? orderSql(this, wholeOrder(select)) : '';
      if (order) builder.orderByRaw(order);
      const sql = this.complete(builder, alias, [
        ...conditions,
        ...where,
        ...(order ? conditionsOfOrder(this, select, where[0]) : []),
      ]);
      const locking = lock ? this.dialect.expressions.lock(alias.name, lock) : '';
      if (locking === undefined)
        throw failure('invalid-operand', 'forUpdate()', `this database locks no single rows, so it has no ${lock}`);
      if (owner || !isPaged(select)) return sql + locking;
      const [take, skip] = [select.take, select.skip].map((count) => count && this.bind(count)(asItIs));
      // knex takes only numbers here, which would make a statement for each page.
      return `${sql} ${this.dialect.expressions.paging(take, skip)}${locking}`;
    });
  }

  /** The table itself, since locking a subquery would lock all that its filters read. */
  private lockable(row: RowVariable, alias: Alias): Source {
    const restriction = this.restriction(row.type!, alias);
    return {
      from: `${quoteTable(this.dialect, row.type!.table)} as ${alias.name}`,
      conditions: restriction ? [restriction] : [],
    };
  }

  private within<T>(aliases: ReadonlyMap<RowVariable, Alias>, current: Alias, work: () => T): T {
    const outer = { rows: this.rows, current: this.current };
    this.rows = new Map([...outer.rows, ...aliases]);
    this.current = current;
    const result = work();
    Object.assign(this, outer);
    return result;
  }

  private seeing<T>(filters: Filters, work: () => T): T {
    const outer = this.filters;
    this.filters = filters;
    const result = work();
    this.filters = outer;
    return result;
  }

  private builder(columns: readonly string[]): Knex.QueryBuilder {
    const { builder } = this.dialect;
    return builder.select(builder.raw(columns.join(', ')));
  }

  // Last, because every other part of a select may add a join.
  private complete(builder: Knex.QueryBuilder, { joins }: Alias, conditions: readonly string[]): string {
    for (const join of joins) builder.joinRaw(join);
    for (const condition of conditions) builder.whereRaw(condition);
    return builder.toSQL().sql;
  }
}

// These stand outside the class, so that a cached statement keeps no query and none of its values alive.
function valueAt<Value>(position: number): (input: QueryInput) => Value {
  return ({ values }) => values[position] as Value;
}

function ownersOf({ owners }: QueryInput): Rows {
  return owners;
}
