// Pass: finds or makes the properties that hold a Map's keys and an ordered collection's positions.
import { edit, nameOf } from '../../errors/edits';
import { isSlipFor, listOf, literal } from '../../errors/wording';
import type { ColumnType } from '../../metadata/types';
import { hasTrait } from '../../model/column-types';
import { isKindOf, joinTypeOf, namesOf } from '../../model/lookups';
import { joinNames, memberCase } from '../../model/names';
import type { Setting } from '../drafts/descriptions';
import { directProperties, findMember, hasFailed, isInKey, propertyNamed } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, NavigationDraft, PropertyDraft, RelationshipDraft } from '../drafts/drafts';
import { addShadow, requireProperty } from '../properties/property-drafts';

/** Runs before foreign keys are found, since a Map may be keyed by one. Join tables are handled when they are made. */
export function findCollectionKeys(build: ModelBuild): void {
  for (const navigation of build.navigations) if (navigation.relationship) findKeyAndPosition(build, navigation);
}

export function findKeyAndPosition(build: ModelBuild, navigation: NavigationDraft): void {
  if (navigation.kind !== 'collection') return;
  const { name, site, target, container, description } = navigation;
  const { keyBy, groupBy, ordered } = description.settings;
  const join = navigation.onward && (joinTypeOf(navigation.relationship, navigation.onward) as EntityDraft);
  const key = keyBy ?? groupBy;
  if (keyBy && groupBy) build.report('invalid-option', site, groupBy.source, 'a Map has keyBy or groupBy, not both');
  else if (key && container.kind !== 'map')
    build.report('invalid-option', site, key.source, `${keyBy ? 'keyBy' : 'groupBy'} needs a Map`);
  else if (key) {
    const property = findOrAdd(build, navigation, join ? [join, target] : [target], key, 'string');
    const onLink = property !== undefined && join !== undefined && isKindOf(join, property.declaringType);
    navigation.keyed = property && { property, onLink, grouped: !keyBy };
    navigation.sources.key = key.source;
    if (onLink) requireProperty(property, `${nameOf(site)} is keyed by it`);
  } else if (container.kind === 'map') {
    const likely = directProperties(target).find(
      ({ type, inferred }) => type.kind === 'string' && inferred !== 'unknown',
    );
    const fix = edit.navigationOption(site, `keyBy: ${literal(likely?.name ?? 'key')}`);
    build.report('unsupported-shape', site, 'is a Map, and nothing says where its keys are stored', fix);
  }
  if (!ordered?.value) return;
  const holder = join ?? target;
  const named = { ...ordered, value: ordered.value === true ? joinNames(name, 'position') : ordered.value };
  const existing = findMember(holder, named.value);
  if (existing && (ordered.value === true || build.positions.has(existing))) {
    const free = joinNames(memberCase(navigation.declaringType.name), name, 'position');
    const cause = `would keep its order in ${holder.name}.${named.value}, which is taken`;
    return build.report('unsupported-shape', site, cause, edit.navigationOption(site, `ordered: ${literal(free)}`));
  }
  navigation.position = findOrAdd(build, navigation, [holder], named, 'int');
  navigation.sources.order = ordered.source;
  if (!navigation.position) return;
  build.positions.add(navigation.position);
  if (navigation.position.inferred === 'number' || navigation.position.inferred === 'unknown') {
    Object.assign(navigation.position, { type: { kind: 'int' }, inferred: undefined });
  }
}

/** The Map keys that are stored on the rows of a join type, and so tell two links of one pair apart. */
export function keysOnLinks(sides: readonly RelationshipDraft[]): PropertyDraft[] {
  const ends = sides.flatMap(({ manyToManyEnds }) => manyToManyEnds);
  return [...new Set(ends.flatMap(({ keyed }) => (keyed?.onLink ? [keyed.property] : [])))];
}

/** Pass: once types are settled, refuses a property that cannot be a key or a position. */
export function checkCollectionKeys(build: ModelBuild): void {
  for (const { keyed, position, site, sources } of build.navigations) {
    const key = keyed?.property;
    if (key && (!hasTrait(key.type, 'ordered') || key.computedSql !== undefined || key.token === 'version')) {
      const cause = `${key.name} is JSON, computed or a version, and cannot be a key`;
      build.report('invalid-option', site, sources.key!, cause);
    }
    const isPlain =
      position?.type.kind === 'int' && (position.converter ?? position.computedSql ?? position.token) === undefined;
    if (position && (!isPlain || isInKey(position) || position.refersTo.length > 0)) {
      build.report('invalid-option', site, sources.order!, `${position.name} must be a plain int outside every key`);
    } else if (position && position === key) {
      build.report('invalid-option', site, sources.order!, `${position.name} cannot be both the key and the position`);
    }
  }
}

/** A name that none of the types has becomes a shadow property of the first type, unless it looks misspelt. */
function findOrAdd(
  build: ModelBuild,
  { site }: NavigationDraft,
  types: readonly EntityDraft[],
  { value: name, source }: Setting<string>,
  kind: ColumnType,
): PropertyDraft | undefined {
  const found = types.map((type) => propertyNamed(type, name)).find((property) => property);
  if (found) return found;
  const known = namesOf(types.flatMap(directProperties));
  if (types.some((type) => hasFailed(type, name))) return undefined;
  const isOtherMember = types.some((type) => type.family.some(({ description }) => description.members.has(name)));
  if (isOtherMember || name.includes('.') || known.some((other) => isSlipFor(name, other))) {
    build.report('unknown-name', site, source, `a property of ${listOf(namesOf(types), 'or')}`, name, known);
    return undefined;
  }
  // The property stays nullable, so that two items can swap their keys in one save.
  return Object.assign(addShadow(build, types[0]!, name, kind, source), { inferred: 'unknown' });
}
