// Between the elements of a document, as rows, and its JSON.
import { isPlainObject } from '../metadata/types';
import { emptyRow, isPresent, valueMembers } from './instances';
import { fromJsonValue, toJsonKey, toJsonValue } from './values';
import { memoize, qualifiedName, typeLabel } from './lookups';
import type { Document, OwnedValue, Property, Stored } from './model';
import { Unreadable, compareStored } from './values';

export interface ElementRow {
  readonly row: Stored[];
  readonly extras?: Extras;
}

/** For each owned value in an element, the members of its JSON that its class does not have. */
export type Extras = Map<OwnedValue, [name: string, json: unknown][]>;

export function documentJson(document: Document, elements: readonly ElementRow[]): unknown {
  const { container, value, positionOrKey: mapKey } = document;
  const jsonOf = (element: ElementRow): unknown => memberJson(value, element);
  if (!container) return elements[0] ? jsonOf(elements[0]) : null;
  if (container.kind !== 'map') return elements.map(jsonOf);
  // fromEntries defines its members, so one called __proto__ stays data.
  const keyOf = ({ row }: ElementRow): string => toJsonKey(mapKey!.type, row[mapKey!.index]!);
  return Object.fromEntries(byKey(mapKey!, elements).map((element) => [keyOf(element), jsonOf(element)]));
}

/** Throws Unreadable for JSON that does not fit. A Map's elements are sorted by key, as PostgreSQL keeps no order. */
export function elementRows(document: Document, json: unknown): ElementRow[] {
  const { container, value, positionOrKey: mapKey } = document;
  if (!container) return [rowFrom(value, json)];
  if (container.kind !== 'map')
    return Array.isArray(json) ? json.map((item) => rowFrom(value, item)) : refuse(value, 'it is not an array');
  if (!isPlainObject(json)) return refuse(value, 'it is not an object');
  const elements = Object.entries(json).map(([key, item]) => {
    const found = rowFrom(value, item);
    if (mapKey!.shadow) found.row[mapKey!.index] = key;
    else if (toJsonKey(mapKey!.type, found.row[mapKey!.index]!) !== key)
      refuse(value, `a key differs from the ${mapKey!.name} under it`);
    return found;
  });
  return byKey(mapKey!, elements);
}

/** One member of an element as a row, from its own JSON. Throws Unreadable where that does not fit. */
export function rowFrom(member: Property | OwnedValue, json: unknown): ElementRow {
  const found = { row: emptyRow(member.declaringType), extras: new Map() as Extras };
  readMember(member, json, found);
  return found;
}

/** The path to a member within its element's JSON. A presence flag has the path of its owned value. */
export function jsonPathTo(member: Property | OwnedValue): string[] {
  if (!member.owner) return [];
  return member.kind === 'property' && member.shadow
    ? jsonPathTo(member.owner)
    : [...jsonPathTo(member.owner), jsonName(member)];
}

export function jsonName(member: Property | OwnedValue): string {
  return member.kind === 'property' ? member.column : member.name.slice(member.owner!.name.length + 1);
}

const membersByJsonName = memoize(
  (owned: OwnedValue) => new Map(valueMembers(owned).map((member) => [jsonName(member), member])),
);

function memberJson(member: Property | OwnedValue, element: ElementRow): unknown {
  if (member.kind === 'property') return toJsonValue(member.type, element.row[member.index]!);
  if (!isPresent(member, element.row)) return null;
  const known = Array.from(membersByJsonName(member), ([name, inner]) => [name, memberJson(inner, element)]);
  return Object.fromEntries([...(element.extras?.get(member) ?? []), ...known]);
}

function readMember(member: Property | OwnedValue, json: unknown, into: Required<ElementRow>): void {
  if (json == null) return member.required ? refuse(member, `${member.name} is missing, and is required`) : undefined;
  if (member.kind === 'owned') {
    if (!isPlainObject(json)) return refuse(member, `${member.name} is not an object`);
    if (member.presence?.shadow) into.row[member.presence.index] = true;
    const known = membersByJsonName(member);
    for (const [name, inner] of known) readMember(inner, Object.hasOwn(json, name) ? json[name] : null, into);
    const extras = Object.entries(json).filter(([name]) => !known.has(name));
    if (extras.length > 0) into.extras.set(member, extras);
    return;
  }
  const stored = fromJsonValue(member.type, json);
  if (stored === undefined) refuse(member, `${member.name} is no ${typeLabel(member.type)}`);
  if (member.allowed?.stored.has(stored) === false) refuse(member, `${member.name} is no value of its enum`);
  into.row[member.index] = stored;
}

function refuse({ declaringType: { partOf } }: Property | OwnedValue, expected: string): never {
  throw new Unreadable(partOf!, `${qualifiedName(partOf!)}: ${expected}`);
}

function byKey({ index, type }: Property, elements: readonly ElementRow[]): ElementRow[] {
  return elements.toSorted((first, second) => compareStored(type, first.row[index]!, second.row[index]!));
}
