// Pass: checks what an entity asks of queries and saves: soft delete, seeds and automatic includes.
import { didYouMean, literal } from '../../errors/wording';
import { namesOf } from '../../model/lookups';
import { directProperties, findMember, findProperties, navigationsOf, sitesOf } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, NavigationDraft } from '../drafts/drafts';

export function checkBehaviours(build: ModelBuild): void {
  const finished = new Set<EntityDraft>();
  for (const type of build.entityTypes) {
    findSoftDelete(build, type);
    for (const [row, seed] of type.seeds.entries()) checkSeed(build, type, seed, row + 1);
    for (const [name, filter] of type.filters) {
      const source = `queryFilter() on ${type.name}`;
      if (typeof filter !== 'function') build.report('invalid-option', type.site, source, `${name} needs a callback`);
    }
    refuseAutoIncludeCycles(build, type, [], finished);
  }
}

function findSoftDelete(build: ModelBuild, type: EntityDraft): void {
  const name = type.description.facts.findLast(({ softDelete }) => softDelete !== undefined)?.softDelete;
  type.softDelete = type.base?.softDelete;
  if (name === undefined) return;
  const source = `softDelete() on ${type.name}`;
  const [property] = findProperties(build, type, [name], type.site, source) ?? [];
  if (!property || property.inferred === 'unknown') return;
  const { kind } = property.type;
  if (type.base) build.report('invalid-option', type.site, source, `it belongs on ${type.root.name}`);
  else if (kind === 'boolean' && property.type.storedAs) {
    // The soft-delete conditions in indexes and triggers are the same SQL on every database, and know no stored forms.
    build.report('invalid-option', property.site, source, `${name} has storedAs, so use a query filter in its place`);
  } else if (!property.converter && (kind === 'boolean' || (kind === 'datetime' && !property.required))) {
    type.softDelete = property;
  } else build.report('invalid-option', property.site, source, `${name} must be a nullable datetime or a boolean`);
}

function checkSeed(build: ModelBuild, type: EntityDraft, seed: object, row: number): void {
  const refuse = (cause: string): void => build.report('invalid-seed', type.site, row, cause);
  if (typeof seed !== 'object' || seed === null) return refuse('it is not an object');
  const isInstance = seed instanceof type.class;
  const own = (isInstance && build.byClass.get(seed.constructor)) || type;
  // An instance is read by its fields, since a getter may hide or replace what they hold.
  const valueOf = ({ name, field }: { name: string; field: string }): unknown =>
    Reflect.get(seed, isInstance ? field : name);
  for (const name of isInstance ? [] : Object.keys(seed)) {
    const known = namesOf(directProperties(type));
    if (!findMember(type, name)) refuse(`${literal(name)} is not a member.${didYouMean(name, known)}`.slice(0, -1));
  }
  for (const navigation of navigationsOf(own).filter(({ owner }) => !owner)) {
    const value = valueOf(navigation) as { length?: number; size?: number } | null | undefined;
    if (value != null && (navigation.kind === 'reference' || (value.length ?? value.size) !== 0))
      refuse(`${navigation.name} is a navigation; seed each entity by itself, with its foreign key`);
  }
  const missing = type.key.properties.find((part) => (part.generated ? !valueOf(part) : valueOf(part) == null));
  if (missing) refuse(`it needs its key, ${missing.name}`);
  if (own.abstract) refuse(`${own.name} is abstract, so seed its subclasses`);
}

function refuseAutoIncludeCycles(
  build: ModelBuild,
  type: EntityDraft,
  path: readonly NavigationDraft[],
  finished: Set<EntityDraft>,
): void {
  if (finished.has(type)) return;
  for (const navigation of new Set(type.family.flatMap(navigationsOf))) {
    if (!navigation.autoInclude) continue;
    const start = path.indexOf(navigation);
    if (start < 0) refuseAutoIncludeCycles(build, navigation.target, [...path, navigation], finished);
    else build.report('auto-include-cycle', sitesOf(path.slice(start)));
  }
  finished.add(type);
}
