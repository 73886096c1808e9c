// The SQL text that conventions write into the model: conditions of indexes and checks. It goes into snapshots and
// migration files, and into the hashes of index names, so it is a stored format and must not change.
import type { EntityType, Property } from '../../model/model';

/** The condition that a row is of this type, if its table holds other classes too. */
export function typeCondition({ base, hierarchy, family }: EntityType): string | undefined {
  if (!base || hierarchy?.strategy !== 'single-table') return undefined;
  const values = family
    .filter(({ abstract }) => !abstract)
    .map(({ discriminatorValue: value }) => (typeof value === 'number' ? value : `'${value.replaceAll("'", "''")}'`));
  return `${quote(hierarchy.discriminator.column)} in (${values.join(', ')})`;
}

/** Limits the condition of an index to the rows of one type. */
export function indexConditionFor(ofType: string, where: string | undefined): string {
  return where === undefined ? ofType : `${ofType} and (${where})`;
}

/** Makes a check pass for the rows of other types. */
export function checkFor(type: EntityType, sql: string): string {
  const ofType = typeCondition(type);
  return ofType ? `not (${ofType}) or (${sql})` : sql;
}

export function notDeletedCondition({ type, column }: Property): string {
  return `${quote(column)} is ${type.kind === 'boolean' ? 'not true' : 'null'}`;
}

/** The `fillSql` of a new column that says whether an owned value is there. */
export function trueIfAnyIsSet(columns: readonly string[]): string {
  return `case when ${columns.map((name) => `${quote(name)} is not null`).join(' or ')} then true end`;
}

export function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
