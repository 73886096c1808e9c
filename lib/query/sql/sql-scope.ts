// What the parts of a statement need of the statement around them.
import type { Bind, Dialect, Rows, SqlExpression } from '../../database/sql/dialect';
import { columnOf } from '../../database/sql/sql-text';
import { PLAIN_NAME } from '../../database/sql/stored-columns';
import { jsonPathTo } from '../../model/document-json';
import type { EntityType, Property, ValueType } from '../../model/model';
import { columnName } from './hierarchy-sql';
import { JSON_VALUE, STRING } from '../tree/nodes';
import type { Branch, RowNode, SelectNode, Slot } from '../tree/query-tree';

/** A table as one statement knows it. */
export interface Alias {
  readonly name: string;
  /** Whether its row may be missing. */
  readonly optional: boolean;
  /** The joins of the select that it belongs to. */
  readonly joins: string[];
  /** The rows that it leads to, by whatever leads to them. */
  readonly reached: Map<object, Alias>;
  /** For a row that was carried out of a page: its columns by `property.index`, as they are stored. */
  names?: ReadonlyMap<number, string>;
  /** For a derived row. */
  outputs?: readonly SqlExpression[];
  /** For a table's row among those outputs: its values by `property.index`. */
  values?: ReadonlyMap<number, SqlExpression>;
  /** For an element of JSON, which has no table. */
  json?: string;
  ordinal?: string;
  /** That JSON, where it is a column or a member of one. */
  document?: SqlExpression;
  /** Whether SQL of the user's gives its rows, in place of the table. */
  isFromSql?: boolean;
  /** For the item of a many-to-many: its join row. */
  link?: Alias;
}

/** @param owner for related rows, the key of the owner that each belongs to */
export type Columns = (owner: readonly SqlExpression[]) => string[];

export interface SqlScope {
  readonly dialect: Dialect;
  aliasOf(row: RowNode): Alias;
  newAlias(joins?: string[], optional?: boolean): Alias;
  bind<Value>(slot: Slot<Value>): Bind<Value>;
  /** The keys of the entities that the statement loads something for. */
  bindOwners(): Bind<Rows>;
  /** The rows of a type that the query may see, out of its table or of `rows`. */
  table(type: EntityType, rows?: string): string;
  /** In no order, unless it is paged. */
  subquery(select: SelectNode, columns: Columns, own?: Branch['own']): string;
  /** Columns over a subquery, grouped if there is anything to group by. */
  selectFrom(columns: readonly string[], subquery: string, groups?: readonly string[]): string;
}

export function nameAt({ name, names }: Alias, property: Property): string {
  return names?.get(property.index) ?? `${name}.${columnName(property)}`;
}

export function columnAt(dialect: Dialect, alias: Alias, property: Property): SqlExpression {
  const { optional, json, values } = alias;
  if (values) return values.get(property.index)!;
  if (json !== undefined) return columnInJson(dialect, alias.document ?? expression(json, JSON_VALUE, true), property);
  const value = columnOf(
    dialect,
    nameAt(alias, property),
    property,
    optional || property.declaringType.base !== undefined,
  );
  return alias.isFromSql ? { ...value, stored: { ...value.stored!, leadsIndex: false } } : value;
}

export function matching(
  dialect: Dialect,
  left: Alias,
  ours: readonly Property[],
  right: Alias,
  theirs: readonly Property[],
): string[] {
  const { expressions } = dialect;
  return ours.flatMap((part, at) => {
    const sides = [columnAt(dialect, left, part), columnAt(dialect, right, theirs[at]!)] as const;
    return [
      ...sides.flatMap((side) => expressions.readChecks?.(side, 'join') ?? []),
      expressions.compare('=', ...sides),
    ];
  });
}

export function expression(sql: string, type: ValueType, nullable: boolean, computed = false): SqlExpression {
  return { kind: 'expression', sql, type, nullable, computed };
}

export function jsonMemberSql(dialect: Dialect, json: SqlExpression, name: string | Bind<string>): SqlExpression {
  const isText = typeof name === 'string';
  const bind: Bind<string> = isText ? (encode) => dialect.literal(STRING, encode(name) as string) : name;
  const member = expression(dialect.json.member(json.sql, bind), JSON_VALUE, true);
  if (!json.origin && !json.jsonPath) return member;
  const { root, names, plainNames: before } = json.jsonPath ?? { root: json.sql, names: [], plainNames: [] };
  const plainNames = before && isText && PLAIN_NAME.test(name) ? [...before, name] : undefined;
  return { ...member, jsonPath: { root, names: [...names, bind], plainNames } };
}

export function jsonScalarSql(dialect: Dialect, { sql, jsonPath }: SqlExpression, type: ValueType): SqlExpression {
  return { ...expression(type.kind === 'json' ? sql : dialect.json.scalar(sql, type), type, true), jsonPath };
}

function columnInJson(dialect: Dialect, element: SqlExpression, property: Property): SqlExpression {
  const { type, shadow } = property;
  const json = jsonPathTo(property).reduce((inner, name) => jsonMemberSql(dialect, inner, name), element);
  // The only shadow that a query reads there is a flag that says a value is present.
  if (shadow) return expression(`(case when ${json.sql} is not null then true end)`, type, true);
  return jsonScalarSql(dialect, json, type);
}

// It stands by itself, so that a cached statement keeps no query and none of its values alive.
export function asItIs(count: number): number {
  return count;
}
