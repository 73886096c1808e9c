// Two rows cannot swap unique values directly. Where none of the columns can be null in between, one row holds a
// stand-in: first a value that no real one is likely to be, and if the database refuses that, a spare one near by.
import { fitDecimal } from '../../model/decimals';
import { keyPartsOf } from '../../model/lookups';
import type { Property, Stored, ValueType } from '../../model/model';
import { DAY, FIRST_INSTANT, LAST_INSTANT, dayOf, parseTime } from '../../model/times';
import { foreignKeyPartsOf, type Change } from '../../tracking/detect/change';

/** Code points in the last plane are for private use. Two of them tell four billion rows apart. */
const [PLANE, PLANE_SIZE] = [0x100000, 0xfffe];
/** With fewer digits, the far end of a decimal's range is in ordinary use. */
const MIN_FAR_PRECISION = 9;

type Maker = (serial: number, type: ValueType) => Stored | undefined;

const farValues: { readonly [Kind in ValueType['kind']]: Maker } = {
  string: (serial) =>
    String.fromCodePoint(PLANE + (serial % PLANE_SIZE)) +
    (serial < PLANE_SIZE ? '' : String.fromCodePoint(PLANE + Math.floor(serial / PLANE_SIZE))),
  int: (serial) => 2 ** 31 - 2 - serial,
  bigint: (serial) => 2n ** 63n - 2n - BigInt(serial),
  double: (serial) => Number.MAX_SAFE_INTEGER - 1 - serial,
  decimal: (serial, type) =>
    type.precision! < MIN_FAR_PRECISION
      ? undefined
      : decimalOf(10n ** BigInt(type.precision!) - 2n - BigInt(serial), type),
  datetime: (serial) => LAST_INSTANT - 1 - serial,
  date: (serial) => dayOf(LAST_INSTANT - DAY * (serial + 1)),
  time: (serial) => timeOf(DAY - 3 - 2 * serial),
  uuid: (serial) => `ffffffff-ffff-ffff-ffff-${serial.toString(16).padStart(12, '0')}`,
  binary: (serial) => `\xff\xfe\xfd${serial}`,
  json: (serial) => `{"kindred stand-in":${serial}}`,
  boolean: () => undefined,
};

export interface StandIn {
  readonly column: Property;
  /** @param serial differs from row to row */
  readonly value: (serial: number) => Stored;
}

/** @param serial differs from row to row */
export function farValue({ type }: Property, serial: number): Stored | undefined {
  return farValues[type.kind](serial, type);
}

/** An empty range overlaps nothing. */
export function emptyRangeFor({ type, entry }: Change): StandIn | undefined {
  const { from, to } = type.validity!;
  const [column, other] = entry.original![from.index] === null ? [from, to] : [to, from];
  const limit = entry.original![other.index]!;
  return limit === null ? undefined : { column, value: () => limit };
}

/** The columns among these that a stored row may change for a moment, the most harmless first. */
export function replaceableColumns(change: Change, held: readonly Property[]): Property[] {
  const { type } = change;
  const referred = type.referencedBy.flatMap(({ principalKey }) => principalKey.properties);
  const isFixed = (column: Property): boolean =>
    column.computedSql !== undefined ||
    column.token === 'version' ||
    column === type.hierarchy?.discriminator ||
    referred.includes(column) ||
    // The one key that can change is that of a link.
    (keyPartsOf(type).includes(column) && !change.differs(column));
  const costOf = (column: Property): number => (foreignKeyPartsOf(type).has(column) ? 2 : 0) + +!change.differs(column);
  const own = held.flatMap(({ index }) => type.properties.find((property) => property.index === index) ?? []);
  return own.filter((column) => !isFixed(column)).sort((a, b) => costOf(a) - costOf(b));
}

/** Undefined where the model gives reason to think that the database would refuse it. */
export function farStandIn({ type }: Change, column: Property): StandIn | undefined {
  const isChecked = type.tables.some(({ checks }) => checks.some(({ sql }) => sql.includes(column.column)));
  const isRestricted = (column.dbType ?? column.converter?.writeSql ?? column.allowed) !== undefined;
  if (isChecked || isRestricted || foreignKeyPartsOf(type).has(column) || farValue(column, 0) === undefined)
    return undefined;
  return { column, value: (serial) => farValue(column, serial)! };
}

/** The value so many steps above or below another; undefined past the end of its type, or for a type without steps. */
export function stepFrom(type: ValueType, value: NonNullable<Stored>, steps: number): Stored | undefined {
  const within = (instant: number): boolean => instant >= FIRST_INSTANT && instant <= LAST_INSTANT;
  switch (type.kind) {
    case 'int':
      return (value as number) + steps;
    case 'bigint':
      return BigInt.asIntN(64, (value as bigint) + BigInt(steps));
    case 'double':
      return (value as number) + steps / 1024;
    case 'decimal':
      return decimalOf(BigInt((value as string).replace('.', '')) + BigInt(steps), type);
    case 'datetime':
      return [(value as number) + 1000 * steps].find(within);
    case 'date':
      return [Date.parse(value as string) + DAY * steps].filter(within).map(dayOf)[0];
    case 'time':
      return timeOf(Date.parse(`1970-01-01T${value as string}Z`) + 1000 * steps);
    default:
      return undefined;
  }
}

/** Texts of the same length and form, each with one letter or digit replaced by another, from the end. */
export function* likeText({ kind }: ValueType, text: string): Generator<string> {
  const alphabets = ['0123456789', 'abcdefghijklmnopqrstuvwxyz', 'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];
  if (kind === 'uuid') alphabets[1] = 'abcdef';
  for (let at = text.length - 1; at >= 0; at--) {
    const alphabet = alphabets.find((letters) => letters.includes(text[at]!));
    for (const letter of alphabet ?? (kind === 'binary' ? alphabets[0]! : ''))
      yield text.slice(0, at) + letter + text.slice(at + 1);
  }
}

function decimalOf(units: bigint, { precision, scale }: ValueType): string | undefined {
  return fitDecimal(`${units}e-${scale!}`, precision!, scale!);
}

function timeOf(milliseconds: number): string | undefined {
  return milliseconds >= 0 && milliseconds < DAY
    ? parseTime(new Date(milliseconds).toISOString().slice(11, -1))
    : undefined;
}
