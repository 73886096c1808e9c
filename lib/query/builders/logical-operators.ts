import { failure } from '../../errors/messages';
import type { Class } from '../../metadata/types';
import { namesOf } from '../../model/lookups';
import { chosenProjection } from '../expressions/choices';
import { allOf, anyOf, conditionFrom, negated } from '../expressions/conditions';
import { nodeForMember } from '../expressions/members';
import { nodeOf, projectionFrom } from '../expressions/recording';
import { projectInto } from '../operators/projection-targets';
import type { ConditionNode } from '../tree/query-tree';
import type { Composite, Condition, Expr, Field, Operand, Result } from './expression-types';
import { proxyFor } from './row-proxies';
import { built } from './value-expression';

/** Holds where all the conditions do, and so everywhere if there are none. */
export function and(...conditions: Expr<boolean | null>[]): Condition {
  return asCondition(allOf(conditions.map((condition) => conditionFrom('and()', condition))));
}

/** Holds where any of the conditions does, and so nowhere if there are none. */
export function or(...conditions: Expr<boolean | null>[]): Condition {
  return asCondition(anyOf(conditions.map((condition) => conditionFrom('or()', condition))));
}

/** Holds for every row that the condition leaves out. */
export function not(condition: Expr<boolean | null>): Condition {
  return asCondition(negated(conditionFrom('not()', condition)));
}

/** One of two objects or arrays, which may hold expressions: `when(p.draft, null, { by: p.author.name })`. */
export function when<A extends Composite | null, B extends Composite | null>(
  condition: Expr<boolean | null>,
  then: A,
  otherwise: B,
): Field<Result<A> | Result<B>>;
/** `then` where the condition holds, and `otherwise` where it does not or is null. */
export function when<T>(condition: Expr<boolean | null>, then: Operand<T>, otherwise: Operand<T>): Field<T>;
export function when(condition: unknown, then: unknown, otherwise: unknown): unknown {
  return proxyFor(chosenProjection(conditionFrom('when()', condition), [then, otherwise]));
}

/** Makes an object or a list inside a projection an instance of a class: `asInstance({ name: p.author.name }, Byline)`. */
export function asInstance<S, D extends Partial<Result<S>>>(projection: S, into: Class<D>): Expr<D> {
  const place = 'asInstance()';
  if (into === undefined) throw failure('not-an-expression', place, 'a class', into);
  const found = nodeOf(projection);
  const recorded = found?.kind === 'collection' ? found : projectionFrom(place, projection);
  return proxyFor(projectInto(place, recorded, into)) as Expr<D>;
}

/** A property that the class does not show, such as a shadow foreign key: `shadow<number>(post, 'authorId')`. */
export function shadow<T>(row: Expr<object | null>, name: string): Field<T> {
  const entity = nodeOf(row);
  if (entity?.kind !== 'entity')
    throw failure('not-an-expression', 'shadow()', "the entity of a query's callback", row);
  const { properties } = entity.type;
  const property = properties.find((candidate) => candidate.name === name);
  if (!property) throw failure('unknown-member', entity.type.name, String(name), namesOf(properties));
  return proxyFor(nodeForMember(entity.row, property)) as Field<T>;
}

function asCondition(condition: ConditionNode): Condition {
  return built(condition) as unknown as Condition;
}
