// How the value of a column is written inside JSON.
import { descriptors } from './column-types';
import type { Stored, ValueType } from './model';

export function toJsonValue({ kind }: ValueType, stored: Stored): unknown {
  const { toJson } = descriptors[kind];
  return stored !== null && toJson ? toJson(stored) : stored;
}

/** Undefined if the value does not fit the type. */
export function fromJsonValue(type: ValueType, json: unknown): Stored | undefined {
  return json == null ? null : descriptors[type.kind].fromJson(json, type);
}

/** A Map's key as the name of a member. */
export function toJsonKey(type: ValueType, stored: Stored): string {
  return String(toJsonValue(type, stored));
}
