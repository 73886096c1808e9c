// Gives a JavaScript value the type under which it is bound. A value that its column could not hold, such as 1.5
// beside an int, is still a fair thing to compare with.
import { failure } from '../../errors/messages';
import { hasTrait } from '../../model/column-types';
import { kindOf } from '../../errors/wording';
import { formatDecimal, parseDecimal, type DecimalDigits } from '../../model/decimals';
import type { ValueType } from '../../model/model';
import { Refusal, convert, toStored } from '../../model/values';
import { BIGINT, DOUBLE, INT, parameter, typingOf } from '../tree/nodes';
import { asValue, labelOf, nodeOf } from './recording';
import type { ParameterNode, ValueNode } from '../tree/query-tree';
import { readLike } from './untyped-values';

/** Whether numbers of two kinds can be combined. Databases round differently between exact numbers and doubles. */
export function numbersMix(first: ValueType, second: ValueType): boolean {
  const kinds = [first.kind, second.kind];
  return (
    hasTrait(first, 'numeric') && hasTrait(second, 'numeric') && (!kinds.includes('double') || kinds.includes('int'))
  );
}

/** The right operand, for a comparison or a computation with `left`. It must not be null. */
export function operandBeside(place: string, left: ValueNode, given: unknown): ValueNode {
  const found = nodeOf(given);
  if (!found || (found.kind === 'constant' && found.value !== null))
    return parameterBeside(place, left, found ? found.value : given);
  const right = readLike(asValue(place, found), undefined, left);
  const [first, second] = [typingOf(left).type, typingOf(right).type];
  if (first.kind === second.kind || numbersMix(first, second)) return right;
  const cause = `${labelOf(left)} (${first.kind}) cannot be combined with ${labelOf(right)} (${second.kind})`;
  throw failure('invalid-operand', place, cause);
}

export function parameterBeside(place: string, left: ValueNode, given: unknown): ParameterNode {
  const refuse = (cause: string): never => {
    throw failure('invalid-operand', place, `the value for ${labelOf(left)} ${cause}`);
  };
  const { type, converter } = typingOf(left);

  const value = converter && given != null ? convert(converter, given) : given;
  if (value instanceof Refusal) refuse(value.reason);
  if (value == null) refuse(`must not be ${kindOf(value)}`);

  if (type.kind === 'decimal' && ['string', 'number', 'bigint'].includes(typeof value)) {
    const digits = parseDecimal((value as string | number | bigint).toString());
    return digits ? decimalParameter(digits, type) : refuse("must be a decimal such as '12.30'");
  }
  if (hasTrait(type, 'integer') && Number.isSafeInteger(value)) {
    const small = type.kind === 'int' && ((value as number) | 0) === value;
    return small ? parameter(INT, value | 0) : parameter(BIGINT, BigInt(value as number));
  }
  const wide = type.kind === 'int' ? DOUBLE : type.maxLength === undefined ? type : { kind: type.kind };
  const stored = toStored({ type: wide, converter: undefined }, value);
  return stored instanceof Refusal ? refuse(stored.reason) : parameter(wide, stored);
}

/** The parameter has the type `least` wherever the number fits it, so that most values share one cached plan. */
export function decimalParameter(digits: DecimalDigits, least: ValueType): ParameterNode {
  const scale = Math.max(least.scale!, digits.fraction.length);
  const precision = Math.max(least.precision! - least.scale!, digits.whole.length) + scale;
  const type: ValueType = precision === least.precision ? least : { kind: 'decimal', precision, scale };
  return parameter(type, formatDecimal(digits, scale));
}
