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

export function documentJson({ container, value, positionOrKey }: Document, elements: readonly ElementRow[]): unknown {
  const jsonOf = (element: ElementRow): unknown => memberJson(value, element);
  if (!container) return elements[0] ? jsonOf(elements[0]) : null;
  if (container.kind !== 'map') return elements.map(jsonOf);
  // fromEntries defines its members, so one called __proto__ stays data.
  return Object.fromEntries(
    byKey(positionOrKey!, elements).map((element) => [
      toJsonKey(positionOrKey!.type, element.row[positionOrKey!.index]!),
      jsonOf(element),
    ]),
  );
}

/** Throws Unreadable for JSON that does not fit. A Map's elements are sorted by key, as PostgreSQL keeps no order. */
export function elementRows(document: Document, json: unknown): ElementRow[] {
  const { container, element, value, positionOrKey } = document;
  const refuse = (expected: string): never => {
    throw new Unreadable(element.partOf!, `${qualifiedName(element.partOf!)}: ${expected}`);
  };
  const elementOf = (source: unknown): ElementRow => {
    const found = { row: emptyRow(element), extras: new Map() as Extras };
    readMember(value, source, found, refuse);
    return found;
  };
  if (!container) return [elementOf(json)];
  if (container.kind !== 'map') return Array.isArray(json) ? json.map(elementOf) : refuse('it is not an array');
  const elements = Object.entries(isPlainObject(json) ? json : refuse('it is not an object')).map(([key, source]) => {
    const found = elementOf(source);
    if (positionOrKey!.shadow) found.row[positionOrKey!.index] = key;
    else if (toJsonKey(positionOrKey!.type, found.row[positionOrKey!.index]!) !== key)
      refuse(`a key differs from the ${positionOrKey!.name} under it`);
    return found;
  });
  return byKey(positionOrKey!, elements);
}

/** One member of an element as a row, from its own JSON. Throws Unreadable where that does not fit. */
export function rowOfMember(member: Property | OwnedValue, json: unknown): Stored[] {
  const found = { row: emptyRow(member.declaringType), extras: new Map() as Extras };
  const whole = member.declaringType.partOf!;
  readMember(member, json, found, (expected) => {
    throw new Unreadable(whole, `${qualifiedName(whole)}: ${expected}`);
  });
  return found.row;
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

function readMember(
  member: Property | OwnedValue,
  json: unknown,
  into: Required<ElementRow>,
  refuse: (expected: string) => never,
): void {
  if (json == null) return member.required ? refuse(`${member.name} is missing, and is required`) : undefined;
  if (member.kind === 'owned') {
    if (!isPlainObject(json)) return refuse(`${member.name} is not an object`);
    if (member.presence?.shadow) into.row[member.presence.index] = true;
    const known = membersByJsonName(member);
    for (const [name, inner] of known) readMember(inner, Object.hasOwn(json, name) ? json[name] : null, into, refuse);
    const extras = Object.entries(json).filter(([name]) => !known.has(name));
    if (extras.length > 0) into.extras.set(member, extras);
    return;
  }
  const stored = fromJsonValue(member.type, json);
  if (stored === undefined) refuse(`${member.name} is no ${typeLabel(member.type)}`);
  if (member.allowed?.stored.has(stored) === false) refuse(`${member.name} is no value of its enum`);
  into.row[member.index] = stored;
}

function byKey({ index, type }: Property, elements: readonly ElementRow[]): ElementRow[] {
  return elements.toSorted((first, second) => compareStored(type, first.row[index]!, second.row[index]!));
}
