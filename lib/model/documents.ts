// Between the objects that a document holds and its JSON.
import { types } from 'node:util';
import { kindOf } from '../errors/wording';
import type { Converter } from '../metadata/options';
import { containerKindOf, expectedContainer, refill } from './containers';
import { documentJson, elementRows, jsonName, rowFrom, type ElementRow, type Extras } from './document-json';
import {
  NOT_MAPPED,
  constructFor,
  emptyRow,
  holderOf,
  ownedObstacle,
  ownedValues,
  unmappedFieldsOn,
  valueIn,
  writeRow,
  type Fields,
} from './instances';
import { memoize } from './lookups';
import type { Container, Document, EntityType, OwnedValue, Property, Stored } from './model';
import { containerToFill } from './own-containers';
import { Refusal, fromStored, isUnset, toStored } from './values';

export interface Element {
  readonly item: unknown;
  /** The element's position, or its key in a Map. */
  readonly key: unknown;
  /** The path for messages. It uses the position even in a Map, because a key may be personal data. */
  readonly at: string;
}

/** Stored JSON members that an instance's class does not have. They are written back with the instance. */
const extrasOn = new WeakMap<object, [name: string, json: unknown][]>();

export function documentConverter(document: Document): Converter<unknown, unknown> {
  return { toDatabase: (value) => store(document, value), fromDatabase: (json) => revive(document, json) };
}

/** A member inside JSON as a JSON property, so that selecting it checks it as loading its owner would. */
export const asJsonProperty = memoize((member: Property | OwnedValue): Property => {
  const { name, owner, declaringType } = member;
  const fromDatabase = (json: unknown): unknown => {
    const { row } = rowFrom(member, json);
    return member.kind === 'owned' ? writeRow(member, constructFor(member, row), row) : valueIn(row, member);
  };
  const converter = { fromDatabase, toDatabase: (value: unknown) => value };
  const column = owner ? jsonName(member) : '';
  const whole = declaringType.partOf!;
  return { ...whole, name, owner, declaringType, column, converter, shadow: false, document: undefined };
});

/** The elements of a document's value; none if the value is not the expected collection. */
export function elementsIn({ container }: Document, value: unknown): Element[] {
  if (value == null) return [];
  if (!container) return [{ item: value, key: 0, at: '' }];
  const pairs = types.isMap(value) ? [...value] : containerKindOf(value) ? [...(value as unknown[])].entries() : [];
  return Array.from(pairs, ([key, item], position) => ({ item, key, at: `[${position}]` }));
}

/** Wraps an element in an object, so that the code that reads entities can read it. */
export function holderFor({ value }: Document, item: unknown): Fields {
  return { [value.field]: item };
}

/** After a save: gives the elements of a holder's documents the keys and defaults that they were stored with. */
export function completeDocuments(type: EntityType, holder: object): void {
  for (const { document, owner, field } of documentsOf(type)) {
    for (const { item, key } of elementsIn(document!, holderOf(holder, owner)?.[field])) {
      const element = holderFor(document!, item);
      for (const property of document!.element.properties) {
        const inner = property.shadow ? undefined : holderOf(element, property.owner);
        if (!inner) continue;
        const value = inner[property.field];
        if (property === document!.positionOrKey && isUnset(value)) Reflect.set(inner, property.field, key);
        else if (value === undefined && property.default !== undefined)
          Reflect.set(inner, property.field, fromStored(property, property.default));
      }
      completeDocuments(document!.element, element);
    }
  }
}

export const documentsOf = memoize(({ properties }: EntityType) => properties.filter(({ document }) => document));

function revive(document: Document, json: unknown): unknown {
  const { container, value, positionOrKey } = document;
  const items = elementRows(document, json).map(({ row, extras }) => {
    const item = valueIn(row, value);
    for (const [owned, members] of extras!) {
      const instance = holderOf(holderFor(document, item), owned);
      if (instance) extrasOn.set(instance, members);
    }
    return container?.kind === 'map' ? [fromStored(positionOrKey!, row[positionOrKey!.index]!), item] : item;
  });
  return container ? refill(containerToFill(container), items) : items[0];
}

function store(document: Document, value: unknown): unknown {
  const { container, positionOrKey } = document;
  const expected = container && expectedKind(container, value);
  if (expected) return new Refusal(`must be ${expected}, and is ${kindOf(value)}`);
  const elements: ElementRow[] = [];
  const keys = new Set<Stored>();
  const items = new Set<unknown>();
  for (const { item, key, at } of elementsIn(document, value)) {
    const row = rowOf(document, item, key);
    if (row instanceof Refusal) return new Refusal(row.reason, at + row.at);
    if (container?.kind === 'map' && keys.size === keys.add(row[positionOrKey!.index]!).size)
      return new Refusal('has a key that is stored like another', at);
    if (positionOrKey?.owner && items.size === items.add(item).size)
      return new Refusal(
        'cannot hold both keys that its object stands under',
        at + pathInside(document, positionOrKey),
      );
    elements.push({ row, extras: extrasIn(document, item) });
  }
  return documentJson(document, elements);
}

/** Refuses a collection of another kind: an array in a Set member would be loaded as a Set, without its repeats. */
function expectedKind(container: Container, value: unknown): string | undefined {
  const found = containerKindOf(value);
  if (found === container.kind || (found && container.assumed)) return expectedContainer(container, value);
  return { array: 'an array', set: 'a Set', map: 'a Map' }[container.kind];
}

function extrasIn(document: Document, item: unknown): Extras | undefined {
  let extras: Extras | undefined;
  for (const owned of ownedValues(document.element)) {
    const members = extrasOn.get(holderOf(holderFor(document, item), owned)!);
    if (members) (extras ??= new Map()).set(owned, members);
  }
  return extras;
}

function pathInside({ value }: Document, member: Property | OwnedValue): string {
  return member.name.slice(value.name.length);
}

function rowOf(document: Document, item: unknown, key: unknown): Stored[] | Refusal {
  const { element, value: top, container, positionOrKey } = document;
  const whole = holderFor(document, item);
  const refusal = (member: Property | OwnedValue, reason: string, further = ''): Refusal =>
    new Refusal(reason, pathInside(document, member) + further);
  for (const owned of ownedValues(element)) {
    const [around, own] = [holderOf(whole, owned.owner), holderOf(whole, owned)];
    const obstacle = around && ownedObstacle(owned, around[owned.field]);
    if (obstacle) return refusal(owned, obstacle);
    const [stray] = own ? unmappedFieldsOn(owned, own) : [];
    if (stray !== undefined) return refusal(owned, NOT_MAPPED, `.${stray}`);
  }

  const row = emptyRow(element);
  if (container?.kind === 'map') {
    const stored = key == null ? new Refusal(`must not be ${kindOf(key)}`) : toStored(positionOrKey!, key);
    if (stored instanceof Refusal) return new Refusal(`has a key that ${stored.reason}`);
    row[positionOrKey!.index] = stored;
  }
  for (const property of element.properties) {
    const holder = holderOf(whole, property.owner);
    if (!holder || (property.shadow && !property.owner)) continue;
    const value = property.shadow || holder[property.field];
    if (property === positionOrKey && isUnset(value)) continue;
    // JSON would turn an undefined array element into null.
    if (value === undefined && property === top) return refusal(property, 'must not be undefined');
    const stored = value === undefined ? (property.default ?? null) : toStored(property, value);
    if (stored instanceof Refusal) return refusal(property, stored.reason, stored.at);
    if (stored === null && property.required) return refusal(property, 'is required');
    if (property === positionOrKey && stored !== row[property.index])
      return refusal(property, 'differs from the key that it stands under');
    row[property.index] = stored;
  }
  return row;
}
