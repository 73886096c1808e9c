// Draws the tables of a model as a Mermaid ER diagram.
import { allTablesOf, foreignKeysOfTable, sameProperties, tableLabel } from './lookups';
import type { Model, Property, Relationship, Table, TableReference } from './model';

export function toMermaid(model: Model): string {
  const roots = model.entityTypes.filter(({ base }) => !base);
  const relationships = roots.flatMap(foreignKeysOfTable);
  const tables = roots.flatMap(allTablesOf);
  const referring = new Set(relationships.flatMap(({ foreignKey }) => foreignKey));
  const lines = [
    ...tables.flatMap((table) => [
      `${boxName(table)} {`,
      ...table.columns.map((at) => `  ${attribute(table, at, referring)}`),
      '}',
    ]),
    ...tables.flatMap((table) => table.foreignKeys.map((reference) => constraintEdge(table, reference))),
    ...relationships
      .filter(({ constraint }) => !constraint)
      .map((loose) => edge(loose, loose.principal.table, loose.dependent.table)),
  ];
  return ['erDiagram', ...lines.map((line) => `  ${line}`), ''].join('\n');
}

function attribute(table: Table, property: Property, referring: ReadonlySet<Property>): string {
  const { column, type, nullable } = property;
  const keys = [
    table.key.includes(property) && 'PK',
    (referring.has(property) || table.foreignKeys.some(({ columns }) => columns.includes(property))) && 'FK',
    table.indexes.some((index) => index.unique && sameProperties(index.properties, [property])) && 'UK',
  ].filter(Boolean);
  // Mermaid cannot quote an attribute's name, so one that it would misread moves to the comment.
  const name = column.replace(/\W/g, '_').replace(/^(?=\d|(?:pk|fk|uk)$)/i, '_');
  const notes = [name !== column && column, nullable && 'nullable'].filter(Boolean);
  return [type.kind, name, keys.join(', '), notes.length > 0 && quoted(notes.join(', '))].filter(Boolean).join(' ');
}

function constraintEdge(table: Table, { target, columns, relationship }: TableReference): string {
  if (relationship) return edge(relationship, target, table);
  return `${boxName(target)} ||--${columns.length === table.key.length ? 'o|' : 'o{'} ${boxName(table)} : "has part"`;
}

function edge(relationship: Relationship, principal: Table, dependent: Table): string {
  const { required, unique, requiresDependent, constraint, foreignKey } = relationship;
  const many = unique ? (requiresDependent ? '||' : 'o|') : 'o{';
  const line = `${required ? '||' : '|o'}${constraint ? '--' : '..'}${many}`;
  const label =
    (relationship.toPrincipal ?? relationship.toDependent)?.name ?? foreignKey.map(({ column }) => column).join(', ');
  return `${boxName(principal)} ${line} ${boxName(dependent)} : ${quoted(label)}`;
}

function boxName(table: Table): string {
  return quoted(tableLabel(table));
}

/** Mermaid reads `#35;` as the character with that code. */
function quoted(text: string): string {
  const escape = (character: string): string => `#${character.codePointAt(0)};`;
  // Mermaid's lexer takes any line with `direction` and a space for a statement.
  return `"${text.replace(/[^\p{L}\p{N} _.,-]|(?<=direction) /giu, escape)}"`;
}
