// Which rows of a table a query may see: those of the class it asks for that pass the query filters.
import type { Comparison } from '../../database/sql/operands';
import { failure } from '../../errors/messages';
import { isKindOf, spansTables, memoize } from '../../model/lookups';
import type { EntityType, Property, Validity } from '../../model/model';
import { dayOf } from '../../model/times';
import { allOf, anyOf, conditionFrom, equals, isNull, isOfType, negated } from '../expressions/conditions';
import { record } from '../expressions/recording';
import { comparison, column, entityProjection, parameter } from '../tree/nodes';
import type { Branch, ConditionNode, RowVariable, Visibility } from '../tree/query-tree';
import { proxyFor } from './row-proxies';

interface Restriction {
  readonly row: RowVariable;
  readonly condition: ConditionNode;
  /** The filters for the tables that the condition itself reads. */
  readonly inner: QueryFilters;
}

/** The filters for one run of one query, with the values that the context has at that moment. */
export class QueryFilters {
  private restrictions: Map<EntityType, Restriction | undefined> | undefined;
  private inner: Map<object, QueryFilters> | undefined;

  /** @param applying the types whose filters are being applied, and so must not be applied again recursively */
  constructor(
    private readonly context: object,
    private readonly visibility: Visibility,
    private readonly database: object,
    private readonly applying: readonly EntityType[] = [],
  ) {}

  on(type: EntityType): Restriction | undefined {
    if (!type.base && !hasFilters(type) && !(type.validity && this.visibility.asOf !== undefined)) return undefined;
    this.restrictions ??= new Map();
    if (!this.restrictions.has(type)) this.restrictions.set(type, this.restrict(type));
    return this.restrictions.get(type);
  }

  showsSoftDeleted({ root }: EntityType): boolean {
    return this.visibility.ignoredFilters.has('softDelete') || this.applying.includes(root);
  }

  /** The filters for an inner query. It keeps its own, except those that the outer query turns off afterwards. */
  within(own: Branch['own']): QueryFilters {
    if (!own) return this;
    if (own.database !== this.database)
      throw failure('invalid-operand', 'A subquery', 'it belongs to another database; await it, and pass its result');
    this.inner ??= new Map();
    if (!this.inner.has(own)) {
      const inherited = [...this.visibility.ignoredFilters].filter((name) => !own.notInherited.has(name));
      const visibility = {
        ignoredFilters: new Set([...own.ignoredFilters, ...inherited]),
        asOf: own.asOf ?? this.visibility.asOf,
      };
      this.inner.set(own, new QueryFilters(own.context, visibility, this.database, this.applying));
    }
    return this.inner.get(own)!;
  }

  private restrict(type: EntityType): Restriction | undefined {
    const row: RowVariable = { kind: 'row', type };
    const conditions = type.base && !spansTables(type) ? [isOfType(row, type)] : [];
    if (!this.applying.includes(type.root)) conditions.push(...this.conditionsOn(row, type));
    if (type.validity && this.visibility.asOf !== undefined)
      conditions.push(...inForce(row, type.validity, this.visibility.asOf));
    if (conditions.length === 0) return undefined;
    const inner = new QueryFilters(this.context, this.visibility, this.database, [...this.applying, type.root]);
    return { row, condition: allOf(conditions), inner };
  }

  private *conditionsOn(row: RowVariable, type: EntityType): Generator<ConditionNode> {
    if (type.softDelete && !this.visibility.ignoredFilters.has('softDelete'))
      yield isNotSoftDeleted(row, type.softDelete);
    for (const declaring of type.root.family) {
      const holdsForAll = isKindOf(type, declaring);
      if (!holdsForAll && !isKindOf(declaring, type)) continue;
      for (const [name, filter] of declaring.filters) {
        if (this.visibility.ignoredFilters.has(name)) continue;
        const given = [proxyFor(entityProjection(row, declaring)), this.context];
        const condition = record(`The query filter ${name} of ${declaring.name}`, filter, given, conditionFrom);
        yield holdsForAll ? condition : anyOf([negated(isOfType(row, declaring)), condition]);
      }
    }
  }
}

export const hasFilters = memoize(
  ({ root }: EntityType): boolean =>
    root.softDelete !== undefined || root.family.some(({ filters }) => filters.size > 0),
);

export function isNotSoftDeleted(row: RowVariable, stamp: Property): ConditionNode {
  const value = column(row, stamp);
  return stamp.type.kind === 'boolean' ? negated(equals('softDelete()', value, true)) : isNull('softDelete()', value);
}

function inForce(row: RowVariable, { from, to }: Validity, instant: number): ConditionNode[] {
  const value = from.type.kind === 'date' ? dayOf(instant) : instant;
  const right = parameter(from.type, value);
  const holds = (limit: Property, operator: Comparison): ConditionNode => {
    const test = comparison(column(row, limit), operator, right);
    return limit.required ? test : anyOf([isNull('asOf()', column(row, limit)), test]);
  };
  return [holds(from, '<='), holds(to, '>')];
}
