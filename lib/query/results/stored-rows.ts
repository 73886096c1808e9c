// Reads stored values out of result rows, and refuses those that do not fit the model.
import type { KindredError } from '../../errors/errors';
import { causedBy, failure } from '../../errors/messages';
import { listOf } from '../../errors/wording';
import { generated, numbered } from '../../model/generated-code';
import { emptyRow, isPresent, ownedValues, valueIn, blankRowOf, type Fields } from '../../model/instances';
import {
  hasChildTable,
  hasColumnFor,
  tableOfColumn,
  isInside,
  spansTables,
  memoize,
  qualifiedName,
  tableLabel,
  typeLabel,
} from '../../model/lookups';
import type { EntityType, OwnedValue, Property, Stored } from '../../model/model';
import { Unreadable, compareStored, fromStored } from '../../model/values';
import { unloadWithin } from '../../tracking/navigations/navigation-slots';
import type { ColumnPlan, RowPlan } from '../planning/plan';

export type RawRow = readonly unknown[];

export const MISSPELT_KEY = 'a key: it is not spelt as the one it refers to';

export function readColumn(column: ColumnPlan, raw: RawRow, key: readonly ColumnPlan[]): Stored {
  const value = raw[column.position];
  if (value === null) return null;
  const stored = column.decode(value);
  if (stored !== undefined) return stored;
  const cause = column.explain?.(value);
  throw mismatch(column.property, raw, key, `${typeLabel(column.type)}${cause ? `: ${cause}` : ''}`);
}

/** Undefined where a reference leads to no row. */
export function readRow({ type, columns, key, presence }: RowPlan, raw: RawRow): Stored[] | undefined {
  if (presence !== undefined && raw[presence] === null) return undefined;
  const row = emptyRow(type);
  for (const column of columns) row[column.property!.index] = readColumn(column, raw, key);
  return row;
}

/** `readRow` for one plan, as generated code. It leaves to `readRow` the error for a value that does not fit. */
export function rowReaderFor(plan: RowPlan): (raw: RawRow) => Stored[] | undefined {
  const { type, columns, presence } = plan;
  const plainly = (raw: RawRow): Stored[] | undefined => readRow(plan, raw);
  const steps = columns.map(
    ({ position, property }, at) => `if (raw[${position}] !== null) {
      if ((value = decode${at}(raw[${position}])) === undefined) return plainly(raw);
      row[${property!.index}] = value;
    }`,
  );
  steps.unshift('const row = blank.slice();', 'let value;');
  if (presence !== undefined) steps.unshift(`if (raw[${presence}] === null) return undefined;`);
  const decoders = columns.map(({ decode }) => decode);
  const given = { ...numbered('decode', decoders), plainly, blank: blankRowOf(type) };
  return generated(given, `return (raw) => {\n${steps.join('\n')}\nreturn row;\n};`) ?? plainly;
}

/**
 * Sorts rows by a key of one column. Rows that are in order already, as most are, are returned as they are. The
 * database is not asked to sort, because SQLite would then scan the table rather than use a better index.
 */
export function sortedByKey<Rows extends readonly RawRow[]>({ key }: RowPlan, rows: Rows): Rows | Rows[number][] {
  const column = key[0]!;
  const keys = rows.map((raw) => readColumn(column, raw, key));
  const compare = (a: number, b: number): number => compareStored(column.type, keys[a]!, keys[b]!);
  if (keys.every((_, at) => at === 0 || compare(at - 1, at) <= 0)) return rows;
  return [...keys.keys()].sort(compare).map((at) => rows[at]!);
}

/** A selected value, as a member would hold it. */
export function readValue(column: ColumnPlan, raw: RawRow, key: readonly ColumnPlan[]): unknown {
  const { property, type, converter } = column;
  const stored = readColumn(column, raw, key);
  if (property) checkEnum(property, stored, raw, key);
  try {
    return fromStored(property ?? { type, converter }, stored);
  } catch (error) {
    throw located(error, raw, key);
  }
}

export function readOwned(plan: RowPlan, owned: OwnedValue, raw: RawRow): unknown {
  const row = readRow(plan, raw);
  if (!row) return null;
  for (const { property } of plan.columns)
    if (isInside(property!, owned)) checkEnum(property!, row[property!.index]!, raw, plan.key);
  try {
    const value = valueIn(row, owned);
    if (value) unloadWithin(owned, value as Fields);
    return value;
  } catch (error) {
    throw located(error, raw, plan.key);
  }
}

/** Checks that a row makes a valid entity, and returns the entity's type. */
export function checkedTypeOf(plan: RowPlan, row: readonly Stored[], raw: RawRow): EntityType {
  const type = plan.type.hierarchy ? classOf(plan, row, raw) : plan.type;
  const { enums, required, optionalOwned } = checksOf(type);
  for (const property of enums) checkEnum(property, row[property.index]!, raw, plan.key);
  for (const property of required) {
    if (row[property.index] !== null || (property.owner && !isPresent(property.owner, row))) continue;
    throw mismatch(property, raw, plan.key, `${type.name}.${property.name}: it is NULL, and that member is required`);
  }
  // If a partly null owned value were read as null, the next save would erase its other columns.
  for (const [{ presence, name }, inside] of optionalOwned) {
    if (row[presence!.index] !== null || inside.every(({ index }) => row[index] === null)) continue;
    const expected = `part of ${type.name}.${name}: it is NULL, although other parts have values`;
    throw mismatch(presence, raw, plan.key, expected);
  }
  return type;
}

function classOf({ type, key }: RowPlan, row: readonly Stored[], raw: RawRow): EntityType {
  const { discriminator } = type.hierarchy!;
  const found = type.family.find(
    ({ discriminatorValue, abstract }) => !abstract && discriminatorValue === row[discriminator.index],
  );
  if (found) return found;
  const isInSiblings = type.hierarchy!.strategy === 'table-per-type' && row[discriminator.index] === null;
  const hint = isInSiblings ? '. If its key is in the tables of two sibling classes, delete it from one' : '';
  const expected = `one of the classes of ${type.name} that are in the model${hint}`;
  throw mismatch(spansTables(type) ? type.key.properties[0] : discriminator, raw, key, expected);
}

function checkEnum(property: Property, stored: Stored, raw: RawRow, key: readonly ColumnPlan[]): void {
  if (stored !== null && property.allowed?.stored.has(stored) === false)
    throw mismatch(property, raw, key, `a value of the enum of ${qualifiedName(property)}`);
}

/** Adds the row's key to the error of a converter. */
export function located(error: unknown, raw: RawRow, key: readonly ColumnPlan[]): unknown {
  if (!(error instanceof Unreadable)) return error;
  const property = 'name' in error.property ? (error.property as Property) : undefined;
  return causedBy(mismatch(property, raw, key, error.expected), error.cause);
}

const checksOf = memoize((type: EntityType) => ({
  enums: type.properties.filter(({ allowed }) => allowed),
  required: type.properties.filter(({ required }) => required),
  optionalOwned: ownedValues(type)
    .filter(({ presence }) => presence)
    .map((owned): [OwnedValue, Property[]] => [owned, type.properties.filter((property) => isInside(property, owned))]),
}));

export function mismatch(
  property: Property | undefined,
  raw: RawRow,
  key: readonly ColumnPlan[],
  expected: string,
): KindredError {
  if (!property) return failure('stored-value-mismatch', 'a computed column', `${expected}; it may be too large`);
  const parts = key.map((part) => `${part.property!.column} = ${String(raw[part.position])}`);
  const { hierarchy, family, partOf } = property.declaringType;
  if (partOf && !hasChildTable(partOf)) return mismatch(partOf, raw, key, `${expected}, for ${property.name}`);
  // With a table for each class, the value may come from any table that has the column.
  const tables =
    hierarchy?.strategy === 'table-per-class'
      ? family.filter(({ abstract, table }) => !abstract && hasColumnFor(table, property)).map(({ table }) => table)
      : [tableOfColumn(property)];
  const labels = tables.map((table) => `${tableLabel(table)}.${property.column}`);
  const columns = hasChildTable(property) ? tableLabel(property.document!.element.table) : listOf(labels, 'or');
  const subject = parts.length === 0 ? columns : `${columns}, where ${parts.join(' and ')},`;
  return failure('stored-value-mismatch', subject, expected);
}
