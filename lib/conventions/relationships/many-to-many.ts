// Pass: gives each many-to-many its join table, or finds its way through the user's join entity.
import { isKindOf } from '../../model/lookups';
import { compareNames, fitName, joinNames, memberCase } from '../../model/names';
import { newImplicitType, newTable } from '../discovery/entity-types';
import { foreignKeysOf, withInverse } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, NavigationDraft, RelationshipDraft } from '../drafts/drafts';
import { requireProperty } from '../properties/property-drafts';
import { findKeyAndPosition, keysOnLinks } from './collection-keys';
import { declaredNames, shadowNames } from './foreign-key-search';
import { refuseKeyless } from './foreign-keys';
import { addShadowKey, isManyToMany, newRelationship, sharedSetting } from './relationships';

/** The relationships from the join rows to the two ends of a many-to-many. */
type Route = [from: RelationshipDraft, onward: RelationshipDraft];

/** Runs before foreign keys are found, since a join entity may need relationships that have no navigation. */
export function routeThroughJoinEntities(build: ModelBuild): void {
  for (const navigation of leadingEnds(build)) {
    const { inverse } = navigation;
    const [ours, theirs] = [navigation, inverse].map((end) => end?.description.settings.through);
    const through = ours ?? theirs;
    if (!through) continue;
    const rival = sharedSetting(build, [navigation, inverse], 'joinTable');
    if (rival || (theirs && theirs.value() !== through.value())) {
      build.report('conflicting-settings', [navigation.site], through.source, (rival ?? theirs)!.source);
      continue;
    }
    const route = routeThrough(build, navigation, build.byClass.get(through.value())!);
    if (route) connect(navigation, route, through.source);
  }
}

/** Runs after foreign keys are found, when every key that a join table copies is known. */
export function createJoinTables(build: ModelBuild): void {
  const ends = leadingEnds(build).filter(
    (end) => !end.description.settings.through && !end.inverse?.description.settings.through,
  );
  const unnamed = new Map<string, number>();
  for (const end of ends) if (!tableOptions(end)) unnamed.set(pairName(end), (unnamed.get(pairName(end)) ?? 0) + 1);
  for (const end of ends) createJoinTable(build, end, unnamed.get(pairName(end)) === 1);
}

/** One end of each many-to-many: the one that has `joinTable`, or else the first by class and member name. */
function leadingEnds(build: ModelBuild): NavigationDraft[] {
  const rank = ({ description }: NavigationDraft): number => (description.settings.joinTable ? 0 : 1);
  const precedes = (end: NavigationDraft, other: NavigationDraft): boolean =>
    (rank(end) - rank(other) ||
      compareNames(end.declaringType.name, other.declaringType.name) ||
      compareNames(end.name, other.name)) <= 0;
  return build.navigations.filter(
    (end) => isManyToMany(end) && !build.unresolved.has(end) && (!end.inverse || precedes(end, end.inverse)),
  );
}

function routeThrough(build: ModelBuild, navigation: NavigationDraft, join: EntityDraft): Route | undefined {
  const { declaringType, target, inverse, site } = navigation;
  const existing = foreignKeysOf(join);
  const candidatesFor = (type: EntityDraft): RelationshipDraft[] =>
    existing.filter(({ principal }) => isKindOf(type, principal));
  const named = (end: NavigationDraft | undefined): RelationshipDraft | undefined => {
    const names = end && declaredNames(end);
    if (!names) return undefined;
    const candidates = candidatesFor(end.declaringType);
    const found = candidates.find(({ toPrincipal }) => toPrincipal?.name === names.value[0]);
    const known = candidates.flatMap(({ toPrincipal }) => toPrincipal?.name ?? []);
    const what = `a reference from ${join.name} to ${end.declaringType.name}`;
    if (!found) build.report('unknown-name', end.site, names.source, what, names.value[0]!, known);
    return found;
  };

  const route = [named(navigation), named(inverse)];
  for (const [side, type] of [declaringType, target].entries()) {
    const candidates = candidatesFor(type).filter((candidate) => !route.includes(candidate));
    if (route[side]) continue;
    if (candidates.length > 1) {
      const references = candidates.map((candidate) => candidate.toPrincipal?.site ?? candidate.site);
      if (side === 0 || inverse) build.report('ambiguous-foreign-key', side === 0 ? site : inverse!.site, references);
      else build.report('unsupported-shape', site, `has several ways on from ${join.name}`, 'give it an inverse');
      return undefined;
    }
    route[side] = candidates[0] ?? newRelationship(build, { ...join.site }, type, join);
  }
  return route as Route;
}

function connect(navigation: NavigationDraft, [from, onward]: Route, source: string): void {
  const ends = withInverse(navigation);
  Object.assign(navigation, { relationship: from, onward });
  if (navigation.inverse) Object.assign(navigation.inverse, { relationship: onward, onward: from });
  for (const end of ends) end.sources['join table'] = source;
  from.manyToManyEnds.push(...ends);
  onward.manyToManyEnds.push(...ends);
}

function pairName({ declaringType, target }: NavigationDraft): string {
  return joinNames(...[declaringType.name, target.name].sort(compareNames));
}

interface TableOptions {
  readonly name: string;
  /** The column names for the leading end's class, then for its target. */
  readonly columns: readonly (readonly string[] | undefined)[];
  readonly source: string;
}

function tableOptionsAt(end: NavigationDraft | undefined, leading: boolean): TableOptions | undefined {
  const setting = end?.description.settings.joinTable;
  if (!setting || setting.value === true) return undefined;
  const given = typeof setting.value === 'string' ? { name: setting.value } : setting.value;
  const columns = leading ? [given.columns, given.inverseColumns] : [given.inverseColumns, given.columns];
  return { name: given.name, columns, source: setting.source };
}

function tableOptions(end: NavigationDraft): TableOptions | undefined {
  const [ours, theirs] = [tableOptionsAt(end, true), tableOptionsAt(end.inverse, false)];
  if (!ours || !theirs) return ours ?? theirs;
  return { ...ours, columns: ours.columns.map((names, side) => names ?? theirs.columns[side]) };
}

function createJoinTable(build: ModelBuild, end: NavigationDraft, onlyOneForPair: boolean): void {
  const { declaringType, target, inverse, site } = end;
  const options = tableOptions(end);
  const theirs = tableOptionsAt(inverse, false);
  const differ = (names: readonly string[] | undefined, side: number): boolean =>
    names !== undefined && names.join() !== options!.columns[side]!.join();
  if (options && theirs && (theirs.name !== options.name || theirs.columns.some(differ))) {
    build.report('conflicting-settings', [site, inverse!.site], options.source, theirs.source);
  }
  for (const name of ['foreignKey', 'principalKey', 'required', 'deleteOrphans'] as const) {
    const setting = sharedSetting(build, [end, inverse], name);
    if (setting) build.report('invalid-option', site, setting.source, `${name} has no meaning with a join table`);
  }

  const selfJoin = declaringType === target;
  const byClasses = onlyOneForPair && !selfJoin;
  const name = byClasses ? pairName(end) : joinNames(declaringType.name, end.name);
  const table = newTable(options?.name ?? build.tableName(name), declaringType.table.schema);
  const join = newImplicitType(name, table, site);
  build.entityTypes.push(join);

  const prefixes = [memberCase(declaringType.name), selfJoin ? end.name : memberCase(target.name)];
  const route = [declaringType, target].map((principal) => newRelationship(build, site, principal, join)) as Route;
  // The key's order must not depend on which end happens to have a navigation.
  const sides = compareNames(declaringType.name, target.name) <= 0 ? [0, 1] : [1, 0];
  for (const side of sides) {
    const relationship = route[side]!;
    const key = relationship.principalKey.properties;
    const columns = options?.columns[side];
    if (columns && key.length > 0 && columns.length !== key.length) {
      const cause = `the key of ${relationship.principal.name} has ${key.length} part(s), and needs a column for each`;
      build.report('invalid-option', site, options.source, cause);
    }
    const taken = shadowNames(prefixes[side]!, key).some((candidate) => join.members.has(candidate));
    addShadowKey(build, relationship, shadowNames(taken ? joinNames('other', prefixes[side]!) : prefixes[side]!, key));
    refuseKeyless(build, relationship);
    relationship.failed = key.length === 0;
    for (const [part, property] of relationship.foreignKey.entries()) {
      if (columns?.[part]) property.column = fitName(columns[part]);
      requireProperty(property, 'it is in the key');
      join.key.properties.push(property);
    }
  }
  const convention = byClasses ? 'both class names, in alphabetical order' : 'the class and its collection';
  join.sources.table = options?.source ?? `convention: ${convention}`;
  connect(end, route, join.sources.table);
  for (const own of withInverse(end)) findKeyAndPosition(build, own);
  join.key.properties.push(...keysOnLinks(route));
}
