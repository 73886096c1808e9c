// Values as snapshots and migration files hold them.
import { Refusal, descriptors } from '../model/column-types';
import { normalJson } from '../model/json-text';
import { typeLabel } from '../model/lookups';
import type { Stored, ValueType } from '../model/model';
import type { ColumnSnapshot, PlainRow, PlainValue } from '../model/snapshot';
import { toJsonValue, toStored } from '../model/values';
import { StepProblem, typeOf } from './snapshot-lookups';

export function toPlainValue(type: ValueType, value: Stored): PlainValue {
  return (type.kind === 'json' ? value : toJsonValue(type, value)) as PlainValue;
}

export function fromPlainValue(column: ColumnSnapshot, value: PlainValue): Stored {
  const stored = storedIfFit(typeOf(column), value);
  if (stored !== undefined) return stored;
  throw new StepProblem(`a value for ${column.name} is not of the type ${typeLabel(typeOf(column))}.`);
}

export function storedIfFit(type: ValueType, value: PlainValue): Stored | undefined {
  if (value === null) return null;
  if (type.kind === 'json') return typeof value === 'string' && normalJson(value) !== undefined ? value : undefined;
  const { fromSnapshot } = descriptors[type.kind];
  const member = fromSnapshot ? fromSnapshot(String(value)) : value;
  const stored = member === undefined ? undefined : toStored({ type, converter: undefined }, member);
  return stored instanceof Refusal ? undefined : stored;
}

/** Reads own members only, since a column may be called `constructor`. */
export function valueIn(row: PlainRow, column: string): PlainValue | undefined {
  return Object.hasOwn(row, column) ? row[column] : undefined;
}
