// The settings of a query that is given to join(), concat(), union() or in(). Each is kept, or the query is refused.
import { failure } from '../errors/messages';
import { withAutoIncludes } from './includes';
import { lockRefusal } from './locks';
import type { QueryState } from './query-state';
import type { QueryOptions } from './runner';
import type { Branch, EntityShape, RowNode, RowVariable, ShapeNode } from './tree';

/** How another query wants its entities loaded. One result is loaded in one way, so the whole query must agree. */
export interface OperandLoading {
  readonly untracked: boolean;
  readonly withoutAutoIncludes: boolean;
}

/** @param notInherited the filters that stay on for it, although the outer query has turned them off */
export function ownSettings(place: string, operand: QueryState, notInherited: ReadonlySet<string>): Branch['own'] {
  if (operand.lock) throw lockRefusal(`it cannot go on a query that is given to ${place}; call it on the outer query`);
  return { ignoredFilters: operand.ignoredFilters, asOf: operand.asOf, notInherited, context: operand.runner.context };
}

/** @param row the variable under which the operand's rows stand in `result` */
export function loadingWith(
  { operandLoading: ours }: QueryOptions,
  { tracking, autoIncludes, operandLoading: nested }: QueryOptions,
  result: ShapeNode,
  row: RowVariable,
): OperandLoading | undefined {
  const given = entitiesIn(result).filter((entity) => variableOf(entity.row) === row);
  const untracked = given.length > 0 && (!tracking || nested?.untracked === true);
  const withoutAutoIncludes = given.some(hasAutoIncludes) && (!autoIncludes || nested?.withoutAutoIncludes === true);
  if (!untracked && !withoutAutoIncludes) return ours;
  return {
    untracked: untracked || ours?.untracked === true,
    withoutAutoIncludes: withoutAutoIncludes || ours?.withoutAutoIncludes === true,
  };
}

export function checkLoading(asked: OperandLoading, shape: ShapeNode, tracking: boolean, autoIncludes: boolean): void {
  const entities = entitiesIn(shape);
  const cause = 'it holds for all entities of a result, so call it after the join, concat() or union()';
  if (asked.untracked && tracking && entities.length > 0) throw failure('invalid-operand', 'asNoTracking()', cause);
  if (asked.withoutAutoIncludes && autoIncludes && entities.some(hasAutoIncludes))
    throw failure('invalid-operand', 'ignoreAutoIncludes()', cause);
}

function entitiesIn(shape: ShapeNode): EntityShape[] {
  if (shape.kind === 'entity') return [shape];
  if (shape.kind === 'collection') return entitiesIn(shape.shape);
  return 'members' in shape ? [...shape.members.values()].flatMap(entitiesIn) : [];
}

function variableOf(row: RowNode): RowVariable {
  return row.kind === 'row' ? row : variableOf(row.kind === 'first' ? row.row : row.from);
}

function hasAutoIncludes({ type }: EntityShape): boolean {
  return withAutoIncludes(type, []).length > 0;
}
