// The SQL that finds and renames the values of an enum, in a column or inside its JSON.
import type { JsonSql } from '../../lib/database/sql/dialect';
import type { EnumSql, RowSearch } from '../../lib/database/sql/schema-sql';
import type { RenamedValue } from '../../lib/model/operations';
import type { EnumPlace, PlainValue, TableSnapshot } from '../../lib/model/snapshot';
import { containerKinds, KEYED_VALUES } from '../../lib/schema/enums';
import { columnIn } from '../../lib/schema/snapshot-lookups';
import { quote } from './quoting';
import type { StandardSchemaSql } from './schema-sql';

/** The parts that differ between databases. */
export interface EnumSyntax {
  readonly schema: StandardSchemaSql;
  readonly json: JsonSql;
  /** Text that equals only the very same letters, whatever the type or collation of its column. */
  readonly exactText: (value: string) => string;
  /** A column or a text, as `JsonSql` takes it. */
  readonly asJson: (value: string) => string;
  /** A single JSON value, in a form that `=` compares. */
  readonly comparableJson: (value: string) => string;
  /** The array or object that has this `key` and `value` for each of its elements. JSON of another kind stays as it is. */
  rebuiltJson(
    json: string,
    kind: 'array' | 'object',
    elements: ReturnType<JsonSql['elements']> & { key: string },
  ): string;
}

const ASSERTION = '"#strays"';

export class EnumColumn implements EnumSql {
  /** The column's value. It is named with its table, since the rows of a JSON array have columns of their own. */
  private readonly root: string;

  constructor(
    private readonly syntax: EnumSyntax,
    private readonly table: TableSnapshot,
    private readonly place: EnumPlace,
  ) {
    const column = `${syntax.schema.nameOf(table)}.${quote(place.column)}`;
    this.root = place.path ? syntax.asJson(column) : column;
  }

  findRows(values: readonly PlainValue[], except: boolean): RowSearch {
    const rows = `from ${this.syntax.schema.nameOf(this.table)} where ${this.holds(values, except)}`;
    return {
      query: `select 1 ${rows} limit 1`,
      // A script cannot branch, so a constraint stops it.
      assertNone: [
        `create temp table ${ASSERTION} (found int constraint "rows must hold values of their enum" check (found = 0))`,
        `insert into ${ASSERTION} select count(*) ${rows}`,
        `drop table ${ASSERTION}`,
      ],
    };
  }

  rename(pairs: readonly RenamedValue<PlainValue>[]): string {
    const { json, schema } = this.syntax;
    const rewrite = (value: string, [part, ...rest]: readonly string[]): string => {
      if (part === undefined) {
        const cases = pairs.map(({ from, to }) => `when ${this.isOneOf(value, [from])} then ${this.valueOf(to)}`);
        return `case ${cases.join(' ')} else ${value} end`;
      }
      const [kind, alias] = [containerKinds.get(part) ?? 'object', quote(`#new${rest.length}`)];
      const [elements, key] = [json.elements(value, kind, alias), `${alias}.key`];
      const inner = rewrite(elements.value, rest);
      const keys = pairs.map(({ from, to }) => `when ${schema.text(String(from))} then ${schema.text(String(to))}`);
      return this.syntax.rebuiltJson(value, kind, {
        ...elements,
        key: part === KEYED_VALUES ? `case ${key} ${keys.join(' ')} else ${key} end` : key,
        value: containerKinds.has(part)
          ? inner
          : `case ${key} when ${schema.text(part)} then ${inner} else ${elements.value} end`,
      });
    };
    const [value, where] = [rewrite(this.root, this.place.path ?? []), this.holds(pairs.map(({ from }) => from))];
    return `update ${schema.nameOf(this.table)} set ${quote(this.place.column)} = ${value} where ${where}`;
  }

  /** The condition that a row holds one of the values or, with `except`, any other. */
  private holds(values: readonly PlainValue[], except = false): string {
    const { table, place } = this;
    const { json, schema } = this.syntax;
    const search = (value: string, [part, ...rest]: readonly string[]): string => {
      if (part === undefined) return `${value} is not null and ${except ? 'not ' : ''}(${this.isOneOf(value, values)})`;
      const kind = containerKinds.get(part);
      if (!kind) {
        const member = json.member(value, (encode) => schema.text(encode(part) as string));
        return search(member, rest);
      }
      const elements = json.elements(value, kind, quote(`#${rest.length}`));
      return `exists (select 1 from ${elements.from} where ${search(elements.value, rest)})`;
    };
    const found = search(this.root, place.path ?? []);
    if (place.class === undefined || !table.discriminator) return found;
    const discriminator = columnIn(table, table.discriminator.column);
    return `${quote(discriminator.name)} = ${schema.columnValue(discriminator, place.class)} and ${found}`;
  }

  private isOneOf(value: string, values: readonly PlainValue[]): string {
    const { comparableJson, exactText } = this.syntax;
    const listed = values.map((it) => this.valueOf(it));
    if (listed.length === 0) return '1 = 0';
    if (this.place.path) return `${comparableJson(value)} in (${listed.map(comparableJson).join(', ')})`;
    const { type, writeSql } = columnIn(this.table, this.place.column);
    return `${type === 'string' && writeSql === undefined ? exactText(value) : value} in (${listed.join(', ')})`;
  }

  private valueOf(value: PlainValue): string {
    const { schema, asJson } = this.syntax;
    if (this.place.path) return asJson(schema.text(JSON.stringify(value)));
    return schema.columnValue(columnIn(this.table, this.place.column), value);
  }
}
