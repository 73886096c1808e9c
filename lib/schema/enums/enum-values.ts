// The SQL that finds and renames the values of an enum, in a column or inside its JSON.
import type { Dialect } from '../../database/sql/dialect';
import { quoteTable } from '../../database/sql/sql-text';
import { tableLabel } from '../../model/lookups';
import type { RenamedValue } from '../../model/operations';
import type { EnumPlace, PlainValue, TableName, TableSnapshot } from '../../model/snapshot';
import { quote } from '../../model/sql-fragments';
import { valueSql } from '../create-statements';
import { columnIn } from '../snapshot-lookups';

/** The parts of a path that stand for many: an array's elements, a Map's values, and those whose keys repeat the enum. */
export const [ELEMENTS, MAP_VALUES, KEYED_VALUES] = ['[]', '{}', '{key}'];

const containers = new Map<string, 'array' | 'object'>([
  [ELEMENTS, 'array'],
  [MAP_VALUES, 'object'],
  [KEYED_VALUES, 'object'],
]);

/** Such as `order.lines[].state`. */
export function placeLabel(table: TableName, { column, path = [], class: owner }: EnumPlace): string {
  const inner = path.map((part) => (containers.has(part) ? '[]' : `.${part}`)).join('');
  return `${tableLabel(table)}.${column}${inner}${owner === undefined ? '' : ` of ${owner}`}`;
}

/** The `from` and `where` of the rows that hold anything but these values. */
export function rowsOutside(
  dialect: Dialect,
  table: TableSnapshot,
  place: EnumPlace,
  values: readonly PlainValue[],
): string {
  return `from ${quoteTable(dialect, table)} where ${new Place(dialect, table, place).holds(values, 'not ')}`;
}

/** The `from` and `where` of the rows that hold one of these values. */
export function rowsHolding(
  dialect: Dialect,
  table: TableSnapshot,
  place: EnumPlace,
  values: readonly PlainValue[],
): string {
  return `from ${quoteTable(dialect, table)} where ${new Place(dialect, table, place).holds(values)}`;
}

export function renameValues(
  dialect: Dialect,
  table: TableSnapshot,
  at: EnumPlace,
  renamed: readonly RenamedValue<PlainValue>[],
): string {
  const place = new Place(dialect, table, at);
  const where = place.holds(renamed.map(({ from }) => from));
  return `update ${quoteTable(dialect, table)} set ${quote(at.column)} = ${place.renamed(renamed)} where ${where}`;
}

class Place {
  /** With its table, since the rows of a JSON array have columns of their own. */
  private readonly column: string;

  constructor(
    private readonly dialect: Dialect,
    private readonly table: TableSnapshot,
    private readonly place: EnumPlace,
  ) {
    this.column = `${quoteTable(dialect, table)}.${quote(place.column)}`;
  }

  holds(values: readonly PlainValue[], not: '' | 'not ' = ''): string {
    const { dialect, table, place } = this;
    const search = (value: string, [part, ...rest]: readonly string[]): string => {
      if (part === undefined) return `${value} is not null and ${not}(${this.isOneOf(value, values)})`;
      const kind = containers.get(part);
      if (!kind)
        return search(
          dialect.json.member(value, (encode) => this.text(encode(part) as string)),
          rest,
        );
      const elements = dialect.json.elements(value, kind, quote(`#${rest.length}`));
      return `exists (select 1 from ${elements.from} where ${search(elements.value, rest)})`;
    };
    const found = search(this.root(), place.path ?? []);
    if (place.class === undefined || !table.discriminator) return found;
    const discriminator = columnIn(table, table.discriminator.column);
    return `${quote(discriminator.name)} = ${valueSql(dialect, discriminator, place.class)} and ${found}`;
  }

  renamed(pairs: readonly RenamedValue<PlainValue>[]): string {
    const { json, migrations } = this.dialect;
    const rewrite = (value: string, [part, ...rest]: readonly string[]): string => {
      if (part === undefined) {
        const cases = pairs.map(({ from, to }) => `when ${this.isOneOf(value, [from])} then ${this.valueOf(to)}`);
        return `case ${cases.join(' ')} else ${value} end`;
      }
      const [kind, alias] = [containers.get(part) ?? 'object', quote(`#new${rest.length}`)];
      const [elements, key] = [json.elements(value, kind, alias), `${alias}.key`];
      const inner = rewrite(elements.value, rest);
      const keys = pairs.map(({ from, to }) => `when ${this.text(String(from))} then ${this.text(String(to))}`);
      return migrations.enums.rebuiltJson(value, kind, {
        ...elements,
        key: part === KEYED_VALUES ? `case ${key} ${keys.join(' ')} else ${key} end` : key,
        value: containers.has(part)
          ? inner
          : `case ${key} when ${this.text(part)} then ${inner} else ${elements.value} end`,
      });
    };
    return rewrite(this.root(), this.place.path ?? []);
  }

  private root(): string {
    return this.place.path ? this.dialect.migrations.enums.asJson(this.column) : this.column;
  }

  private isOneOf(value: string, values: readonly PlainValue[]): string {
    const { enums } = this.dialect.migrations;
    const listed = values.map((it) => this.valueOf(it));
    if (listed.length === 0) return '1 = 0';
    if (this.place.path) return `${enums.comparableJson(value)} in (${listed.map(enums.comparableJson).join(', ')})`;
    const { type, writeSql } = columnIn(this.table, this.place.column);
    return `${type === 'string' && writeSql === undefined ? enums.exactText(value) : value} in (${listed.join(', ')})`;
  }

  private valueOf(value: PlainValue): string {
    const { dialect, table, place } = this;
    if (place.path) return dialect.migrations.enums.asJson(this.text(JSON.stringify(value)));
    return valueSql(dialect, columnIn(table, place.column), value);
  }

  private text(value: string): string {
    return this.dialect.literal({ kind: 'string' }, value);
  }
}
