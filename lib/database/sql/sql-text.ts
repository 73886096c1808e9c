// Names and placeholders in SQL text.
import { knex, type Knex } from 'knex';
import { homeOf } from '../../model/lookups';
import type { Property, Stored, Table } from '../../model/model';
import type { TableName } from '../../model/snapshot';
import { quote, wrapSql } from '../../model/sql-fragments';
import type { Bind, Dialect, SqlExpression, Template } from './dialect';
import type { WrittenColumn } from './save-sql';
import type { Statement, Subject } from '../connections/driver';
import { storedColumnOf, withoutIndex } from './stored-columns';

export function quoteTable(dialect: Pick<Dialect, 'tablePath'>, table: TableName): string {
  return dialect.tablePath(table).map(quote).join('.');
}

/** knex reads dots, ` as ` and `?` in a name as syntax. In this form, any name passes through it whole. */
export function knexName(name: string): string {
  return `n${Buffer.from(name).toString('hex')}`;
}

export function knexTable(dialect: Dialect, table: Table): string {
  return dialect.tablePath(table).map(knexName).join('.');
}

/** Apart from the knex that owns the pool, so that statements can be cached for every database of a dialect. */
export function createBuilder(client: string): Knex {
  return knex({
    client,
    useNullAsDefault: true,
    wrapIdentifier: (name) => quote(Buffer.from(name.slice(1), 'hex').toString()),
  });
}

/** The value of a property, whose column is reached as `sql`. */
export function columnOf(dialect: Dialect, sql: string, property: Property, outerJoined = false): SqlExpression {
  const { type, converter, column } = property;
  const nullable = property.nullable || outerJoined;
  const stored = storedColumnOf(property);
  const read = dialect.pick(converter?.readSql);
  if (read)
    return { kind: 'expression', sql: `(${wrapSql(read, sql)})`, type, nullable: true, stored: withoutIndex(stored) };
  // A foreign key equals what the key that it refers to would equal.
  const borrowed = dialect.borrowedCollations?.get(property);
  if (borrowed)
    return {
      ...columnOf(dialect, borrowed.collation.apply(sql), borrowed.key),
      type,
      nullable,
      stored: withoutIndex(stored),
    };
  return {
    kind: 'expression',
    sql,
    type,
    nullable,
    origin: { table: quoteTable(dialect, homeOf(property)), column: quote(column) },
    stored,
  };
}

export function writtenColumn(dialect: Dialect, { column, type, converter }: Property): WrittenColumn {
  const write = dialect.pick(converter?.writeSql);
  return { column, type, wrap: write === undefined ? undefined : (value) => `(${wrapSql(write, value)})` };
}

/** One value as it is written to a column. */
export function writtenValue({ writes }: Dialect, { type, wrap }: WrittenColumn, bind: Bind<Stored>): string {
  return wrap ? wrap(writes.typedValue(type, bind)) : writes.value(type, bind);
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export type { Template };

/**
 * Collects the bound values of a statement while its text is put together. Fragments can be made in any order and
 * used more than once; positions are given out at the end.
 */
export class Placeholders<Input> {
  private readonly encoders: ((input: Input) => unknown)[] = [];

  constructor(private readonly dialect: Dialect) {}

  /** No name or SQL can hold NUL, so the marks cannot be confused with anything else. */
  readonly bindWhole: Bind<Input> = (encode) => `\0${this.encoders.push(encode) - 1}\0`;

  bind<Value>(pick: (input: Input) => Value): Bind<Value> {
    return (encode) => this.bindWhole((input) => encode(pick(input)));
  }

  finish(text: string, returnsRows: boolean, subject?: Subject): Template<Input> {
    const used: ((input: Input) => unknown)[] = [];
    const sql = text.replace(/\0(\d+)\0/g, (_, mark: string) =>
      this.dialect.placeholder(used.push(this.encoders[Number(mark)]!)),
    );
    return {
      sql,
      statement: (input, onArrival) => ({
        sql,
        bindings: used.map((encode) => encode(input)),
        returnsRows,
        reusable: true,
        subject,
        onArrival,
      }),
    };
  }
}

/** A statement that binds nothing, returns nothing and runs once. */
export function command(sql: string): Statement {
  return { sql, bindings: [], returnsRows: false, reusable: false };
}
