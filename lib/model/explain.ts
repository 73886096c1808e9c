// Prints each decision of the model beside its source.
import { spansTables, namesOf, pointsToPrincipal, qualifiedName, tableLabel, typeLabel } from './lookups';
import type { EntityType, Model, Navigation, OwnedValue, Property, Relationship, Structure } from './model';

type Row = readonly (string | undefined)[];

const deleteLabels = { cascade: 'cascade', setNull: 'set null', restrict: 'restrict' };

export function explainModel(model: Model): string {
  const blocks = model.entityTypes
    .filter(({ implicit }) => !implicit)
    .flatMap((type) => [
      explainEntity(type),
      ...type.navigations.filter(({ declaringType }) => declaringType === type).map(explainNavigation),
      ...type.foreignKeys
        .filter(({ dependent, toPrincipal, toDependent }) => dependent === type && !toPrincipal && !toDependent)
        .map(explainBareRelationship),
    ]);
  return blocks.join('\n\n');
}

function explainEntity(type: EntityType): string {
  const { table, base, hierarchy, sources } = type;
  const rows: Row[] = table.keysOnly ? [] : [[table.view ? 'view' : 'table', tableLabel(table), sources.table]];
  const ownTables = type.tables.filter((own) => !base?.tables.includes(own));
  if (!base) rows.push(['key', namesOf(type.key.properties).join(', ') || 'none', sources.key]);
  if (ownTables[0]?.keysOnly)
    rows.push(['keys in', tableLabel(ownTables[0]), 'convention: they are unique across its tables']);
  if (spansTables(type)) rows.push(['inheritance', hierarchy!.strategy]);
  else if (hierarchy) {
    rows.push(['told apart by', `${hierarchy.discriminator.name} = ${JSON.stringify(type.discriminatorValue)}`]);
  }
  for (const owned of ownedValuesIn(type)) {
    if (base?.members.has(owned.name.split('.')[0]!)) continue;
    rows.push([owned.name, `owned ${owned.class.name}, ${requiredLabel(owned.required)}`, owned.sources.required]);
  }
  for (const property of type.properties)
    if (property.declaringType === type && !(spansTables(type) && property === hierarchy!.discriminator))
      rows.push(...propertyRows(property));
  for (const { name, properties, unique, where, source, ...options } of ownTables.flatMap(({ indexes }) => indexes)) {
    const columns = properties.map(({ column }) => column).join(', ');
    const others = Object.entries(options).map(([option, value]) => `, ${option}: ${JSON.stringify(value)}`);
    const definition = `${name} (${columns})${where ? ` where ${where}` : ''}${others.join('')}`;
    rows.push([unique ? 'unique index' : 'index', definition, source]);
  }
  for (const { name, sql } of ownTables.flatMap(({ checks }) => checks))
    rows.push(['check', `${name}: ${sql}`, 'check()']);
  if (type.validity && !base) {
    const { from, to, per } = type.validity;
    const overlap = per.length > 0 ? `, without overlap per ${namesOf(per).join(', ')}` : '';
    rows.push(['in force', `from ${from.name} to ${to.name}${overlap}`, 'validity']);
  }
  for (const name of type.filters.keys()) rows.push(['query filter', name, 'queryFilter()']);
  if (type.softDelete && !base) rows.push(['soft delete', type.softDelete.name, 'softDelete()']);
  return block(base ? `${type.name} extends ${base.name}` : type.name, rows);
}

function propertyRows(property: Property): Row[] {
  if (!property.document) return [propertyRow(property)];
  const { storage, container, element, value } = property.document;
  const held = value.kind === 'owned' ? `owned ${value.class.name}` : 'values';
  const what = container ? `${{ array: 'array', set: 'Set', map: 'Map' }[container.kind]} of ${held}` : held;
  const where = storage === 'json' ? `JSON in ${property.column}` : `table ${tableLabel(element.table)}`;
  const inner = element.layout.filter(({ owner, shadow }) => storage === 'table' || (owner && !shadow));
  return [
    [property.name, `${what}, ${where}, ${requiredLabel(property.required)}`, property.sources.required],
    ...inner.flatMap(propertyRows),
  ];
}

function propertyRow(property: Property): Row {
  const { column, type, required, shadow, generated, token, sources } = property;
  const traits = [
    requiredLabel(required),
    shadow && 'shadow',
    generated && 'generated',
    token && `${token} token`,
    property.allowed && 'enum',
    property.converter && 'converted',
    (property.default ?? property.defaultSql) !== undefined && 'has a default',
    property.computedSql !== undefined && 'computed',
  ];
  const summary = [`${column} ${typeLabel(type)}`, ...traits.filter(Boolean)].join(', ');
  const reasons = new Set([sources.shadow ?? sources.type, sources.column, sources.required].filter(Boolean));
  return [property.name, summary, [...reasons].join('; ').replaceAll(/(?<=convention: .*; )convention: /g, '')];
}

function explainNavigation(navigation: Navigation): string {
  const { relationship, onward, inverse, target, keyed, position, sources } = navigation;
  const head = `${qualifiedName(navigation)} -> ${target.name}`;
  const ownRows: Row[] = [['inverse', inverse ? qualifiedName(inverse) : 'none', sources.inverse]];
  if (keyed) ownRows.push([keyed.grouped ? 'grouped by' : 'keyed by', qualifiedName(keyed.property), sources.key]);
  if (position) ownRows.push(['ordered by', qualifiedName(position), sources.order]);
  if (onward) {
    const join = relationship.dependent;
    const columnsOf = ({ foreignKey }: Relationship): string => foreignKey.map(({ column }) => column).join(', ');
    const table = `${tableLabel(join.table)} (${columnsOf(relationship)} -> ${columnsOf(onward)})`;
    return block(`${head}   many-to-many`, [
      ...ownRows,
      join.implicit ? ['join table', table, sources['join table']] : ['through', join.name, sources['join table']],
      ...deleteRows(relationship),
    ]);
  }
  const summary = summaryOf(relationship, pointsToPrincipal(navigation));
  return block(`${head}   ${summary}`, [...ownRows, ...relationshipRows(relationship)]);
}

function explainBareRelationship(relationship: Relationship): string {
  const head = `${keyLabel(relationship.foreignKey)} -> ${relationship.principal.name}   ${summaryOf(relationship, true)}`;
  return block(head, relationshipRows(relationship));
}

function summaryOf({ unique, required, constraint, onDelete }: Relationship, fromDependent: boolean): string {
  const cardinality = unique ? 'one-to-one' : fromDependent ? 'many-to-one' : 'one-to-many';
  return `${cardinality}, ${requiredLabel(required)}, ${constraint ? `on delete ${deleteLabels[onDelete]}` : 'no constraint'}`;
}

function relationshipRows(relationship: Relationship): Row[] {
  const { foreignKey, principalKey, dependent, required, sources } = relationship;
  const rows: Row[] = [];
  if (sources.dependent) rows.push(['dependent', dependent.name, sources.dependent]);
  rows.push(['foreign key', keyLabel(foreignKey), sources['foreign key']]);
  if (sources['principal key']) rows.push(['refers to', keyLabel(principalKey.properties), sources['principal key']]);
  rows.push(['required', required ? 'yes' : 'no', sources.required ?? 'convention: its foreign key may be null']);
  return [...rows, ...deleteRows(relationship)];
}

function deleteRows({ constraint, onDelete, sources }: Relationship): Row[] {
  if (!constraint) return [['constraint', 'none', sources.constraint]];
  return [['on delete', deleteLabels[onDelete], sources['on delete']]];
}

function ownedValuesIn(structure: Structure): OwnedValue[] {
  return [...structure.members.values()].flatMap((member) =>
    member.kind === 'owned' ? [member, ...ownedValuesIn(member)] : [],
  );
}

function keyLabel(properties: readonly Property[]): string {
  return properties.map(qualifiedName).join(', ');
}

function requiredLabel(required: boolean): string {
  return required ? 'required' : 'optional';
}

function block(head: string, rows: readonly Row[]): string {
  const widths = [0, 1].map((column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const lines = rows.map((row) => `  ${row.map((cell = '', column) => cell.padEnd(widths[column] ?? 0)).join('  ')}`);
  return [head, ...lines.map((line) => line.trimEnd())].join('\n');
}
