// Adds advice to a unique violation whose cause the user is unlikely to see, such as a soft-deleted row.
import { ConstraintError } from '../../errors/errors';
import { listOf } from '../../errors/wording';
import { indexesOf, namesOf, qualifiedName } from '../../model/lookups';
import type { EntityType } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import { isUniqueViolation, namesColumns } from '../planning/unique-conflicts';

/** Gives the error with advice, if its cause may be a soft-deleted row or the old dependent of a one-to-one. */
export function withUniqueAdvice(error: unknown, writes: readonly Change[]): unknown {
  if (!isUniqueViolation(error)) return error;
  const types = new Set(writes.flatMap(({ isRemoved, type }) => (isRemoved ? [] : [type])));
  const advice = [...types].flatMap((type) => [...softDeleteAdvice(type, error), ...oneToOneAdvice(type, error)]);
  if (advice.length === 0) return error;
  const message = [error.message.replace(`[${error.code}] `, ''), ...new Set(advice)].join('\n  ');
  return new ConstraintError(error.code, message, error.kind, error.properties, error.cause);
}

function softDeleteAdvice(type: EntityType, error: ConstraintError): string[] {
  const { name, softDelete, key, root, foreignKeys } = type;
  const indexes = indexesOf(root).filter(({ unique, properties }) => unique && namesColumns(error, properties));
  if (!softDelete || (indexes.length === 0 && !namesColumns(error, key.properties))) return [];
  const restore = `A soft-deleted ${name} may hold these values. Load it with ignoreFilters('softDelete'), and restore or change it`;
  const whole = indexes.find(({ where }) => where === undefined);
  if (indexes.length === 0) return [`${restore}.`];
  if (whole?.source.startsWith('convention'))
    return [`${restore}; or delete it for good, with executeDelete({ permanently: true }).`];
  const members = listOf(namesOf(indexes[0]!.properties));
  const isOneToOne = foreignKeys.some(({ unique, foreignKey }) => unique && namesColumns(error, foreignKey));
  const narrowing = isOneToOne ? 'drop the index that the model declares' : 'give the index the option where';
  if (whole) return [`${restore}; or, to keep ${members} unique only among live rows, ${narrowing}.`];
  if (!isOneToOne) return [];
  return [
    `In a table made by Kindred 0.1.1, a soft-deleted ${name} still holds its ${members}. ` +
      `Add and run a migration, which limits ${indexes[0]!.name} to the rows that are not soft-deleted.`,
  ];
}

function oneToOneAdvice({ name, foreignKeys }: EntityType, error: ConstraintError): string[] {
  return foreignKeys.flatMap(({ unique, foreignKey, toDependent }) =>
    unique && toDependent && namesColumns(error, foreignKey)
      ? [`To replace a stored ${name}, assign the new one to ${qualifiedName(toDependent)}.`]
      : [],
  );
}
