// What to load with each entity.
import { types } from 'node:util';
import { failure } from '../../errors/messages';
import { literal } from '../../errors/wording';
import { isClass, type Class, type DataKey } from '../../metadata/types';
import { isNavigation, memoize, qualifiedName } from '../../model/lookups';
import type { EntityType, Navigation } from '../../model/model';
import { abandonPromisesIn } from '../../model/promises';
import { withInclude, entityProjection } from '../tree/nodes';
import type { IncludeNode, SelectNode, Sequence } from '../tree/query-tree';
import { selectAlong, skipping, taking } from '../tree/select-operators';
import type { Field, OrderTerm, Predicate } from './expression-types';
import { filteredBy, sortedBy } from './row-proxies';
import { defineMethod } from './value-expression';

/** The entity type that a navigation of type T leads to. */
export type Item<T> =
  NonNullable<T> extends ReadonlyMap<unknown, infer V>
    ? V extends readonly (infer E)[]
      ? E
      : V
    : NonNullable<T> extends Iterable<infer E>
      ? E
      : NonNullable<T>;

/** The members of E that may be navigations. */
export type NavigationKey<E> = {
  [K in DataKey<E>]: NonNullable<E[K]> extends string | Date | Uint8Array
    ? never
    : Item<E[K]> extends object
      ? K
      : never;
}[DataKey<E>];

/** A navigation's type, with I for its items. */
type WithItem<T, I> = T extends null
  ? null
  : T extends ReadonlyMap<unknown, unknown>
    ? T
    : T extends unknown[]
      ? I[]
      : T extends readonly unknown[]
        ? readonly I[]
        : T extends Set<unknown>
          ? Set<I>
          : T extends Iterable<unknown>
            ? T
            : I;

/** E with the navigation K present: one that is declared optional loses its `undefined`. */
export type Loaded<E, K extends keyof E, I = Item<E[K]>> = { [P in K]-?: WithItem<Exclude<E[P], undefined>, I> } & E;

/** Narrows an included collection, or includes more beneath a navigation. */
export interface IncludeQuery<E> {
  /** Loads only the items that meet a condition. */
  where(filter: Predicate<E>): IncludeQuery<E>;
  /** Sorts the items of each parent. */
  orderBy(order: (row: Field<E>) => OrderTerm | OrderTerm[]): IncludeQuery<E>;
  /** For each parent. */
  skip(count: number): IncludeQuery<E>;
  /** For each parent. */
  take(count: number): IncludeQuery<E>;
  /** Loads a navigation of the items too. */
  include<K extends NavigationKey<E>, I = Item<E[K]>>(
    name: K,
    refine?: (query: IncludeQuery<Item<E[K]>>) => IncludeQuery<I>,
  ): IncludeQuery<Loaded<E, K, I>>;
  /** A navigation that only a subclass has. */
  include<S extends E, K extends NavigationKey<S>>(
    type: Class<S>,
    name: K,
    refine?: (query: IncludeQuery<Item<S[K]>>) => object,
  ): IncludeQuery<E>;
}

export function navigationNamed(type: EntityType, name: unknown): Navigation {
  if (typeof name !== 'string') throw failure('not-an-expression', 'include()', "a navigation's name", name);
  const member = type.members.get(name) ?? type.navigations.find((navigation) => navigation.name === name);
  const [first = '', second] = name.split('.');
  if (!member && second && type.navigations.some((navigation) => navigation.name === first)) {
    const nested = `include(${literal(first)}, (${first}) => ${first}.include(${literal(second)}))`;
    throw failure('invalid-operand', 'include()', `it takes one name, and goes deeper by ${nested}`);
  }
  if (!member)
    throw failure('unknown-member', type.name, name, new Set(navigationsOfFamily(type).map((one) => one.name)));
  if (!isNavigation(member)) throw failure('not-a-navigation', `${type.name}.${name}`);
  return member;
}

/** What the arguments of `include` ask for. Where the type has no such member, its subclasses may each have one. */
export function includesNamed(type: EntityType, given: readonly unknown[]): IncludeNode[] {
  const [name, refine] = given;
  if (isClass(name) && given.length > 1) return includesNamed(subtypeOf('include()', type, name), given.slice(1));
  const isAround = (navigation: Navigation): boolean => navigation.name.startsWith(`${name as string}.`);
  if (typeof name === 'string' && typeof refine === 'function' && navigationsOfFamily(type).some(isAround))
    return includesInside(type, name, refine as (query: unknown) => unknown);
  const having = type.family.filter(
    ({ members, navigations }) => members.has(name as string) || navigations.some((own) => own.name === name),
  );
  const navigations = new Set((having.length > 0 ? having : [type]).map((own) => navigationNamed(own, name)));
  return Array.from(navigations, (navigation) => includeOf(navigation, refine));
}

/** `include('address', (address) => address.include('country'))`. The owned value itself needs no loading. */
function includesInside(type: EntityType, path: string, refine: (query: unknown) => unknown): IncludeNode[] {
  const includes: IncludeNode[] = [];
  const query = {
    include(name: unknown, further?: unknown): unknown {
      includes.push(...includesNamed(type, [`${path}.${String(name)}`, further]));
      return query;
    },
  };
  const refined = refine(query);
  if (types.isPromise(refined)) throw notTheGivenQuery(`The include of ${type.name}.${path}`, refined);
  return includes;
}

export function subtypeOf(place: string, type: EntityType, subclass: unknown): EntityType {
  const subtype = type.family.find((own) => own.class === subclass);
  if (!subtype) throw failure('invalid-operand', place, `it needs a subclass of ${type.name} that is in the model`);
  return subtype;
}

export function includeOf(navigation: Navigation, refine?: unknown): IncludeNode {
  const plain: IncludeNode = { navigation, select: undefined, includes: [] };
  if (refine === undefined) return plain;
  const place = `The include of ${qualifiedName(navigation)}`;
  if (typeof refine !== 'function') throw failure('not-an-expression', place, 'a callback', refine);
  const refined = (refine as (query: IncludeBuilder) => unknown)(new IncludeBuilder(plain));
  if (refined instanceof IncludeBuilder && refined.node.navigation === navigation) return refined.node;
  throw notTheGivenQuery(place, refined);
}

function notTheGivenQuery(place: string, returned: unknown): Error {
  abandonPromisesIn(returned);
  return failure('not-an-expression', place, 'a callback that returns the query it is given', returned);
}

export function withAutoIncludes(type: EntityType, includes: readonly IncludeNode[]): readonly IncludeNode[] {
  const automatic = autoIncludesOf(type);
  return automatic.length === 0
    ? includes
    : automatic.map((navigation) => includeOf(navigation)).reduce(withInclude, includes);
}

const navigationsOfFamily = memoize(({ family }: EntityType) => family.flatMap(({ navigations }) => navigations));
const autoIncludesOf = memoize((type: EntityType) => navigationsOfFamily(type).filter((one) => one.autoInclude));

export function selectOf({ navigation, select }: IncludeNode): SelectNode {
  return select ?? selectAlong({ kind: 'related', navigation });
}

class IncludeBuilder {
  constructor(readonly node: IncludeNode) {}

  where(filter: unknown): IncludeBuilder {
    return this.narrow((items) => filteredBy('where()', items, filter).select);
  }

  orderBy(order: unknown, direction?: unknown): IncludeBuilder {
    return this.narrow((items) => sortedBy(items, order, direction).select);
  }

  skip(count: number): IncludeBuilder {
    return this.narrow(({ select }) => skipping(select, count));
  }

  take(count: number): IncludeBuilder {
    return this.narrow(({ select }) => taking(select, count));
  }

  include(...given: unknown[]): IncludeBuilder {
    const includes = includesNamed(this.node.navigation.target, given).reduce(withInclude, this.node.includes);
    return new IncludeBuilder({ ...this.node, includes });
  }

  private narrow(change: (items: Sequence) => SelectNode): IncludeBuilder {
    const { navigation } = this.node;
    // A filtered reference would read as null although its foreign key is set.
    if (navigation.kind === 'reference') {
      const cause = 'only a collection can be filtered, sorted or limited';
      throw failure('invalid-operand', qualifiedName(navigation), cause);
    }
    const select = selectOf(this.node);
    return new IncludeBuilder({ ...this.node, select: change({ select, projection: entityProjection(select.row) }) });
  }
}

/** The operators that apply to a whole query, or would turn a navigation's items into something else. */
const OUTER_OPERATORS =
  'asQuery fromSql select distinct groupBy join leftJoin concat union ofType asOf ignoreFilters ignoreAutoIncludes forUpdate asNoTracking onReplica';

for (const name of OUTER_OPERATORS.split(' '))
  defineMethod(IncludeBuilder, name, () => {
    throw failure('invalid-operand', `${name}()`, 'it cannot go inside an include; call it on the outer query');
  });
