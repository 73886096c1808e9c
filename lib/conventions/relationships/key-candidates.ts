// Finds members that could be a foreign key although no convention matches them. Nothing here changes a draft.
import { lineageOf } from '../../metadata/types';
import { hasTrait } from '../../model/column-types';
import { foreignKeysOfTable, isKindOf, memoize, namesOf, sameProperties } from '../../model/lookups';
import { wordsOf } from '../../model/names';
import { ancestry, directProperties, isUniqueAlone, navigationsOf, propertyNamed } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, NavigationDraft, PropertyDraft, RelationshipDraft } from '../drafts/drafts';
import {
  abbreviatesKey,
  abbreviatesNumber,
  foldCase,
  foldedWords,
  isCommonName,
  isIdentifierName,
  looksLikeKey,
  namesNaturalKey,
  stemsOf,
} from '../entities/key-names';
import type { KeyEnds } from './foreign-key-search';

type WantedKey = KeyEnds & Pick<RelationshipDraft, 'toPrincipal' | 'toDependent' | 'unique'>;

/** The properties of the dependent and its subclasses that no relationship has claimed, the likeliest first. */
export function candidateKeys(build: ModelBuild, wanted: WantedKey): PropertyDraft[] {
  const { dependent, principalKey, toPrincipal, toDependent } = wanted;
  const subjects = subjectsOf(wanted);
  const keyNames = namesOf(principalKey.properties);
  const inSubclasses = dependent.family.slice(1).flatMap(({ properties }) => properties.filter(({ owner }) => !owner));
  const unclaimed = [...directProperties(dependent), ...inSubclasses].filter((property) =>
    isUnclaimed(build, wanted, property),
  );
  const isOwnKey = (property: PropertyDraft): boolean => sameProperties([property], dependent.key.properties);
  const named = unclaimed.filter((property) =>
    isOwnKey(property)
      ? couldShareKey(wanted, property)
      : spellings(property).some((name) => looksLikeKey(name, subjects, keyNames)),
  );
  const fitting = unclaimed.filter(
    (property) =>
      !isOwnKey(property) &&
      principalKey.properties.some((part) => couldHold(property, part)) &&
      !(toDependent?.kind === 'collection' && isUniqueAlone(property)),
  );
  const namesakes = fitting.filter((property) => isNamesake(wanted, property));
  const unexplained = fitting.filter((property) => !isMeantForAnother(build, wanted, property));
  // Beside a reference to a class whose key is `id`, `couponCode` is more likely a copied value than a foreign key.
  const mayBeNatural = !toPrincipal || !keyNames.every((name) => foldCase(name) === 'id' || isIdentifierName(name));
  const shortened = unexplained.filter((property) =>
    spellings(property).some(
      (name) =>
        subjects.some(spelledLike(name)) ||
        abbreviatesKey(name, subjects, keyNames) ||
        abbreviatesNumber(name, subjects, dependent.name) ||
        (mayBeNatural && namesNaturalKey(name, subjects, dependent.name)),
    ),
  );
  // A collection without an inverse reference gives no hint of the name of its foreign key.
  const isNameOpen = !toPrincipal && toDependent !== undefined && keyNames.length === 1;
  const identifiers = isNameOpen ? unexplained.filter((property) => isOpenIdentifier(build, wanted, property)) : [];
  const found = [...named, ...namesakes, ...shortened, ...identifiers].filter(
    (property) => isKindOf(dependent, property.declaringType) || (!toPrincipal && named.includes(property)),
  );
  return [...new Set(found)].sort(
    (a, b) => Number(!!classNamedBy(build, wanted, a)) - Number(!!classNamedBy(build, wanted, b)),
  );
}

/** A property of the class that a reference leads to, which would make the relationship one-to-one the other way. */
export function candidateKeyAtTarget(build: ModelBuild, wanted: WantedKey): PropertyDraft | undefined {
  const { dependent, principal, toPrincipal, toDependent, unique } = wanted;
  const [key, ...more] = dependent.key.properties;
  if (!toPrincipal || !key || more.length > 0 || dependent.root === principal.root) return undefined;
  // `Department.manager` beside `Employee.departmentId` is two relationships, and so is one that has said `withMany`.
  const mayTurn = unique || (!toDependent && !toPrincipal.description.settings.inverse);
  if (!mayTurn || (!toDependent && !isNamedAfterTarget(toPrincipal))) return undefined;
  const subjects = [dependent.name, ...(toDependent ? [toDependent.name] : [])].map(foldCase);
  const turned = { principal: dependent, dependent: principal, principalKey: dependent.key };
  return directProperties(principal).find(
    (property) =>
      isUnclaimed(build, turned, property) &&
      couldHold(property, key) &&
      stemsOf(property.name).some((stem) => subjects.includes(stem)),
  );
}

/** The class, other than the principal and its relatives, that a property is named after. */
export function classNamedBy(build: ModelBuild, wanted: KeyEnds, property: PropertyDraft): EntityDraft | undefined {
  return stemsOf(property.name)
    .map((stem) => typesByName(build).get(stem))
    .find((type) => type && !areRelated(type, wanted.principal));
}

const typesByName = memoize(
  ({ entityTypes }: ModelBuild) => new Map(entityTypes.map((type) => [foldCase(type.name), type])),
);

/** Whether one class derives from the other, or they are the same. */
export function areRelated(first: EntityDraft, second: EntityDraft): boolean {
  return isKindOf(first, second) || isKindOf(second, first);
}

export function isNamedAfterTarget({ name, target }: Pick<NavigationDraft, 'name' | 'target'>): boolean {
  return looksLikeKey(`${name}Id`, [target.name], []) && wordsOf(name).length <= wordsOf(target.name).length;
}

function subjectsOf({ toPrincipal, principal }: WantedKey): string[] {
  // Beside a reference, a key that is named after a base class may well lead to a row of another subclass.
  return toPrincipal ? [toPrincipal.name, principal.name] : namesOf(ancestry(principal));
}

/** A foreign key to a relative of the principal still counts as unclaimed, as long as no navigation uses it. */
function isUnclaimed(build: ModelBuild, { principal, principalKey }: KeyEnds, property: PropertyDraft): boolean {
  if (!property.description || build.positions.has(property) || principalKey.properties.includes(property))
    return false;
  if (property.refersTo.length === 0) return true;
  const users = foreignKeysOfTable(property.declaringType).filter(({ foreignKey }) => foreignKey.includes(property));
  return (users as RelationshipDraft[]).every(
    (other) =>
      !(other.toPrincipal ?? other.toDependent ?? other.manyToManyEnds[0]) && areRelated(other.principal, principal),
  );
}

function isMeantForAnother(build: ModelBuild, wanted: WantedKey, property: PropertyDraft): boolean {
  const references = navigationsOf(wanted.dependent).filter(
    (other) => other.kind === 'reference' && other !== wanted.toPrincipal,
  );
  return classNamedBy(build, wanted, property) !== undefined || looksLikeKey(property.name, namesOf(references), []);
}

/** Whether a property's name marks it as a foreign key, without saying to which class. */
function isOpenIdentifier(build: ModelBuild, { principal, dependent }: WantedKey, property: PropertyDraft): boolean {
  if (!isIdentifierName(property.name) || property.description?.settings.foreignKey) return false;
  const words = foldedWords(property.name);
  // A name such as `createdById`, on both classes, records who wrote the row.
  if (words.at(-2) === 'by' && !areRelated(principal, dependent) && propertyNamed(principal, property.name))
    return false;
  // A name such as `originalProductId` ends in the class that it refers to.
  const endings = words.map((_, from) => typesByName(build).get(words.slice(from, -1).join('')));
  return !endings.some((type) => type && !areRelated(type, principal));
}

/** Whether a property has the same name as the key, as `PCATID` has in both tables of an older schema. */
function isNamesake({ principalKey, toPrincipal, toDependent }: WantedKey, property: PropertyDraft): boolean {
  const isCommon = isCommonName(property.name) || (toPrincipal !== undefined && foldCase(property.name) === 'code');
  // No fix could name the parts of a composite key for a relationship that has no navigation.
  if (isCommon || (principalKey.properties.length > 1 && !(toPrincipal ?? toDependent))) return false;
  return principalKey.properties.some((part) =>
    spellings(part).some((name) => spellings(property).some(spelledLike(name))),
  );
}

/** Whether the dependent's own key could be the foreign key as well. */
function couldShareKey(wanted: WantedKey, key: PropertyDraft): boolean {
  const { dependent, principal, principalKey, toPrincipal, toDependent, unique } = wanted;
  const [part, ...more] = principalKey.properties;
  if (!part || more.length > 0 || !couldHold(key, part) || dependent.root === principal.root) return false;
  // A base class may give every entity a key of one name.
  const isInherited = isIdentifierName(key.name) && lineageOf(dependent.class)[0] === lineageOf(principal.class)[0];
  const isBorrowed = isNamesake(wanted, key) && !isInherited;
  if (!unique && (toDependent || !toPrincipal || !isNamedAfterTarget(toPrincipal)))
    return isBorrowed && isIdentifierName(key.name) && !abbreviatesKey(key.name, [dependent.name], []);
  return isBorrowed || stemsOf(key.name).some((stem) => subjectsOf(wanted).some(spelledLike(stem)));
}

/** Types are not settled yet, so a plain `number` may be any integer, and a plain `string` a uuid. */
export function couldHold(property: PropertyDraft, key: PropertyDraft): boolean {
  if (property.token === 'version' || property.document || property.computedSql !== undefined) return false;
  if (property.options?.enum && !key.options?.enum) return false;
  const familyOf = ({ type, inferred }: PropertyDraft): string =>
    inferred === 'number' || hasTrait(type, 'integer') ? 'int' : type.kind === 'uuid' ? 'string' : type.kind;
  return property.inferred === 'unknown' || key.inferred === 'unknown' || familyOf(property) === familyOf(key);
}

function spellings({ name, description, column }: PropertyDraft): string[] {
  return description?.settings.name ? [name, column] : [name];
}

function spelledLike(name: string): (other: string) => boolean {
  return (other) => foldCase(other) === foldCase(name);
}
