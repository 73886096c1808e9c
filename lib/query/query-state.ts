// What a Query holds, and the operators of Query that do more than call one function on its select.
import { failure } from '../errors/messages';
import { checkOptions } from '../errors/options';
import type { EntityType } from '../model/model';
import { Refusal, toStored } from '../model/values';
import { includesNamed, subtypeOf } from './builders/includes';
import { withOwnVariables, proxyFor, recordOver } from './builders/row-proxies';
import type { QueryOptions, QueryRunner } from './execution/query-runner';
import { allOf, anyOf, conditionFrom, isNull, isOfType } from './expressions/conditions';
import { labelOf, projectionFrom } from './expressions/recording';
import { concatenation, asDerivedTable, joining } from './operators/derived-selects';
import { withWindowsComputed } from './operators/window-functions';
import { loadingWith, type InnerQuerySettings } from './planning/inner-query-loading';
import { checkGivesOwnRows, lockRefusal } from './tree/lockability';
import { withInclude, exists, comparison, column } from './tree/nodes';
import type { ConditionNode, EntityProjection, ProjectionNode, RowNode, Sequence } from './tree/query-tree';
import { filtered, selectFromTable } from './tree/select-operators';

export interface QueryState extends Sequence {
  readonly runner: QueryRunner;
  readonly options: QueryOptions;
}

/** What an operator replaces in a state. */
export type StateChange = Partial<Sequence> & { readonly options?: Partial<QueryOptions> };

export function changed(state: QueryState, change: StateChange): QueryState {
  const { runner } = state;
  const { select = state.select, projection = state.projection, options } = change;
  return { runner, select, projection, options: options ? { ...state.options, ...options } : state.options };
}

export function including({ projection }: QueryState, given: readonly unknown[]): StateChange {
  const entity = asEntity('include()', projection);
  const includes = includesNamed(entity.type, given).reduce(withInclude, entity.includes);
  return { projection: { ...entity, includes } };
}

export function withoutIncludes(sequence: Sequence): Sequence {
  if (sequence.projection.kind === 'entity' && sequence.projection.includes.length > 0)
    throw failure('include-in-projection');
  return sequence;
}

export function ofSubclass({ select, projection }: QueryState, subclass: unknown): StateChange {
  const entity = asEntity('ofType()', projection);
  const type = subtypeOf('ofType()', entity.type, subclass);
  if (type === entity.type) return {};
  const includes = entity.includes.filter(({ navigation }) =>
    type.family.some(({ navigations }) => navigations.includes(navigation)),
  );
  return { select: filtered(select, belongsTo(entity.row, type)), projection: { ...entity, type, includes } };
}

export function inForceAt(instant: unknown): StateChange {
  const asOf = toStored({ type: { kind: 'datetime' }, converter: undefined }, instant);
  if (typeof asOf === 'number') return { options: { asOf } };
  throw failure('invalid-operand', 'asOf()', `the instant ${asOf instanceof Refusal ? asOf.reason : 'must be a Date'}`);
}

export function ignoringFilters({ runner, options }: QueryState, names: readonly string[]): StateChange {
  const { filterNames } = runner.tracker.model;
  for (const name of names) {
    if (typeof name !== 'string') throw failure('not-an-expression', 'ignoreFilters()', "a filter's name", name);
    if (!filterNames.has(name)) throw failure('unknown-filter', name, filterNames);
  }
  const ignoredFilters = names.length === 0 ? filterNames : new Set([...options.ignoredFilters, ...names]);
  return { options: { ignoredFilters } };
}

export function locking(state: QueryState, given: { skipLocked?: boolean; noWait?: boolean }): StateChange {
  checkOptions('forUpdate()', given, { skipLocked: 'boolean', noWait: 'boolean' });
  if (given.skipLocked && given.noWait)
    throw failure('invalid-operand', 'forUpdate()', 'it takes skipLocked or noWait, not both');
  checkGivesOwnRows(state);
  return { options: { lock: given.skipLocked ? 'skipLocked' : given.noWait ? 'noWait' : 'wait' } };
}

export function joined(
  place: 'join()' | 'leftJoin()',
  state: QueryState,
  other: QueryState,
  on: unknown,
  callback: unknown,
): StateChange {
  const left = withOwnVariables(place, state);
  const condition = (right: ProjectionNode): ConditionNode =>
    recordOver(place, left, on, conditionFrom, proxyFor(right));
  const own = innerQuerySettings(place, other, state.options.ignoredFilters);
  const { select, projection: right } = joining(place, left.select, other, own, place === 'leftJoin()', condition);
  const pairs = { select, projection: left.projection };
  const projection = recordOver(place, pairs, callback, projectionFrom, proxyFor(right));
  const innerLoading = loadingWith(state.options, other, own, projection, select.joins.at(-1)!.row);
  return { ...withWindowsComputed(place, { select, projection }), options: { innerLoading } };
}

export function concatenated(place: string, state: QueryState, other: QueryState): StateChange {
  const own = innerQuerySettings(place, other, state.options.ignoredFilters);
  const { select, projection } = concatenation(place, state, other, own);
  const innerLoading = loadingWith(state.options, other, own, projection, select.row);
  return { select, projection, options: { innerLoading } };
}

/** The query as a part of another, such as the list of an `in()`. It keeps all its own query filters. */
export function nested(place: string, state: QueryState): Sequence {
  return asDerivedTable(place, state, innerQuerySettings(place, state, state.runner.tracker.model.filterNames));
}

/** @param notInherited the filters that stay on for the inner query, although the outer query has turned them off */
function innerQuerySettings(
  place: string,
  { runner, options }: QueryState,
  notInherited: ReadonlySet<string>,
): InnerQuerySettings {
  const { lock, ignoredFilters, asOf } = options;
  if (lock) throw lockRefusal(`it cannot go on a query that is given to ${place}; call it on the outer query`);
  return { ignoredFilters, asOf, notInherited, context: runner.context, database: runner.session.services };
}

function asEntity(place: string, projection: ProjectionNode): EntityProjection {
  if (projection.kind === 'entity') return projection;
  throw failure('invalid-operand', place, `it needs a query of entities, and this one gives ${labelOf(projection)}`);
}

/**
 * With a table for each type, a key that is in the tables of two siblings has no class. Its row counts as both, so
 * that a query of either class fails on it, and does not leave it out silently.
 */
function belongsTo(row: RowNode, subtype: EntityType): ConditionNode {
  const { hierarchy, root, key } = subtype;
  const hasSiblings = (): boolean => new Set(root.family.map(({ base }) => base)).size < root.family.length;
  if (hierarchy!.strategy !== 'table-per-type' || !hasSiblings()) return isOfType(row, subtype);
  const select = selectFromTable(subtype);
  const sameKey = key.properties.map((part) => comparison(column(select.row, part), '=', column(row, part)));
  const isInItsTable = exists(filtered(select, allOf(sameKey)));
  const hasNoClass = isNull('ofType()', column(row, hierarchy!.discriminator));
  return anyOf([isOfType(row, subtype), allOf([hasNoClass, isInItsTable])]);
}
