// Small questions about the model that several layers ask.
import { filteredAmong } from './filtered-columns';
import type {
  EntityType,
  Member,
  Model,
  Navigation,
  OwnedValue,
  Property,
  Relationship,
  Table,
  TableIndex,
  ValueType,
} from './model';
import type { TableName } from './snapshot';

export function isNavigation(member: Member): member is Navigation {
  return member.kind === 'reference' || member.kind === 'collection';
}

/** Whether the class that declares this navigation holds the foreign key. */
export function pointsToPrincipal(navigation: Navigation): boolean {
  return navigation.relationship.toPrincipal === navigation;
}

/** The properties that match along a navigation: those of its own class, and those of its target or join rows. */
export function sidesOf(navigation: Navigation): { own: readonly Property[]; other: readonly Property[] } {
  const { foreignKey, principalKey } = navigation.relationship;
  const { properties } = principalKey;
  return pointsToPrincipal(navigation)
    ? { own: foreignKey, other: properties }
    : { own: properties, other: foreignKey };
}

/** The join type of a many-to-many. One of its two relationships may be declared on a base class. */
export function joinTypeOf(first: Relationship, second: Relationship): EntityType {
  return isKindOf(second.dependent, first.dependent) ? second.dependent : first.dependent;
}

/** The columns of a join row that hold its two ends. */
export function pairOf(first: Relationship, second: Relationship): Property[] {
  return [...new Set([...first.foreignKey, ...second.foreignKey])];
}

/** The columns that tell the links of a many-to-many collection apart. */
export const linkColumns = memoize(({ relationship, onward, keyed }: Navigation): Property[] => [
  ...new Set([...pairOf(relationship, onward!), ...(keyed?.onLink ? [keyed.property] : [])]),
]);

/** A join entity with a key of its own may make one link twice, unless a unique index forbids it. */
export function mayLinkTwice(navigation: Navigation): boolean {
  const { key, root } = joinTypeOf(navigation.relationship, navigation.onward!);
  const uniques = [key, ...indexesOf(root).filter(({ unique, where }) => unique && where === undefined)];
  return !uniques.some(({ properties }) => properties.every((part) => linkColumns(navigation).includes(part)));
}

/** The many-to-many collections whose join rows are of a type. */
export const passingThrough = memoize((model: Model) => {
  const navigations = [...new Set(model.entityTypes.flatMap((type) => type.navigations))];
  return memoize((join: EntityType) =>
    navigations.filter(({ relationship, onward }) => onward && join.foreignKeys.includes(relationship)),
  );
});

/** Whether a member is inside an owned value, at any depth. */
export function isInside(member: Property | OwnedValue, owned: OwnedValue): boolean {
  return member.owner !== undefined && (member.owner === owned || isInside(member.owner, owned));
}

/** Whether `type` is `base` or derives from it. */
export function isKindOf(type: EntityType, base: EntityType): boolean {
  for (let at: EntityType | undefined = type; at; at = at.base) if (at === base) return true;
  return false;
}

/** The properties of its key and of its alternate keys. */
export const keyPartsOf = memoize(({ key, alternateKeys }: EntityType): Property[] =>
  [key, ...alternateKeys].flatMap(({ properties }) => properties),
);

/** `Class.member`. */
export function qualifiedName(member: Property | Navigation): string {
  return `${member.declaringType.name}.${member.name}`;
}

/** The member by which a user knows a relationship. */
export function relationshipName(relationship: Relationship): string {
  return qualifiedName(relationship.toPrincipal ?? relationship.toDependent ?? relationship.foreignKey[0]!);
}

export function namesOf(named: readonly { readonly name: string }[]): string[] {
  return named.map(({ name }) => name);
}

/** Whether two lists hold the same properties, in any order. */
export function sameProperties(first: readonly Property[], second: readonly Property[]): boolean {
  return first.length === second.length && first.every((property) => second.includes(property));
}

export function tableLabel({ schema, name }: TableName): string {
  return schema === undefined ? name : `${schema}.${name}`;
}

export function typeLabel({ kind, maxLength, precision, scale }: ValueType): string {
  if (kind === 'decimal') return `decimal(${precision},${scale})`;
  return maxLength === undefined ? kind : `${kind}(${maxLength})`;
}

/** Whether the rows of a hierarchy are in several tables. */
export function spansTables({ hierarchy }: EntityType): boolean {
  return hierarchy !== undefined && hierarchy.strategy !== 'single-table';
}

/** The tables that hold any part of a row of this type, or of one that derives from it. */
export const tablesOf = memoize(({ family }: EntityType): Table[] => [
  ...new Set(family.flatMap(({ tables }) => tables)),
]);

/** The tables of a hierarchy, and the child tables of its values. */
export function allTablesOf(root: EntityType): Table[] {
  return [...tablesOf(root), ...root.layout.filter(hasChildTable).map(({ document }) => document!.element.table)];
}

/** Whether a property's value is in rows of another table, and not in a column. */
export function hasChildTable({ document }: Pick<Property, 'document'>): boolean {
  return document?.storage === 'table';
}

export const indexesOf = memoize((root: EntityType): TableIndex[] => tablesOf(root).flatMap(({ indexes }) => indexes));

/** Whether a table has a column for a property. Classes in one table may share it. */
export function hasColumnFor(table: Table, { index }: Property): boolean {
  return columnIndexesOf(table).has(index);
}

const columnIndexesOf = memoize(({ columns }: Table) => new Set(columns.map(({ index }) => index)));

/** A table that has a property's column, preferably one of the tables of `type`. */
export function tableOfColumn(property: Property, type = property.declaringType): Table {
  const candidates = [...type.tables, ...tablesOf(property.declaringType)].filter((table) =>
    hasColumnFor(table, property),
  );
  return candidates.find(({ keysOnly }) => !keysOnly) ?? candidates[0] ?? type.table;
}

/** The relationships in which any class of this hierarchy is the dependent. */
export function foreignKeysOfTable(root: EntityType): Relationship[] {
  return [...new Set(root.family.flatMap((type) => type.foreignKeys))];
}

/** The hierarchies whose rows may be deleted with a row of this one, through any number of cascades. */
export const cascadesFrom = memoize((root: EntityType): ReadonlySet<EntityType> => {
  const takenWith = ({ family }: EntityType): EntityType[] =>
    family.flatMap(({ referencedBy }) =>
      referencedBy.filter(({ onDelete }) => onDelete === 'cascade').map(({ dependent }) => dependent.root),
    );
  const reached = new Set(takenWith(root));
  for (const type of reached) for (const next of takenWith(type)) reached.add(next);
  return reached;
});

/** The parts of a composite foreign key that a query filter reads: on the dependent, or by that name on the principal. */
export const filteredParts = memoize(({ dependent, principal, foreignKey, principalKey }: Relationship): Property[] => {
  if (foreignKey.length === 1) return [];
  const namesakes = foreignKey.filter(({ name }, at) => name === principalKey.properties[at]!.name);
  return [...filteredAmong(dependent, foreignKey), ...filteredAmong(principal, namesakes)];
});

/**
 * The parts of a foreign key that say which principal is meant. The others, such as a tenant's column, have a further
 * use: in a key, in another foreign key, in a filter, or as a value that outlives the relationship.
 */
export const ownParts = memoize((relationship: Relationship): readonly Property[] => {
  const { dependent, foreignKey, principalKey, required } = relationship;
  if (foreignKey.length === 1) return foreignKey;
  const others = foreignKeysOfTable(dependent).filter((other) => other !== relationship);
  const furtherUses = (part: Property, at: number): number => {
    if (keyPartsOf(dependent).includes(part) || (part.required && !required)) return Infinity;
    const uses =
      others.filter((other) => other.foreignKey.includes(part)).length + +filteredParts(relationship).includes(part);
    // Where every part has such uses, one that both classes call by the same name is what they have in common.
    return uses > 0 && part.name === principalKey.properties[at]!.name ? uses + 0.5 : uses;
  };
  const uses = foreignKey.map(furtherUses);
  return foreignKey.filter((_, at) => uses[at] === Math.min(...uses));
});

/** The parts of a foreign key that become null when the relationship is cleared. */
export function clearableParts(relationship: Relationship): Property[] {
  return ownParts(relationship).filter((property) => !property.required);
}

/** SQL's SET NULL clears every column, so a key of which some part must stay is cleared by Kindred. */
export function isClearedByKindred(relationship: Relationship): boolean {
  const { constraint, onDelete, foreignKey } = relationship;
  return constraint && onDelete === 'setNull' && clearableParts(relationship).length < foreignKey.length;
}

/** Caches a result for each object, weakly except for the most recent object. */
export function memoize<Part extends object, Result>(derive: (part: Part) => Result): (part: Part) => Result {
  const results = new WeakMap<Part, Result>();
  // Consecutive rows usually ask about the same object, so the last result skips the WeakMap.
  let lastPart: Part | undefined;
  let last: Result;
  return (part) => {
    if (part === lastPart) return last;
    let result = results.get(part) as Result;
    if (result === undefined && !results.has(part)) results.set(part, (result = derive(part)));
    lastPart = part;
    return (last = result);
  };
}
