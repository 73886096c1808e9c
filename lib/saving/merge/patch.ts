// The values that one object of a graph gives for an entity: checked against the model, and converted for assignment.
import { types } from 'node:util';
import { didYouMean, kindOf } from '../../errors/wording';
import { isPlainObject } from '../../metadata/types';
import { Refusal, descriptors } from '../../model/column-types';
import { refill } from '../../model/containers';
import { holderFor } from '../../model/documents';
import { construct, hiddenStateOf, holderOf, namedValueMembers, type Fields } from '../../model/instances';
import { isNavigation } from '../../model/lookups';
import type { EntityType, Member, Navigation, OwnedValue, Property, Stored, Structure } from '../../model/model';
import { fromStored, toStored } from '../../model/values';
import { isList } from '../../tracking/navigations/elements';
import { isShownOn } from '../../tracking/navigations/navigation-slots';
import { plainMember } from '../../tracking/operations/to-plain';

/**
 * @param path the path from the root of the graph, such as `lines[2].price`
 * @param reason a function if the message is costly to build, since only the first faults are reported
 */
export type Refuse = (path: string, reason: string | (() => string)) => void;

/** Without a limit, a request body could make its error arbitrarily large and slow to build. */
export const MAX_FAULTS = 100;

export function pathTo(path: string, name: string): string {
  return path ? `${path}.${name}` : name;
}

/** The members of a plain object, or of an instance as `toPlain` would give them. Undefined for anything else. */
export function membersIn(structure: Structure, given: unknown): Map<string, unknown> | undefined {
  const members = new Map<string, unknown>();
  if (isPlainObject(given)) {
    let unknown = 0;
    for (const name of Object.keys(given)) {
      if (given[name] === undefined) continue;
      if (isMemberOfAny(structure, name) || ++unknown <= MAX_FAULTS) members.set(name, given[name]);
    }
    return members;
  }
  if (!(given instanceof structure.class)) return undefined;
  for (const [name, member] of structure.members) {
    if (member.kind === 'property' && member.shadow) continue;
    if (isNavigation(member) && !isShownOn(given, member)) continue;
    const value = (given as Fields)[member.field];
    if (value !== undefined) members.set(name, isNavigation(member) ? value : plainMember(member, value));
  }
  return members;
}

/** An object that stands for an entity may have the members of a subclass. */
function isMemberOfAny(structure: Structure | EntityType, name: string): boolean {
  return ('family' in structure ? structure.family : [structure]).some(({ members }) => members.has(name));
}

export class Patch {
  /** The given columns, including those inside owned values. */
  readonly columns = new Map<Property, Stored>();
  /** For each given owned value: true if it is present, false if it is null. */
  readonly owned = new Map<OwnedValue, boolean>();
  readonly navigations = new Map<Navigation, unknown>();

  /** @param current the object that holds the current values, if there is one */
  constructor(
    private readonly refuse: Refuse,
    private readonly current: object | undefined,
  ) {}

  read(structure: Structure, members: ReadonlyMap<string, unknown>, path: string): this {
    for (const [name, given] of members) {
      const member = structure.members.get(name);
      if (member && isOpen(member)) this.readMember(member, given, pathTo(path, name));
      else {
        const shown = JSON.stringify(name.slice(0, 100)).slice(1, -1);
        this.refuse(pathTo(path, shown), () => noMemberOf(structure, shown));
      }
    }
    return this;
  }

  /** The values to give the members of an entity or owned value, by public name. */
  valuesFor(structure: Structure, holder: Fields | undefined): Fields {
    const values: [string, unknown][] = [];
    for (const [name, member] of namedValueMembers(structure)) {
      if (member.kind === 'property') {
        if (this.columns.has(member)) values.push([name, fromStored(member, this.columns.get(member)!)]);
      } else if (this.owned.has(member)) {
        const held = (holder?.[member.field] ?? undefined) as Fields | undefined;
        values.push([name, this.owned.get(member) ? this.ownedValue(member, held) : null]);
      }
    }
    return Object.fromEntries(values);
  }

  /** An owned value that may be frozen is replaced. Any other is edited in place, and keeps its unmapped members. */
  private ownedValue(owned: OwnedValue, held: Fields | undefined): object {
    const changes = this.valuesFor(owned, held);
    const members = namedValueMembers(owned);
    if (held && Object.keys(changes).length === 0) return held;
    const kept = held ? Object.fromEntries(members.map(([name, { field }]) => [name, held[field]])) : {};
    const values = { ...kept, ...changes };
    const value = held && !owned.create && !Object.isFrozen(held) ? held : (construct(owned, () => values) as Fields);
    for (const [name, { field }] of members) if (name in values) Reflect.set(value, field, values[name]);
    if (!held || value === held) return value;
    refill(hiddenStateOf(value), [...hiddenStateOf(held)]);
    for (const { field } of [...owned.members.values()].filter(isNavigation)) {
      const slot = Object.getOwnPropertyDescriptor(held, field);
      if (slot) Reflect.defineProperty(value, field, { ...slot, configurable: true });
    }
    return value;
  }

  private readMember(member: Member, given: unknown, path: string): void {
    if (isNavigation(member)) return void this.navigations.set(member, given);
    if (member.kind === 'property') return this.readProperty(member, given, path);
    const members = membersIn(member, given);
    if (given === null && member.required) this.refuse(path, 'is required');
    else if (given !== null && !members) this.refuse(path, `must be an object, not ${kindOf(given)}`);
    else this.owned.set(member, given !== null);
    if (members) this.read(member, members, path);
  }

  private readProperty(property: Property, given: unknown, path: string): void {
    if (property.computedSql !== undefined) return;
    const held = this.current && holderOf(this.current, property.owner)?.[property.field];
    const stored =
      property.document && given !== null
        ? this.readDocument(property, given, held, path)
        : storedFromPlain(property, given);
    if (!(stored instanceof Refusal)) return void this.columns.set(property, stored);
    // A value that another tool stored may break a limit, and is accepted if it comes back unchanged.
    const isUnchanged = typeof given === 'string' && given === held;
    if (!isUnchanged && stored !== REPORTED) this.refuse(path + stored.at, stored.reason);
  }

  /** A collection is replaced as a whole. A single value, or one under its key, keeps the members that are absent. */
  private readDocument(property: Property, given: unknown, held: unknown, path: string): Stored | Refusal {
    const document = property.document!;
    const { container, element, value, positionOrKey } = document;
    const before = toStored(property, held);
    if (!(before instanceof Refusal) && isSamePlain(plainMember(property, held), given)) return before;
    const copy = before instanceof Refusal ? null : fromStored(property, before);
    let isRefused = false;
    const refuse: Refuse = (...fault) => {
      isRefused = true;
      this.refuse(...fault);
    };
    const itemFrom = (source: unknown, old: unknown, at: string): unknown => {
      const holder = holderFor(document, old);
      const patch = new Patch(refuse, holder);
      patch.readMember(value, source ?? null, at);
      return isRefused ? null : Object.values(patch.valuesFor(element, holder))[0];
    };
    let made: unknown;
    if (!container) made = itemFrom(given, copy, path);
    else if (container.kind !== 'map') {
      if (!isList(given)) return new Refusal(`must be an array, not ${kindOf(given)}`);
      const items = [...given].map((item, at) => itemFrom(item, undefined, `${path}[${at}]`));
      made = refill(container.create(), items);
    } else {
      const pairs = pairsIn(given);
      if (!pairs) return new Refusal(`must be an object, not ${kindOf(given)}`);
      const olds = new Map(pairsIn(copy)?.map(([key, item]) => [toStored(positionOrKey!, key), item]));
      const items = pairs.map(([name, item], at) => {
        const key = storedFromName(positionOrKey!, name, types.isMap(given));
        if (key instanceof Refusal) return refuse(`${path}[${at}]`, `has a key that ${key.reason}`);
        return [fromStored(positionOrKey!, key), itemFrom(item, olds.get(key), `${path}[${at}]`)];
      });
      if (!isRefused) made = refill(container.create(), items);
    }
    return isRefused ? REPORTED : toStored(property, made);
  }
}

const REPORTED = new Refusal('has parts that are refused');

function noMemberOf(structure: Structure, name: string): string {
  const known = [...structure.members].flatMap(([own, other]) => (isOpen(other) ? [own] : []));
  const hint = didYouMean(name, known);
  return `is no member of ${structure.class.name}.${hint.includes('?') ? hint : ''}`;
}

/** Shadow columns are private to the application. A graph may give only those that identify a row, version or class. */
function isOpen(member: Member): boolean {
  if (member.kind !== 'property' || !member.shadow) return true;
  const { key, hierarchy, partOf }: EntityType = member.declaringType;
  if (member.owner ?? partOf) return false;
  const isGeneratedKey = member.generated !== undefined && key.properties.includes(member);
  return isGeneratedKey || member.token === 'version' || member === hierarchy?.discriminator;
}

function isSamePlain(first: unknown, second: unknown): boolean {
  if (Array.isArray(first) && Array.isArray(second))
    return first.length === second.length && first.every((item, at) => isSamePlain(item, second[at]));
  if (!isPlainObject(first) || !isPlainObject(second)) return first === second;
  const names = Object.keys(first);
  return (
    names.length === Object.keys(second).length &&
    names.every((name) => Object.hasOwn(second, name) && isSamePlain(first[name], second[name]))
  );
}

/** Reads an untrusted value in the form that `toPlain` writes. */
export function storedFromPlain(property: Property, given: unknown): Stored | Refusal {
  const { type, allowed } = property;
  const { fromPlain } = descriptors[type.kind];
  const value = given !== null && fromPlain ? fromPlain(given) : given;
  const stored = value instanceof Refusal ? value : toStored({ type, allowed, converter: undefined }, value);
  if (stored instanceof Refusal || !property.converter) return stored;
  try {
    return toStored(property, fromStored(property, stored));
  } catch {
    return new Refusal('is refused by its converter');
  }
}

/** The key of a Map, from the name of a member or from a Map's own key. */
export function storedFromName(property: Property, name: unknown, isOwnKey: boolean): Stored | Refusal {
  if (isOwnKey) return toStored(property, name) ?? new Refusal('must not be null');
  const { kind } = property.type;
  if (descriptors[kind].valueClass === 'Number' && String(Number(name)) === name)
    return storedFromPlain(property, Number(name));
  if (kind === 'boolean' && (name === 'true' || name === 'false')) return storedFromPlain(property, name === 'true');
  return storedFromPlain(property, name);
}

/** The entries of a Map or a plain object; undefined for anything else. */
export function pairsIn(given: unknown): [unknown, unknown][] | undefined {
  return types.isMap(given) ? [...given] : isPlainObject(given) ? Object.entries(given) : undefined;
}
