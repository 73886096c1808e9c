// Gathers the rows of a hierarchy from its tables, so that the rest of a query sees one table.
import * as sql from '../../database/sql/builders';
import type { Condition, Join, Relation, SelectItem, Source, SqlQuery, Value } from '../../database/sql/tree';
import { hasColumnFor, tableOfColumn, spansTables, tablesOf } from '../../model/lookups';
import type { EntityType, Property, Table } from '../../model/model';
import { columnsOfFamily } from '../tree/nodes';

/** What a property's column is called among the rows of its type. */
export function familyColumnName(property: Property): string {
  return spansTables(property.declaringType) ? `#${property.index}` : property.column;
}

/** What a property's column holds, among the rows of `sourceOfType`. */
export function familyColumn(alias: string, property: Property): Value {
  return sql.column(alias, familyColumnName(property));
}

export function sourceOfType(type: EntityType, alias: string): Source {
  return { ...relationOfType(type), alias };
}

/** The rows of a type and its subclasses, past every query filter. */
export function relationOfType(type: EntityType): Relation {
  if (!spansTables(type)) return { kind: 'table', table: type.table };
  return { kind: 'derived', query: type.hierarchy!.strategy === 'table-per-type' ? joined(type) : united(type) };
}

type ColumnAt = (table: Table, property: Property) => Value;

function joined(type: EntityType): SqlQuery {
  const tables = tablesOf(type);
  const at: ColumnAt = (table, { column }) => sql.column(`p${tables.indexOf(table)}`, column);
  const [first, ...others] = tables as [Table, ...Table[]];
  const joins = others.map((table, position): Join => ({
    kind: type.tables.includes(table) ? 'inner' : 'left',
    source: sql.table(table, `p${position + 1}`),
    on: table.key.map((part) => sql.binary(at(table, part), '=', at(first, part))),
  }));
  // A subclass comes after its base, so backwards the first match is the row's own class.
  const branches = type.family
    .slice(1)
    .toReversed()
    .map((own): [Condition, Value] => [sql.isNotNull(at(own.table, first.key[0]!)), discriminatorOf(own)]);
  const clashes = siblingClashes(type, at);
  // A row without a class is refused when it is read.
  if (clashes.length > 0) branches.unshift([{ kind: 'or', operands: clashes, distinct: true }, sql.NULL]);
  const otherwise = discriminatorOf(type);
  const discriminator = branches.length === 0 ? otherwise : sql.value({ kind: 'case', branches, otherwise });
  const columns = familyColumns(type, discriminator, (property) => at(tableOfColumn(property), property));
  return sql.select({ columns, from: sql.table(first, 'p0'), joins });
}

/** The conditions that a key is in the tables of two sibling classes, which no constraint can forbid. */
function siblingClashes(type: EntityType, at: ColumnAt): Condition[] {
  const { root, family, tables, key } = type;
  const subclassesOf = (base: EntityType): EntityType[] => base.family.filter((other) => other.base === base);
  const below = family
    .map(subclassesOf)
    .filter((siblings) => siblings.length > 1)
    .map((siblings) => {
      const count = siblings
        .map(({ table }) => sql.when(sql.isNull(at(table, key.properties[0]!)), sql.constant(0), sql.ONE))
        .reduce((sum, one) => sql.binary(sum, '+', one));
      return sql.binary(count, '>', sql.ONE);
    });
  const hasSameKey = key.properties.map((part) => sql.binary(sql.column('s', part.column), '=', at(root.table, part)));
  // The tables of the type's own siblings are not joined, so that a query which does not ask for the class skips them.
  const beside = root.family
    .filter(({ base, table }) => base && base !== type && tables.includes(base.table) && !tables.includes(table))
    .map(({ table }) => sql.exists(sql.table(table, 's'), hasSameKey));
  return [...below, ...beside];
}

function united(type: EntityType): SqlQuery {
  const held = ({ column }: Property): Value => sql.column('p', column);
  // A bare NULL has no type, and PostgreSQL would settle on text.
  const missing = (property: Property): Value =>
    sql.subquery(
      sql.select({ columns: [held(property)], from: sql.table(tableOfColumn(property), 'p'), limit: sql.constant(0) }),
    );
  const queries = type.family
    .filter(({ abstract }) => !abstract)
    .map((own) => {
      const valueOf = (property: Property): Value =>
        hasColumnFor(own.table, property) ? held(property) : missing(property);
      const columns = familyColumns(type, discriminatorOf(own), valueOf);
      return sql.select({ columns, from: sql.table(own.table, 'p') });
    });
  return { kind: 'unionAll', queries };
}

function familyColumns(type: EntityType, discriminator: Value, valueOf: (property: Property) => Value): SelectItem[] {
  return columnsOfFamily(type).map((property) =>
    sql.as(property === type.hierarchy!.discriminator ? discriminator : valueOf(property), familyColumnName(property)),
  );
}

function discriminatorOf({ hierarchy, discriminatorValue }: EntityType): Value {
  const { type } = hierarchy!.discriminator;
  // A class without rows need not say which number it would be.
  return type.kind === 'int' && typeof discriminatorValue === 'string'
    ? sql.NULL
    : sql.literal(type, discriminatorValue);
}
