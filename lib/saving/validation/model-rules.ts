// The rules that the model itself sets for a save. They are checked alike for every database, before any SQL.
import type { ValidationFailure } from '../../errors/errors';
import { notInitialised, uninitialisedOn } from '../../model/initialisers';
import { holderOf, isPresent, ownedObstacle, ownedValues } from '../../model/instances';
import { isKindOf, memoize, qualifiedName } from '../../model/lookups';
import type { EntityType, Property, Relationship } from '../../model/model';
import { matchesStored } from '../../model/values';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import { PendingValue, isComplete } from '../../tracking/entries/cells';

export function brokenModelRules(set: ChangeSet): ValidationFailure[] {
  const failures: ValidationFailure[] = [...set.validationFailures];
  const broken = new Map<string, string>();
  for (const change of set.all) {
    if (!change.storesValues || change.entry.loadState === 'stub') continue;
    checkRow(change, broken);
    if (broken.size === 0) continue;
    for (const [property, message] of broken) failures.push({ entity: change.entry.entity, property, message });
    broken.clear();
  }
  return failures.concat(missingDependents(set), missingTokens(set));
}

/** The concurrency tokens that an update or a delete of the entity checks. */
export function tokensOf({ type, mayBeGone, entry }: Change): Property[] {
  return mayBeGone || entry.loadState === 'stub' ? [] : type.properties.filter(({ token }) => token);
}

/** Writing an attached entity without its token would overwrite whatever others have saved. */
function missingTokens(set: ChangeSet): ValidationFailure[] {
  const failures: ValidationFailure[] = [];
  for (const change of set.flagged) {
    const { flags, expected, entry } = change;
    if (!flags?.unknown || !(change.isRemoved || change.setsAnything())) continue;
    for (const token of tokensOf(change)) {
      if (!flags.unknown.has(token) || expected![token.index] !== null) continue;
      const message = 'is checked against the row, so it must be set before the entity is attached';
      failures.push({ entity: entry.entity, property: token.name, message });
    }
  }
  return failures;
}

/** @param broken receives a message for each invalid member */
function checkRow(change: Change, broken: Map<string, string>): void {
  const { type, entry, values, refusals } = change;
  if (refusals) for (const [{ name }, { at, reason }] of refusals) broken.set(name + at, reason);
  if (!change.assigned.isEmpty && (ownedValues(type).length > 0 || !Object.isExtensible(entry.entity)))
    checkAssignable(change, broken);
  for (const owned of ownedValues(type)) {
    const holder = holderOf(entry.entity, owned.owner);
    const obstacle = holder && ownedObstacle(owned, holder[owned.field]);
    const isNotGiven = change.flags?.unknown && holder?.[owned.field] === undefined;
    if (obstacle && !isNotGiven) broken.set(owned.name, obstacle);
  }
  if (!entry.original) checkInitialised(change, broken);
  if (change.relationshipEdits) checkStubs(change, broken);
  for (const property of values.includes(null) ? type.properties : []) {
    if (!property.required || values[property.index] !== null || refusals?.has(property)) continue;
    if (!holderOf(entry.entity, property.owner)) continue;
    const wasThere = entry.original && (!property.owner || isPresent(property.owner, entry.original));
    if ((wasThere || change.flags?.unknown?.has(property)) && !change.sets(property)) continue;
    const [name, message] = describeMissing(change, property);
    if (!broken.has(name)) broken.set(name, message);
  }
  for (const { toDependent, foreignKey } of type.foreignKeys) {
    const key = toDependent?.keyed?.property;
    if (!key || values[key.index] !== null || refusals?.has(key) || !isComplete(foreignKey, values)) continue;
    if (change.differs(key) || change.differsInAny(foreignKey))
      broken.set(key.name, `is required: it is the entity's key in ${qualifiedName(toDependent)}`);
  }
  if (type.validity) {
    const { from, to } = type.validity;
    const [start, end] = [values[from.index]!, values[to.index]!];
    const isKnown = typeof start !== 'object' && typeof end !== 'object';
    if (isKnown && end < start && (change.differs(from) || change.differs(to)))
      broken.set(to.name, `must not be before ${from.name}`);
  }
}

function checkInitialised({ type, entry, assigned }: Change, broken: Map<string, string>): void {
  for (const { name, member } of uninitialisedOn(type, entry.entity))
    if (member.kind === 'owned' || !assigned.has(member)) broken.set(name, notInitialised(type));
}

function checkAssignable({ assigned, entry, values }: Change, broken: Map<string, string>): void {
  assigned.forEach((held, property) => {
    const holder = holderOf(entry.entity, property.owner);
    if (property.shadow || !holder || !Object.isFrozen(holder) || property.field.startsWith('#')) return;
    const value = values[property.index]!;
    if (value instanceof PendingValue || !matchesStored(property, held, value))
      broken.set(property.name, `cannot be given its value, because ${property.owner?.name ?? 'the entity'} is frozen`);
  });
}

function checkStubs({ relationshipEdits, values }: Change, broken: Map<string, string>): void {
  relationshipEdits!.forEach(({ principal, via }, { foreignKey, principalKey }) => {
    if (principal?.loadState !== 'stub') return;
    const unknown = principalKey.properties.find((_, part) => values[foreignKey[part]!.index] === null);
    if (unknown)
      broken.set(via!.name, `refers to ${qualifiedName(unknown)}, which is not set on the object that it holds`);
  });
}

/** A missing foreign key is reported on the member that the user works with. */
function describeMissing({ type, relationshipEdits }: Change, property: Property): [name: string, message: string] {
  const relationship = type.foreignKeys.find(({ foreignKey, required }) => required && foreignKey.includes(property));
  const { toPrincipal, toDependent } = relationship ?? {};
  if (toPrincipal && (property.shadow || relationshipEdits?.get(relationship!)?.cleared))
    return [toPrincipal.name, 'is required'];
  if (toPrincipal) return [property.name, `is required: set it, or ${toPrincipal.name}`];
  return [property.name, toDependent ? `is required: put the entity in ${qualifiedName(toDependent)}` : 'is required'];
}

/** One-to-one relationships in which a principal must have its dependent. */
function missingDependents(set: ChangeSet): ValidationFailure[] {
  if (set.types.every((type) => requiredOneToOnes(type).length === 0)) return [];
  const changes = set.all.filter(({ type }) => requiredOneToOnes(type).length > 0);
  const keysWithDependent = memoize((relationship: Relationship) => {
    const dependents = changes.filter(({ isRemoved, type }) => !isRemoved && isKindOf(type, relationship.dependent));
    return new Set(dependents.map(({ values }) => set.keys.identityOf(relationship.foreignKey, values)));
  });

  return changes.flatMap((change) =>
    requiredOneToOnes(change.type).flatMap((relationship): ValidationFailure[] => {
      const { principal, dependent, principalKey, foreignKey, toDependent } = relationship;
      const { entity, original } = change.entry;
      const required = { entity, property: toDependent!.name, message: 'is required' };
      if (change.kind === 'insert' && isKindOf(change.type, principal)) {
        const identity = set.keys.identityOf(principalKey.properties, change.values);
        return identity === undefined || keysWithDependent(relationship).has(identity) ? [] : [required];
      }
      const left = original && isKindOf(change.type, dependent) ? set.keys.identityOf(foreignKey, original) : undefined;
      if (left === undefined || keysWithDependent(relationship).has(left)) return [];
      const holder = set.tracker.find(principalKey, left);
      if (holder) return set.changes.get(holder)?.isRemoved ? [] : [{ ...required, entity: holder.entity }];
      const message = `is needed by ${qualifiedName(toDependent!)}, which is required`;
      return [{ entity, property: foreignKey[0]!.name, message }];
    }),
  );
}

const requiredOneToOnes = memoize((type: EntityType) =>
  [...new Set([...type.referencedBy, ...type.foreignKeys])].filter(({ requiresDependent }) => requiresDependent),
);
