import type { SqlExpression } from '../../database/sql/dialect';
import { hasChildTable } from '../../model/lookups';
import type { EntityType, Property, ValueType } from '../../model/model';
import { valueSql } from '../sql/expression-sql';
import { INT, STRING, column, markerOf, node, presenceAround, typeOfRow } from '../tree/nodes';
import type { ChildTablePlan, ColumnPlan, RowPlan } from './plan';
import { SelectSql } from '../sql/select-sql';
import { wholeOrder } from '../tree/select-operators';
import type { RowNode, SelectNode } from '../tree/query-tree';

/** The columns of one statement. Each is selected once, however often it is read. */
export class SelectList {
  readonly childTables: Pick<ChildTablePlan, 'document' | 'owner' | 'position'>[] = [];
  readonly packed: { position: number; list: SelectList }[] = [];
  /** Whether a collection is included for an entity in it. */
  leadsFurther = false;
  private readonly selected: { sql: string; type: ValueType }[] = [];
  private readonly positions = new Map<string, number>();

  constructor(readonly sql: SelectSql) {}

  add(expression: SqlExpression, property: Property | undefined): ColumnPlan {
    const { sql, decode, explain } = this.sql.dialect.expressions.read(expression);
    if (!this.positions.has(sql)) this.positions.set(sql, this.selected.push({ sql, type: expression.type }) - 1);
    return { position: this.positions.get(sql)!, decode, explain, type: expression.type, property };
  }

  addRow(row: RowNode, type: EntityType, properties: readonly Property[]): RowPlan {
    const add = (property: Property): ColumnPlan => this.add(valueSql(this.sql, column(row, property)), property);
    // A value inside JSON is known by the row that holds it.
    const inJson = row.kind === 'element' && !hasChildTable(row.property);
    const known = type.key.properties.filter(({ index }) => row.kind !== 'carried' || row.outputs.has(index));
    const key = inJson ? this.addRow(row.from, typeOfRow(row.from), []).key : known.map(add);
    const marker = markerOf(row);
    return {
      type,
      key,
      presence: marker && this.add(valueSql(this.sql, marker), undefined).position,
      columns: properties.map((property) =>
        hasChildTable(property) ? this.leavePlace(row, property, key) : add(property),
      ),
    };
  }

  /** A column that holds all rows of a subquery. Gives its place. */
  addPacked(select: SelectNode, fill: (inner: SelectList) => void): number {
    const { sql } = this;
    const list = new SelectList(sql);
    const rows = sql.subquery(select, () => {
      fill(list);
      return [
        ...list.columns(),
        `${valueSql(sql, node({ kind: 'rank', order: wholeOrder(select), type: INT })).sql} as n`,
      ];
    });
    const columns =
      list.selected.length === 0
        ? [{ sql: 'n', type: INT }]
        : list.selected.map(({ type }, at) => ({ sql: `c${at}`, type }));
    const position =
      this.selected.push({
        sql: `(${sql.selectFrom([sql.dialect.functions.pack(columns, 'n')], rows)})`,
        type: STRING,
      }) - 1;
    this.packed.push({ position, list });
    return position;
  }

  /** Named apart, because a driver may give rows as objects. */
  columns(): string[] {
    return this.selected.length === 0 ? ['1'] : this.selected.map(({ sql }, position) => `${sql} as c${position}`);
  }

  /** Until it is filled in, the place is null where the owned value around the property is missing. */
  private leavePlace(row: RowNode, property: Property, owner: readonly ColumnPlan[]): ColumnPlan {
    const presence = presenceAround(property);
    const held = presence ? `case when ${valueSql(this.sql, column(row, presence)).sql} is not null then 1 end` : '1';
    const position = this.selected.push({ sql: held, type: INT }) - 1;
    this.childTables.push({ document: property.document!, owner, position });
    return { position, decode: (json) => json as string, type: property.type, property };
  }
}
