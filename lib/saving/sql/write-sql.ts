// The statements of a save. A row of their input holds the columns to write, then the key, then the tokens.
import type { Knex } from 'knex';
import type { Bind, Dialect, Reader, Rows, SqlExpression } from '../../database/sql/dialect';
import {
  Placeholders,
  columnOf,
  knexName,
  knexTable,
  quoteTable,
  writtenColumn,
  writtenValue,
  type Template,
} from '../../database/sql/sql-text';
import { clearableParts } from '../../model/lookups';
import type { Property, Relationship, Stored, Table } from '../../model/model';
import { quote } from '../../model/sql-fragments';
import { tablesAround } from '../execution/trigger-tokens';
import type { WriteCommand } from '../planning/write-commands';

export interface WriteStatement {
  readonly template: Template<Rows>;
  /** How to read the key of each row, unless the count tells enough, and then the columns to read back. */
  readonly returned: readonly Reader[];
  /** Where in the text of an update or a delete the conditions end. */
  readonly conditionsEnd: number;
}

export function compileWrite(dialect: Dialect, command: WriteCommand, count: number): WriteStatement {
  const sql = new WriteSql(dialect, command.table);
  const asText = (part: Property): Property =>
    dialect.writes.asWritten(part.type) ? { ...part, type: { kind: 'string' } } : part;
  const matched = command.asWritten ? { ...command, key: command.key.map(asText) } : command;
  const text =
    count === 1 && !command.drawn && (command.kind !== 'insert' || command.columns.length > 0)
      ? sql.single(matched)
      : sql.batch(matched, count);
  const triggers = command.asksForTriggers ? [dialect.writes.haveTriggers(tablesAround(command.root))] : [];
  return sql.finish(text, [...returnedKey(command, count), ...command.readBack], triggers);
}

/** The columns that say which row each returned row is. */
function returnedKey(
  { kind, generated, table, key, readBack, sweeps, counted }: WriteCommand,
  count: number,
): readonly Property[] {
  if (generated) return counted ? [] : [generated];
  return count === 1 || sweeps || counted ? [] : kind === 'insert' && readBack.length > 0 ? table.key : key;
}

/** Nulls what it may of the foreign keys to a list of principals. */
export function compileClearing(dialect: Dialect, table: Table, relationship: Relationship): WriteStatement {
  const sql = new WriteSql(dialect, table);
  return sql.finish(sql.clearing(relationship), []);
}

class WriteSql {
  private readonly placeholders: Placeholders<Rows>;
  private readonly rows: Bind<Rows>;

  constructor(
    private readonly dialect: Dialect,
    private readonly table: Table,
  ) {
    this.placeholders = new Placeholders(dialect);
    this.rows = this.placeholders.bindWhole;
  }

  single({ kind, columns, key, tokens, nullTokens }: WriteCommand): string {
    const { dialect } = this;
    const valueAt = (position: number): Bind<Stored> => this.placeholders.bind((rows) => rows[0]![position]!);
    const values = this.assignments(columns, (property, position) =>
      writtenValue(dialect, writtenColumn(dialect, property), valueAt(position)),
    );
    if (kind === 'insert') return this.builder([]).insert(values).toSQL().sql;

    const matches = [...key, ...tokens].map((property, position) =>
      dialect.expressions.compare('=', this.column(property), {
        kind: 'parameter',
        type: property.type,
        bind: valueAt(columns.length + position),
      }),
    );
    const builder = this.builder([...matches, ...this.areNull(nullTokens)]);
    return (kind === 'update' ? builder.update(values) : builder.delete()).toSQL().sql;
  }

  batch({ kind, drawn, columns, key, tokens, nullTokens }: WriteCommand, count: number): string {
    const { writes, expressions } = this.dialect;
    const matched = [...key, ...tokens];
    const written = [...columns, ...matched].map((property) => writtenColumn(this.dialect, property));
    if (kind === 'insert') return writes.insertRows(this.table, written, count, this.rows, drawn);
    if (kind === 'delete')
      return this.builder([this.isListed(matched), ...this.areNull(nullTokens)])
        .delete()
        .toSQL().sql;

    const source = writes.rowSource(this.table, written, count, this.rows);
    const matches = matched.map((property, position) => {
      const sql = source.columns[columns.length + position]!;
      return expressions.compare('=', this.column(property), {
        kind: 'expression',
        sql,
        type: property.type,
        nullable: false,
      });
    });
    // knex has UPDATE … FROM only for a named table on PostgreSQL.
    const update = this.builder([]).update(this.assignments(columns, (_, position) => source.columns[position]!));
    return `${update.toSQL().sql} from ${source.from} where ${[...matches, ...this.areNull(nullTokens)].join(' and ')}`;
  }

  clearing(relationship: Relationship): string {
    const nulls = this.assignments(clearableParts(relationship), () => 'null');
    return this.builder([this.isListed(relationship.foreignKey)])
      .update(nulls)
      .toSQL().sql;
  }

  finish(text: string, returning: readonly Property[], conditions: readonly string[] = []): WriteStatement {
    const returned = returning.map((property) => this.dialect.expressions.read(this.column(property)));
    const terms = [...returned.map(({ sql }) => sql), ...conditions.map((sql) => `case when ${sql} then 1 end`)];
    const list = terms.map((sql, position) => `${sql} as c${position}`).join(', ');
    const ending = list && ` returning ${list}`;
    const template = this.placeholders.finish(text + ending, list !== '');
    return { template, returned, conditionsEnd: template.sql.length - ending.length };
  }

  private builder(conditions: readonly string[]): Knex.QueryBuilder {
    const builder = this.dialect.builder(knexTable(this.dialect, this.table));
    for (const condition of conditions) builder.whereRaw(condition);
    return builder;
  }

  private assignments(columns: readonly Property[], valueOf: (property: Property, position: number) => string): object {
    const { builder } = this.dialect;
    if (columns.length === 0) {
      const kept = this.table.columns.findLast(({ computedSql }) => computedSql === undefined)!;
      return { [knexName(kept.column)]: builder.raw(this.qualified(kept)) };
    }
    return Object.fromEntries(
      columns.map((property, position) => [knexName(property.column), builder.raw(valueOf(property, position))]),
    );
  }

  private isListed(properties: readonly Property[]): string {
    const columns = properties.map((property) => this.column(property));
    return this.dialect.expressions.inList(
      columns,
      properties.map(({ type }) => type),
      this.rows,
    );
  }

  private areNull(properties: readonly Property[]): string[] {
    return properties.map((property) => `${this.column(property).sql} is null`);
  }

  private column(property: Property): SqlExpression {
    return columnOf(this.dialect, this.qualified(property), property);
  }

  // With its table's name, since SQLite reads a quoted name that is no column as a string.
  private qualified({ column }: Property): string {
    return `${quoteTable(this.dialect, this.table)}.${quote(column)}`;
  }
}
