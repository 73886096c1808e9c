import * as sql from '../../database/sql/builders';
import type { LockWait } from '../../database/sql/operands';
import { readerOf } from '../../database/sql/property-values';
import type { Select, SelectItem, Value } from '../../database/sql/tree';
import { hasChildTable } from '../../model/lookups';
import type { EntityType, Property } from '../../model/model';
import { rowNumberSql, valueSql } from '../sql/expression-sql';
import type { SelectSql } from '../sql/select-sql';
import type { Columns } from '../sql/sql-scope';
import { INT, STRING, column, markerOf, presenceAround, typeOfRow } from '../tree/nodes';
import type { RowNode, SelectNode, ValueNode } from '../tree/query-tree';
import { wholeOrder } from '../tree/select-operators';
import type { ChildTablePlan, ColumnPlan, RowPlan } from './plan';

const WHOLE_NUMBER = { type: INT, nullable: true };

/** The columns of one statement. Each is selected once, however often it is read. */
export class SelectList {
  readonly childTables: Pick<ChildTablePlan, 'document' | 'owner' | 'position'>[] = [];
  readonly packed: { position: number; list: SelectList }[] = [];
  /** Whether a collection is included for an entity in the list. */
  includesCollections = false;
  private readonly selected: Value[] = [];
  private readonly positions = new Map<string, number>();

  constructor(readonly scope: SelectSql) {}

  /** The select of this list, and the plan that `fill` gives. `fill` adds the columns, once the rows are in scope. */
  select<Plan>(select: SelectNode, fill: (owner: readonly Value[]) => Plan, lock?: LockWait): [Select, Plan] {
    let plan!: Plan;
    const columns: Columns = (owner) => {
      plan = fill(owner);
      return this.columns();
    };
    return [this.scope.select(select, columns, lock), plan];
  }

  add(value: ValueNode, property?: Property): ColumnPlan {
    return this.addSql(valueSql(this.scope, value), property);
  }

  addSql(value: Value, property: Property | undefined): ColumnPlan {
    const { dialect, printer } = this.scope;
    const read = sql.read(value);
    const text = printer.value(read).sql;
    if (!this.positions.has(text)) this.positions.set(text, this.selected.push(read) - 1);
    const { decode, explain } = readerOf(dialect, value);
    return { position: this.positions.get(text)!, decode, explain, type: value.type, property };
  }

  addRow(row: RowNode, type: EntityType, properties: readonly Property[]): RowPlan {
    const add = (property: Property): ColumnPlan => this.add(column(row, property), property);
    // A value inside JSON is known by the key of the row that holds it.
    const inJson = row.kind === 'element' && !hasChildTable(row.property);
    const known = type.key.properties.filter(({ index }) => row.kind !== 'carried' || row.outputs.has(index));
    const key = inJson ? this.addRow(row.from, typeOfRow(row.from), []).key : known.map(add);
    const marker = markerOf(row);
    const presence = marker && this.add(marker).position;
    const columns = properties.map((own) => (hasChildTable(own) ? this.reserveColumn(row, own, key) : add(own)));
    return { type, key, presence, columns };
  }

  /** Adds a column that holds all rows of a subquery as one text, and gives its position and what `fill` gives. */
  addPacked<Plan>(select: SelectNode, fill: (inner: SelectList) => Plan): [number, Plan] {
    const { scope } = this;
    const list = new SelectList(scope);
    let plan!: Plan;
    const rows = scope.subquery(select, () => {
      plan = fill(list);
      return [...list.columns(), sql.as(rowNumberSql(scope, wholeOrder(select)), 'n')];
    });
    const rank = sql.output(undefined, 'n', WHOLE_NUMBER);
    const columns = list.selected.map((value, at) => sql.output(undefined, `c${at}`, value));
    const packed = sql.value({ kind: 'pack', columns: columns.length > 0 ? columns : [rank], rank });
    const text = sql.subquery(scope.selectFrom([packed], rows), { type: STRING, nullable: false });
    const position = this.selected.push(text) - 1;
    this.packed.push({ position, list });
    return [position, plan];
  }

  columns(): SelectItem[] {
    return this.selected.length === 0 ? [sql.ONE] : sql.resultColumns(this.selected);
  }

  /** A column for what a child table holds. Until that is loaded, it is null where the owned value around is missing. */
  private reserveColumn(row: RowNode, property: Property, owner: readonly ColumnPlan[]): ColumnPlan {
    const presence = presenceAround(property);
    const held = presence ? sql.when(sql.isNotNull(valueSql(this.scope, column(row, presence))), sql.ONE) : sql.ONE;
    const position = this.selected.push(sql.value(held, WHOLE_NUMBER)) - 1;
    this.childTables.push({ document: property.document!, owner, position });
    return { position, decode: (json) => json as string, type: property.type, property };
  }
}
