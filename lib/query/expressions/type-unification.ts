// Finds one type for values that are alternatives to each other, as in coalesce(), when() and a union.
import { computedDecimal } from '../../database/sql/functions';
import { UNTYPED } from '../../database/sql/operands';
import { failure } from '../../errors/messages';
import { descriptors } from '../../model/column-types';
import { fromStored } from '../../model/values';
import { BIGINT, DOUBLE, INT, call, typingOf, checkDepth, constant } from '../tree/nodes';
import type { ConditionNode, Node, ParameterNode, Typed, ValueNode } from '../tree/query-tree';
import { numbersMix, parameterBeside } from './operands';
import { asValue, labelOf, literalFor, nodeOf } from './recording';
import { isPlainJson, readAs, readLike } from './untyped-values';

type ChoiceNode = Extract<ValueNode, { kind: 'when' }>;

export function coalesced(value: ValueNode, fallback: unknown): ValueNode {
  const { values, typed } = unifyTypes('coalesce()', [value, nodeOfOperand('coalesce()', fallback)]);
  return call('coalesce', values, typed);
}

export function whenValue(condition: ConditionNode, given: readonly unknown[]): ValueNode {
  const operands = given.map((operand) => nodeOfOperand('when()', operand));
  return choiceBetween('when()', condition, operands);
}

function choiceBetween(place: string, condition: ConditionNode, operands: readonly Node[]): ValueNode {
  const { values, typed } = unifyTypes(place, operands);
  return { kind: 'when', condition, operands: values, ...typed };
}

/** Whether the value is a `when` between constants, which has not yet taken the type or converter of a column. */
export function isConstantChoice(value: ValueNode, depth = 0): value is ChoiceNode {
  checkDepth(depth);
  const isGiven = (part: ValueNode): boolean =>
    part.kind === 'parameter' || part.kind === 'null' || isConstantChoice(part, depth + 1);
  return value.kind === 'when' && !value.converter && value.operands.every(isGiven);
}

/** The same `when`, with each constant that is not null bound again by `bind`. */
export function rebindChoice(place: string, choice: ChoiceNode, bind: (given: unknown) => ValueNode): ValueNode {
  const operands = choice.operands.map((part) => {
    if (part.kind === 'when') return rebindChoice(place, part, bind);
    return part.kind === 'parameter' ? bind(constantOf(part)) : constant(null);
  });
  return choiceBetween(place, choice.condition, operands);
}

/** Binds a constant, or a `when` between constants, in the type of `other`. Any other value stays as it is. */
export function bindConstantsLike(place: string, value: ValueNode, other: ValueNode): ValueNode {
  const { type, converter } = typingOf(other);
  const bind = (given: unknown): ValueNode => ({ ...parameterBeside(place, other, given), converter });
  if (!dependsOnColumnType(value, { type, converter })) return value;
  if (isConstantChoice(value)) return rebindChoice(place, value, bind);
  return value.kind === 'parameter' && !value.converter ? bind(constantOf(value)) : value;
}

/** Whether constants are stored differently in a column of this type and converter than they are by themselves. */
export function dependsOnColumnType(value: ValueNode, { type, converter }: Typed): boolean {
  const isGivenAsText = type.kind !== 'string' && descriptors[type.kind].valueClass === 'String';
  return converter !== undefined || (isGivenAsText && typingOf(value).type.kind === 'string');
}

function constantOf({ type, value }: ParameterNode): unknown {
  return fromStored({ type, converter: undefined }, value);
}

/** The alternatives as values, and a type that holds any of them. A constant takes the type of the others. */
export function unifyTypes(place: string, projections: readonly Node[]): { values: ValueNode[]; typed: Typed } {
  const expressions = projections.filter(({ kind }) => kind !== 'constant').map((part) => asValue(place, part));
  const tells = (value: ValueNode): boolean => typingOf(value).type !== UNTYPED && !isPlainJson(value);
  const literal = projections.find((projection) => projection.kind === 'constant' && projection.value !== null);
  const [first] = expressions;
  const telling = expressions.filter(tells);
  const model =
    telling.find((value) => !isConstantChoice(value)) ?? telling[0] ?? (first && readLike(first, undefined, literal));
  const given = projections.map((projection) => {
    if (projection.kind !== 'constant')
      return bindConstantsLike(place, readLike(projection as ValueNode, undefined, model), model!);
    if (!model || projection.value === null) return literalFor(place, projection.value);
    return { ...parameterBeside(place, model, projection.value), converter: typingOf(model).converter };
  });
  const known = given.filter((value) => typingOf(value).type !== UNTYPED);
  let typed: Typed | undefined;
  for (const value of known) typed = commonTyping(place, typed, value, known[0]!);
  if (!typed) return { values: given, typed: { type: UNTYPED } };
  return { values: given.map((value) => (known.includes(value) ? value : readAs(value, typed.type))), typed };
}

function commonTyping(place: string, ours: Typed | undefined, value: ValueNode, first: ValueNode): Typed {
  const { type, converter } = typingOf(value);
  if (!ours) return { type, converter };
  const kinds = [ours.type.kind, type.kind];
  if (ours.converter !== converter || (kinds[0] !== kinds[1] && (converter || !numbersMix(ours.type, type)))) {
    const cause = `${labelOf(first)} (${kinds[0]}) and ${labelOf(value)} (${kinds[1]}) are not of one type`;
    throw failure('invalid-operand', place, cause);
  }
  if (kinds.includes('decimal')) {
    const scale = Math.max(ours.type.scale ?? 0, type.scale ?? 0);
    return ours.type === type ? ours : { type: computedDecimal(scale), converter };
  }
  // An int column is read as a JavaScript number, even where a constant among its alternatives needs 64 bits.
  const isNumber =
    [first, value].some((operand) => operand.kind !== 'parameter' && typingOf(operand).type.kind === 'int') &&
    [first, value].some(({ kind }) => kind === 'parameter');
  return {
    type: kinds.includes('double') ? DOUBLE : isNumber ? INT : kinds.includes('bigint') ? BIGINT : { kind: type.kind },
    converter,
  };
}

function nodeOfOperand(place: string, given: unknown): Node {
  if (given === undefined) throw failure('not-an-expression', place, 'a value or an expression', given);
  return nodeOf(given) ?? constant(given);
}
