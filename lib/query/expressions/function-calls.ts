// Makes the node for a call of a SQL function. Its descriptor says what the operands must be, and the result's type.
import { SQL_FUNCTIONS, type FunctionName, type OperandKind } from '../../database/sql/functions';
import { failure } from '../../errors/messages';
import { hasTrait } from '../../model/column-types';
import { MAX_DECIMAL_DIGITS, parseDecimal } from '../../model/decimals';
import type { ValueType } from '../../model/model';
import { DOUBLE, STRING, call, typingOf } from '../tree/nodes';
import type { Typed, ValueNode } from '../tree/query-tree';
import { decimalParameter, operandBeside } from './operands';
import { labelOf } from './recording';
import { isPlainJson, readAs } from './untyped-values';

const WHOLE_NUMBER: ValueType = { kind: 'decimal', precision: 18, scale: 0 };
/** A double has no more digits to round. */
const MAX_DOUBLE_PLACES = 15;

/** Each check gives the value as an operand of its kind, or refuses it. */
export const operandChecks: Record<OperandKind, (place: string, value: ValueNode) => ValueNode> = {
  any: (_, value) => value,
  text(place, value) {
    const text = readAs(value, STRING);
    const { type, converter } = typingOf(text);
    if (type.kind === 'string' && !converter) return text;
    throw failure('invalid-operand', place, `${labelOf(value)} is not plain text`);
  },
  number(place, value) {
    const number = readAs(value, DOUBLE);
    const { type, converter } = typingOf(number);
    if (hasTrait(type, 'numeric') && !converter) return number;
    throw failure('invalid-operand', place, `${labelOf(value)} ${converter ? 'has a converter' : 'is not a number'}`);
  },
  // A factor keeps only the decimal places that it needs, since those of a product add up.
  factor: (place, value) =>
    value.kind === 'parameter' && value.type.kind === 'decimal'
      ? decimalParameter(parseDecimal(value.value as string)!, WHOLE_NUMBER)
      : operandChecks.number(place, value),
  date(place, value) {
    const date = readAs(value, { kind: 'datetime' });
    if (hasTrait(typingOf(date).type, 'calendar')) return date;
    throw failure('invalid-operand', place, `${labelOf(value)} is not a date`);
  },
  ordered(place, value) {
    if (isPlainJson(value)) return readAs(value, DOUBLE);
    if (!hasTrait(typingOf(value).type, 'ordered')) throw failure('invalid-operand', place, 'JSON has no order');
    return value;
  },
};

/** The call `value.method(...given)` in a query callback. */
export function methodCall(place: string, name: FunctionName, value: ValueNode, given: readonly unknown[]): ValueNode {
  const { operands: kinds, variadic } = SQL_FUNCTIONS[name];
  const first = operandChecks[kinds[0]](place, value);
  const operands = [first];
  const count = variadic ? given.length + 1 : kinds.length;
  for (let at = 1; at < count; at++)
    operands.push(operandChecks[kinds[at] ?? kinds.at(-1)!](place, operandBeside(place, first, given[at - 1])));
  return functionCall(name, ...operands);
}

/** A call whose operands need no check. */
export function functionCall(name: FunctionName, ...operands: ValueNode[]): ValueNode {
  return call(name, operands, resultTyping(name, operands));
}

export function resultTyping(name: FunctionName, operands: readonly ValueNode[], places = 0): Typed {
  const { result } = SQL_FUNCTIONS[name];
  const { type, converter } = typingOf(operands[0]!);
  if (!result) return { type, converter };
  return { type: typeof result === 'function' ? result(type, typingOf(operands.at(-1)!).type, places) : result };
}

export function rounded(value: ValueNode, places: unknown = 0): ValueNode {
  const operand = operandChecks.number('round()', value);
  const { type } = typingOf(operand);
  const max = type.kind === 'decimal' ? MAX_DECIMAL_DIGITS : MAX_DOUBLE_PLACES;
  if (typeof places !== 'number' || !Number.isInteger(places) || places < 0 || places > max) {
    throw failure('invalid-operand', 'round()', `the places must be a whole number from 0 to ${max}`);
  }
  if (type.kind !== 'double' && places >= (type.scale ?? 0)) return operand;
  return { kind: 'call', name: 'round', operands: [operand], places, ...resultTyping('round', [operand], places) };
}
