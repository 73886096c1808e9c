// Gathers the rows of a hierarchy from its tables, so that the rest of a query sees one table.
import type { Dialect } from '../../database/sql/dialect';
import { quoteTable } from '../../database/sql/sql-text';
import { hasChildTable, holds, homeOf, isSpread, memoize, tablesOf } from '../../model/lookups';
import type { EntityType, Property, Table } from '../../model/model';
import { quote } from '../../model/sql-fragments';

/** What a property's column is called among the rows of its type. */
export function columnName(property: Property): string {
  return isSpread(property.declaringType) ? `"#${property.index}"` : quote(property.column);
}

/** The properties that rows of this type and its subclasses have, each place in a row once. */
export const propertiesOfFamily = memoize(({ family }: EntityType): Property[] => [
  ...new Map(family.flatMap(({ properties }) => properties).map((property) => [property.index, property])).values(),
]);

export const columnsOfFamily = memoize((type: EntityType) =>
  propertiesOfFamily(type).filter((property) => !hasChildTable(property)),
);

export function rowsOfType(dialect: Dialect, type: EntityType): string {
  if (!isSpread(type)) return quoteTable(dialect, type.table);
  return `(${type.hierarchy!.strategy === 'table-per-type' ? joined(dialect, type) : united(dialect, type)})`;
}

function joined(dialect: Dialect, type: EntityType): string {
  const tables = tablesOf(type);
  const at = (table: Table, { column }: Property): string => `p${tables.indexOf(table)}.${quote(column)}`;
  const [first, ...others] = tables as [Table, ...Table[]];
  const joins = others.map((table, position) => {
    const on = table.key.map((part) => `${at(table, part)} = ${at(first, part)}`).join(' and ');
    return ` ${type.tables.includes(table) ? 'inner' : 'left'} join ${quoteTable(dialect, table)} as p${position + 1} on ${on}`;
  });
  // A subclass comes after its base, so backwards the first match is the row's own class.
  const cases = type.family
    .slice(1)
    .toReversed()
    .map((own) => `when ${at(own.table, first.key[0]!)} is not null then ${labelOfClass(dialect, own)}`);
  const clashes = siblingClashes(dialect, type, at);
  // A row without a class is refused when it is read.
  if (clashes.length > 0) cases.unshift(`when ${clashes.join(' or ')} then null`);
  const label =
    cases.length === 0
      ? labelOfClass(dialect, type)
      : `case ${cases.join(' ')} else ${labelOfClass(dialect, type)} end`;
  return select(
    dialect,
    type,
    label,
    (property) => at(homeOf(property), property),
    `${quoteTable(dialect, first)} as p0${joins.join('')}`,
  );
}

/** The conditions that a key is in the tables of two sibling classes, which no constraint can forbid. */
function siblingClashes(dialect: Dialect, type: EntityType, at: (table: Table, part: Property) => string): string[] {
  const { root, family, tables, key } = type;
  const subclassesOf = (base: EntityType): EntityType[] => base.family.filter((other) => other.base === base);
  const below = family
    .map(subclassesOf)
    .filter((siblings) => siblings.length > 1)
    .map((siblings) => {
      const counts = siblings.map(
        ({ table }) => `case when ${at(table, key.properties[0]!)} is null then 0 else 1 end`,
      );
      return `${counts.join(' + ')} > 1`;
    });
  // These are not joined, so that a query which does not ask for the class never looks at them.
  const beside = root.family
    .filter(({ base, table }) => base && base !== type && tables.includes(base.table) && !tables.includes(table))
    .map(({ table }) => {
      const same = key.properties.map((part) => `s.${quote(part.column)} = ${at(root.table, part)}`).join(' and ');
      return `exists (select 1 from ${quoteTable(dialect, table)} as s where ${same})`;
    });
  return [...below, ...beside];
}

function united(dialect: Dialect, type: EntityType): string {
  // A bare NULL has no type, and PostgreSQL would settle on text.
  const missing = (property: Property): string =>
    `(select p.${quote(property.column)} from ${quoteTable(dialect, homeOf(property))} as p limit 0)`;
  return type.family
    .filter(({ abstract }) => !abstract)
    .map((own) => {
      const valueOf = (property: Property): string =>
        holds(own.table, property) ? `p.${quote(property.column)}` : missing(property);
      return select(dialect, type, labelOfClass(dialect, own), valueOf, `${quoteTable(dialect, own.table)} as p`);
    })
    .join(' union all ');
}

function select(
  { builder }: Dialect,
  type: EntityType,
  label: string,
  valueOf: (property: Property) => string,
  from: string,
): string {
  const columns = columnsOfFamily(type).map(
    (property) =>
      `${property === type.hierarchy!.discriminator ? label : valueOf(property)} as ${columnName(property)}`,
  );
  return builder
    .select(builder.raw(columns.join(', ')))
    .fromRaw(from)
    .toSQL().sql;
}

function labelOfClass(dialect: Dialect, { hierarchy, discriminatorValue }: EntityType): string {
  const { type } = hierarchy!.discriminator;
  // A class without rows need not say which number it would be.
  return type.kind === 'int' && typeof discriminatorValue === 'string'
    ? 'null'
    : dialect.literal(type, discriminatorValue);
}
