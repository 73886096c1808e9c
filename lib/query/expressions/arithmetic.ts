// The types of computed numbers. Integers and decimals stay exact.
import type { Arithmetic } from '../../database/sql/dialect';
import { failure } from '../../errors/messages';
import { MAX_DECIMAL_DIGITS, parseDecimal } from '../../model/decimals';
import type { ValueType } from '../../model/model';
import { DOUBLE, call, node, typingOf } from '../tree/nodes';
import { decimalParameter, isNumeric, operandBeside } from './operands';
import { labelOf } from './recording';
import type { ValueNode } from '../tree/query-tree';
import { readAs } from './untyped-values';

const WHOLE_NUMBER: ValueType = { kind: 'decimal', precision: 18, scale: 0 };
/** The places that a quotient of decimals has beyond those of its dividend. */
const QUOTIENT_PLACES = 6;
/** A double has no more digits to round. */
const MAX_PLACES = 15;

export function arithmetic(place: string, operator: Arithmetic | '/', value: ValueNode, given: unknown): ValueNode {
  const left = asNumber(place, value);
  let right = operandBeside(place, left, given);
  if ((operator === '*' || operator === '/') && right.kind === 'parameter' && right.type.kind === 'decimal') {
    // Only the places that the factor needs, since those of a product add up.
    right = decimalParameter(parseDecimal(right.value as string)!, WHOLE_NUMBER);
  }
  return combined(operator, left, asNumber(place, right));
}

export function combined(operator: Arithmetic | '/', left: ValueNode, right: ValueNode): ValueNode {
  const [ours, theirs] = [typingOf(left).type, typingOf(right).type];
  const [first = 0, second = 0] = [ours.scale, theirs.scale];
  const kinds = [ours.kind, theirs.kind];
  const scale =
    operator === '/'
      ? (ours.scale ?? second) + QUOTIENT_PLACES
      : operator === '*'
        ? first + second
        : Math.max(first, second);
  const type = kinds.includes('decimal')
    ? computedDecimal(scale)
    : kinds.includes('double') || operator === '/'
      ? DOUBLE
      : ours;
  return call(operator, [left, right], { type });
}

export function rounded(value: ValueNode, places: unknown = 0): ValueNode {
  const operand = asNumber('round()', value);
  const { type } = typingOf(operand);
  const most = type.kind === 'decimal' ? MAX_DECIMAL_DIGITS : MAX_PLACES;
  if (typeof places !== 'number' || !Number.isInteger(places) || places < 0 || places > most) {
    throw failure('invalid-operand', 'round()', `the places must be a whole number from 0 to ${most}`);
  }
  if (type.kind !== 'double' && places >= (type.scale ?? 0)) return operand;
  return node({
    kind: 'call',
    name: 'round',
    operands: [operand],
    places,
    type: type.kind === 'decimal' ? computedDecimal(places) : type,
  });
}

/** Wider than any that can be declared. */
export function computedDecimal(scale: number): ValueType {
  return { kind: 'decimal', precision: MAX_DECIMAL_DIGITS + 1 + scale, scale };
}

export function asNumber(place: string, value: ValueNode): ValueNode {
  const number = readAs(value, DOUBLE);
  const { type, converter } = typingOf(number);
  if (isNumeric(type) && !converter) return number;
  throw failure('invalid-operand', place, `${labelOf(value)} ${converter ? 'has a converter' : 'is not a number'}`);
}
