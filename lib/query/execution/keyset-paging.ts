// A page starts after the sort values of the last result, so that an insert or a delete between pages shifts no row.
import { createHash } from 'node:crypto';
import { UNTYPED, type Comparison } from '../../database/sql/operands';
import { failure } from '../../errors/messages';
import { checkOptions } from '../../errors/options';
import { hasTrait } from '../../model/column-types';
import { parseDecimal } from '../../model/decimals';
import type { Fields } from '../../model/instances';
import { normalJson } from '../../model/json-text';
import type { Stored } from '../../model/model';
import { fromJsonValue, toJsonValue } from '../../model/values';
import { allOf, anyOf, isNull, negated } from '../expressions/conditions';
import { functionCall } from '../expressions/function-calls';
import { decimalParameter } from '../expressions/operands';
import { labelOf } from '../expressions/recording';
import { sortTermsOf } from '../expressions/untyped-values';
import { comparison, parameter, typingOf } from '../tree/nodes';
import type { ConditionNode, OrderNode, SelectNode, Sequence, ValueNode } from '../tree/query-tree';
import { filtered, taking, wholeOrder } from '../tree/select-operators';
import { QueryRunner, type QueryOptions } from './query-runner';

/** One page of results. `next` is the cursor for the following page, and null after the last. */
export interface Page<E> {
  /** At most `size` results. */
  items: E[];
  /** Give it to `page()` as `after`. */
  next: string | null;
}

const PLACE = 'page()';
const CHECKSUM_BYTES = 12;

export async function readPage(
  runner: QueryRunner,
  sequence: Sequence,
  options: QueryOptions,
  given: unknown,
): Promise<Page<unknown>> {
  const { size, after, ...others } = (given ?? {}) as Fields;
  checkOptions(PLACE, others, {});
  if (!Number.isSafeInteger(size) || (size as number) < 1)
    throw failure('invalid-operand', PLACE, 'the size must be a whole number, one or more');
  const { select, projection } = sequence;
  const terms = termsOf(select);
  const rest = after == null ? select : filtered(select, following(terms, decodeCursor(terms, after)));
  const page = { select: taking(rest, Math.min((size as number) + 1, Number.MAX_SAFE_INTEGER)), projection };
  const cursorValues = terms.map(({ value }) => value);
  const rows = (await runner.rows(page, options, cursorValues)) as [unknown, ...Stored[]][];
  const kept = rows.slice(0, size as number);
  return {
    items: kept.map(([item]) => item),
    next: rows.length > kept.length ? encodeCursor(terms, kept.at(-1)!.slice(1) as Stored[]) : null,
  };
}

function termsOf(select: SelectNode): OrderNode[] {
  const { type } = select.row;
  if (type?.key.properties.length === 0)
    throw failure('invalid-operand', PLACE, `${type.name} has no key to tell equal rows apart; use skip() and take()`);
  return wholeOrder(select).flatMap((term) =>
    sortTermsOf(term.value).flatMap((value) => {
      const { type: own } = typingOf(value);
      if (own === UNTYPED || !hasTrait(own, 'ordered'))
        throw failure('invalid-operand', PLACE, `it cannot tell the type of ${labelOf(value)}; give SQL one with as()`);
      // A stored time may be finer than what is read and compared, and is sorted as it is stored.
      const values = hasTrait(own, 'clock') ? [value, functionCall('microsecond', value)] : [value];
      return values.map((part) => ({ ...term, value: part }));
    }),
  );
}

function following(terms: readonly OrderNode[], cursor: readonly Stored[]): ConditionNode {
  const compared = (at: number, operator: Comparison): ConditionNode => {
    const { value: left } = terms[at]!;
    const { type } = typingOf(left);
    const stored = cursor[at]!;
    if (type.kind !== 'decimal') return comparison(left, operator, parameter(type, stored));
    // A decimal is bound with only the digits that it has, or SQLite would take it for a number too wide to compare.
    const precision = Math.min(type.precision!, Math.max(type.scale!, 18));
    return comparison(left, operator, decimalParameter(parseDecimal(stored as string)!, { ...type, precision }));
  };
  const same = (at: number): ConditionNode =>
    cursor[at] === null ? isNull(PLACE, terms[at]!.value) : compared(at, '=');
  const beyond = (at: number, orEqual: boolean): ConditionNode => {
    const { value, descending, nullsFirst } = terms[at]!;
    if (cursor[at] === null)
      return anyOf([...(nullsFirst ? [negated(isNull(PLACE, value))] : []), ...(orEqual ? [same(at)] : [])]);
    const further = compared(at, `${descending ? '<' : '>'}${orEqual ? '=' : ''}`);
    return nullsFirst || isNeverNull(value) ? further : anyOf([further, isNull(PLACE, value)]);
  };
  const ways = terms.map((_, at) =>
    allOf([...terms.slice(0, at).map((__, before) => same(before)), beyond(at, false)]),
  );
  // The first term by itself is a range, which an index can serve.
  return terms.length > 1 ? allOf([beyond(0, true), anyOf(ways)]) : anyOf(ways);
}

function isNeverNull(value: ValueNode): boolean {
  if (value.kind !== 'column' || value.row.kind !== 'row') return false;
  const { nullable, converter, declaringType } = value.property;
  return !nullable && !converter && !declaringType.base;
}

function encodeCursor(terms: readonly OrderNode[], values: readonly Stored[]): string {
  const stored = terms.map(({ value }, at) => toJsonValue(typingOf(value).type, values[at]!));
  const json = Buffer.from(JSON.stringify(stored));
  return Buffer.concat([checksumOf(terms, json), json]).toString('base64url');
}

/** The checksum is no secret. A forged cursor is still only a position in the order, since its values are bound. */
function decodeCursor(terms: readonly OrderNode[], cursor: unknown): Stored[] {
  const refusal = failure('invalid-cursor');
  const bytes = Buffer.from(typeof cursor === 'string' ? cursor : '', 'base64url');
  const json = bytes.subarray(CHECKSUM_BYTES);
  if (bytes.toString('base64url') !== cursor || !checksumOf(terms, json).equals(bytes.subarray(0, CHECKSUM_BYTES)))
    throw refusal;
  const given: unknown = JSON.parse(normalJson(json.toString()) ?? 'null');
  if (!Array.isArray(given) || given.length !== terms.length) throw refusal;
  return terms.map(({ value }, at) => {
    const { type } = typingOf(value);
    const stored = fromJsonValue(type, given[at]);
    if (stored === undefined || (type.kind === 'string' && (stored as string | null)?.includes('\0'))) throw refusal;
    return stored;
  });
}

function checksumOf(terms: readonly OrderNode[], json: Buffer): Buffer {
  const order = terms.map(({ value, descending, nullsFirst }) => [
    labelOf(value),
    typingOf(value).type.kind,
    descending,
    nullsFirst,
  ]);
  return createHash('sha256').update(JSON.stringify(order)).update(json).digest().subarray(0, CHECKSUM_BYTES);
}
