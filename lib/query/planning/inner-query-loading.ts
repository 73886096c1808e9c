// How the entities of a query that is given to join(), concat() or union() are loaded.
import { failure } from '../../errors/messages';
import { joinTypeOf } from '../../model/lookups';
import type { EntityType } from '../../model/model';
import { withAutoIncludes } from '../builders/includes';
import { childrenOf, isValue } from '../tree/node-fields';
import type {
  Branch,
  EntityProjection,
  IncludeNode,
  RowNode,
  RowVariable,
  Sequence,
  ProjectionNode,
  Visibility,
} from '../tree/query-tree';

const INCLUDES_SHARE = 'all includes of a result see the same rows, so call it after the join, concat() or union()';

export interface LoadingOptions extends Visibility {
  readonly autoIncludes: boolean;
  readonly tracking: boolean;
  readonly innerLoading?: InnerQueryLoading;
}

/** How an inner query wants its entities loaded. A result is loaded in one way, so the outer query must agree. */
export interface InnerQueryLoading {
  readonly untracked: boolean;
  readonly withoutAutoIncludes: boolean;
  /** The classes that the inner query includes, and the settings that decide which of their rows it sees. */
  readonly included: readonly { readonly types: readonly EntityType[]; readonly own: InnerQuerySettings }[];
}

export type InnerQuerySettings = NonNullable<Branch['own']>;

/** @param row the variable for the inner query's rows in `result` */
export function loadingWith(
  { innerLoading: ours }: LoadingOptions,
  { options, projection }: Sequence & { readonly options: LoadingOptions },
  own: InnerQuerySettings,
  result: ProjectionNode,
  row: RowVariable,
): InnerQueryLoading | undefined {
  const { tracking, autoIncludes, innerLoading: nested } = options;
  const given = entitiesIn(result).filter((entity) => variableOf(entity.row) === row);
  const untracked = given.length > 0 && (!tracking || nested?.untracked === true);
  const withoutAutoIncludes = given.some(hasAutoIncludes) && (!autoIncludes || nested?.withoutAutoIncludes === true);
  const types = given.length > 0 ? entitiesIn(projection).flatMap(({ includes }) => typesIn(includes)) : [];
  if (!untracked && !withoutAutoIncludes && types.length === 0) return ours;
  return {
    untracked: untracked || ours?.untracked === true,
    withoutAutoIncludes: withoutAutoIncludes || ours?.withoutAutoIncludes === true,
    included: [...(ours?.included ?? []), ...(nested?.included ?? []), { types, own }],
  };
}

export function checkLoading(asked: InnerQueryLoading, projection: ProjectionNode, options: LoadingOptions): void {
  const { tracking, autoIncludes } = options;
  const entities = entitiesIn(projection);
  const cause = 'it holds for all entities of a result, so call it after the join, concat() or union()';
  if (asked.untracked && tracking && entities.length > 0) throw failure('invalid-operand', 'asNoTracking()', cause);
  if (asked.withoutAutoIncludes && autoIncludes && entities.some(hasAutoIncludes))
    throw failure('invalid-operand', 'ignoreAutoIncludes()', cause);
  if (!entities.some(({ includes }) => includes.length > 0)) return;
  for (const { types, own } of asked.included) {
    if ((own.asOf ?? options.asOf) !== options.asOf && types.some(({ validity }) => validity))
      throw failure('invalid-operand', 'asOf()', INCLUDES_SHARE);
    const isOnForOneOnly = (name: string): boolean =>
      own.ignoredFilters.has(name) ? !options.ignoredFilters.has(name) : own.notInherited.has(name);
    if (types.flatMap(filterNamesOf).some(isOnForOneOnly))
      throw failure('invalid-operand', 'ignoreFilters()', INCLUDES_SHARE);
  }
}

function typesIn(includes: readonly IncludeNode[]): EntityType[] {
  return includes.flatMap(({ navigation: { target, relationship, onward }, includes: nested }) => [
    target,
    ...(onward ? [joinTypeOf(relationship, onward)] : []),
    ...typesIn(nested),
  ]);
}

function filterNamesOf({ root }: EntityType): string[] {
  return [...(root.softDelete ? ['softDelete'] : []), ...root.family.flatMap(({ filters }) => [...filters.keys()])];
}

function entitiesIn(projection: ProjectionNode): EntityProjection[] {
  if (projection.kind === 'entity') return [projection];
  return isValue(projection) ? [] : childrenOf(projection).flatMap(entitiesIn);
}

function variableOf(row: RowNode): RowVariable {
  return row.kind === 'row' ? row : variableOf(row.kind === 'first' ? row.row : row.from);
}

function hasAutoIncludes({ type }: EntityProjection): boolean {
  return withAutoIncludes(type, []).length > 0;
}
