// What the parts of a statement need of the statement around them.
import * as sql from '../../database/sql/builders';
import type { Dialect, Printer } from '../../database/sql/dialect';
import type { Rows } from '../../database/sql/operands';
import { propertyValue } from '../../database/sql/property-values';
import type { FromInput, Join, Relation, Select, SelectItem, SqlQuery, Term, Value } from '../../database/sql/tree';
import { jsonPathTo } from '../../model/document-json';
import type { EntityType, Property } from '../../model/model';
import { JSON_VALUE } from '../tree/nodes';
import type { Branch, ParameterNode, RowNode, SelectNode, Slot } from '../tree/query-tree';
import { familyColumn } from './hierarchy-sql';

/** What a compiled statement of a query is run with. */
export interface QueryInput {
  readonly values: readonly unknown[];
  /** For a statement that loads a navigation: the keys of the entities to load it for. */
  readonly owners: Rows;
}

/** A table as one statement knows it. */
export interface Alias {
  readonly name: string;
  /** Whether its row may be missing. */
  readonly optional: boolean;
  /** The joins of the select that it belongs to. */
  readonly joins: Join[];
  /** The aliases of the rows that it leads to, by the navigation, property or key that leads to each. */
  readonly related: Map<object, Alias>;
  /** The stored values by `property.index`, where a page or a lookup in another table gives them. */
  columns?: ReadonlyMap<number, Value>;
  /** The columns of a union, a grouping or another select of computed values. */
  outputs?: readonly Value[];
  /** For an entity that is selected among such outputs: its values as they are read, by `property.index`. */
  values?: ReadonlyMap<number, Value>;
  /** For an element of JSON, which has no table. */
  json?: Value;
  /** The place of the row in the JSON or the user's statement that it came from. */
  ordinal?: Value;
  /** Whether SQL of the user's gives its rows, in place of the table. */
  isFromSql?: boolean;
  /** For the item of a many-to-many: its join row. */
  link?: Alias;
}

/**
 * Makes the columns of a select, once its rows are in scope.
 * @param owner for related rows, the key of the owner that each belongs to
 */
export type Columns = (owner: readonly Value[]) => SelectItem[];

export interface SqlScope {
  readonly dialect: Dialect;
  readonly printer: Printer;
  aliasOf(row: RowNode): Alias;
  newAlias(joins?: Join[], optional?: boolean): Alias;
  input<Given>(slot: Slot<Given>): FromInput<Given>;
  /** The rows of a type that the query's filters let through, out of its tables or of `rows`. */
  visibleRows(type: EntityType, rows?: Relation): Relation;
  /** A select inside the statement, which is sorted only if it is paged. */
  subquery(select: SelectNode, columns: Columns, own?: Branch['own']): Select;
  selectFrom(columns: readonly SelectItem[], subquery: SqlQuery, groupBy?: readonly Value[]): Select;
}

export const ANY_JSON = { type: JSON_VALUE, nullable: true };

export function ownerKeys({ owners }: QueryInput): Rows {
  return owners;
}

export function parameterSql(scope: SqlScope, parameter: ParameterNode): Value {
  return sql.parameter(parameter.type, scope.input(parameter));
}

export function rowCountSql(scope: SqlScope, count: Slot<number>): Value {
  return sql.value({ kind: 'rowCount', read: scope.input(count) });
}

/** What a property's column holds, before any converter or collation. */
export function storedAt({ name, columns }: Alias, property: Property): Value {
  return columns?.get(property.index) ?? familyColumn(name, property);
}

/** The value of a property. */
export function columnAt(dialect: Dialect, alias: Alias, property: Property): Value {
  const { optional, json, values } = alias;
  if (values) return values.get(property.index)!;
  if (json) return propertyInJson(json, property);
  const mayBeMissing = optional || property.declaringType.base !== undefined;
  const value = propertyValue(dialect, storedAt(alias, property), property, mayBeMissing);
  return alias.isFromSql ? { ...value, stored: { ...value.stored!, leadsIndex: false } } : value;
}

/** The conditions that join two rows by these properties. */
export function matching(
  dialect: Dialect,
  left: Alias,
  ours: readonly Property[],
  right: Alias,
  theirs: readonly Property[],
): Term[] {
  return ours.flatMap((part, at): Term[] => {
    const sides = [columnAt(dialect, left, part), columnAt(dialect, right, theirs[at]!)] as const;
    return [
      ...sides.map((value): Term => ({ kind: 'readChecks', columns: [{ value, use: 'join' }] })),
      sql.compare(sides[0], '=', sides[1]),
    ];
  });
}

function propertyInJson(element: Value, property: Property): Value {
  const traits = { type: property.type, nullable: true };
  const json = jsonPathTo(property).reduce(
    (outer, name) => sql.value({ kind: 'jsonMember', json: outer, name }, ANY_JSON),
    element,
  );
  // The only shadow property that a query reads in JSON is the flag that says an owned value is present.
  if (property.shadow) return sql.when(sql.isNotNull(json), sql.constant(true), undefined, traits);
  return sql.value({ kind: 'jsonScalar', json }, traits);
}
