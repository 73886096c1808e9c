import { types } from 'node:util';
import { failure } from '../../errors/messages';
import { isPlainObject } from '../../metadata/types';
import { containerKindOf } from '../../model/containers';
import type { Fields } from '../../model/instances';
import { isNavigation } from '../../model/lookups';
import type { Navigation, OwnedValue, Property, Structure } from '../../model/model';
import { latestEntryOf } from '../entries/entry-field';
import { isShownOn } from '../navigations/navigation-slots';

/** The deepest nesting of objects and arrays. `JSON.stringify` overflows Node's default stack at about 4,000. */
const MAX_LEVELS = 3000;

/**
 * A copy that `JSON.stringify` always takes: the mapped members by their public names, with the navigations that were
 * included or assigned. Dates become ISO text, BigInts decimal text, binary data base64, Sets arrays and Maps objects.
 * An entity that is met again inside itself appears there without its navigations. A copy that would be nested more
 * than 3,000 objects and arrays deep is refused.
 */
export function toPlain(entity: object): Record<string, unknown> {
  if (typeof entity !== 'object' || entity === null || containerKindOf(entity))
    throw failure('invalid-argument', 'The argument of toPlain()', 'one entity');
  const copy = new PlainCopy('The argument of toPlain()');
  return copy.finish(copy.ofObject(entity, latestEntryOf(entity)?.type));
}

/** What `toPlain` gives for the value of one member. */
export function plainMember(member: Property | OwnedValue, value: unknown): unknown {
  const copy = new PlainCopy(member.name);
  return copy.finish(copy.ofMember(member, value));
}

/** Objects and arrays are returned empty and filled by `finish`, so that a deep graph cannot overflow the stack. */
class PlainCopy {
  private readonly ancestors = new Set<object>();
  private readonly expanded = new Set<object>();
  /** A stack: the last step runs first. */
  private readonly steps: (() => void)[] = [];
  /** The steps that the current step has deferred, in order. */
  private readonly deferred: (() => void)[] = [];
  private level = 0;
  /** The navigations on the path to the current step. */
  private followed: readonly Navigation[] = [];

  constructor(private readonly subject: string) {}

  finish<Copy>(copy: Copy): Copy {
    const { steps, deferred } = this;
    while (steps.length + deferred.length > 0) {
      while (deferred.length > 0) steps.push(deferred.pop()!);
      steps.pop()!();
    }
    return copy;
  }

  /**
   * Without a structure, as for a new entity that no context has seen, its own fields stand for its members.
   * @param onlyOnce whether to leave out its navigations if they have been given elsewhere
   */
  ofObject(object: object, structure: Structure | undefined, onlyOnce = false): Fields {
    return this.later({}, (copy) => {
      const whole = !this.ancestors.has(object) && !(onlyOnce && this.expanded.has(object));
      if (whole) {
        for (const seen of [this.ancestors, this.expanded]) seen.add(object);
        this.steps.push(() => this.ancestors.delete(object));
      }
      const entries = structure
        ? this.members(object as Fields, structure, whole)
        : this.fields(object as Fields, whole);
      for (const [name, value] of entries) if (value !== undefined) define(copy, name, value);
    });
  }

  private members(object: Fields, structure: Structure, whole: boolean): [string, unknown][] {
    return [...structure.members].map(([name, member]) => {
      if (isNavigation(member))
        return [name, whole && isShownOn(object, member) ? this.follow(object, member) : undefined];
      const isShadow = member.kind === 'property' && member.shadow;
      return [name, isShadow ? undefined : this.ofMember(member, object[member.field])];
    });
  }

  ofMember(member: Property | OwnedValue, value: unknown): unknown {
    if (value == null) return value;
    if (member.kind === 'owned') return typeof value === 'object' ? this.ofObject(value, member) : value;
    const { document, converter } = member;
    if (!document) return this.ofValue(converter ? converter.toDatabase(value) : value);
    const copy = (item: unknown): unknown => this.ofMember(document.value, item);
    return document.container ? this.ofCollection(value, copy, document.positionOrKey) : copy(value);
  }

  private later<Copy>(copy: Copy, fill: (copy: Copy) => void): Copy {
    const { level, followed } = this;
    if (level === MAX_LEVELS)
      throw failure('invalid-argument', this.subject, `nested at most ${MAX_LEVELS} objects and arrays deep`);
    this.deferred.push(() => {
      this.level = level + 1;
      this.followed = followed;
      fill(copy);
    });
    return copy;
  }

  /** @param key what a Map is keyed by */
  private ofCollection(value: unknown, copyOf: (item: unknown) => unknown, key?: Property): unknown {
    if (!containerKindOf(value)) return copyOf(value);
    if (!types.isMap(value)) {
      return this.later<unknown[]>([], (copy) => {
        for (const item of value as unknown[]) copy.push(copyOf(item));
      });
    }
    const nameOf = (given: unknown): string => {
      const name = new PlainCopy(this.subject);
      return String(name.finish(key ? name.ofMember(key, given) : name.ofValue(given)));
    };
    return this.later({}, (copy) => {
      for (const [given, item] of value) define(copy, nameOf(given), copyOf(item));
    });
  }

  private fields(object: Fields, whole: boolean): [string, unknown][] {
    return Object.entries(object).map(([field, value]) => {
      const name = field.startsWith('_') && hasAccessor(object, field.slice(1)) ? field.slice(1) : field;
      const nested = typeof value === 'object' && value !== null && !types.isDate(value) && !types.isUint8Array(value);
      return [name, whole || !nested ? this.ofValue(value) : undefined];
    });
  }

  // A graph with cycles has endless paths, so a navigation is followed a second time only to entities not yet seen.
  private follow(object: Fields, navigation: Navigation): unknown {
    const { followed } = this;
    const again = followed.some((earlier) => earlier === navigation || earlier === navigation.inverse);
    const copy = (item: unknown): unknown => {
      if (typeof item !== 'object' || item === null) return item;
      return this.ofObject(item, latestEntryOf(item)?.type ?? navigation.target, again);
    };
    const value = object[navigation.field];
    this.followed = followed.includes(navigation) ? followed : [...followed, navigation];
    const plain = this.ofCollection(value, (held) => this.ofCollection(held, copy), navigation.keyed?.property);
    this.followed = followed;
    return plain;
  }

  private ofValue(value: unknown): unknown {
    if (typeof value === 'bigint') return String(value);
    if (typeof value === 'function') return undefined;
    if (typeof value !== 'object' || value === null) return value;
    if (types.isDate(value)) return value.toJSON();
    if (types.isUint8Array(value)) return Buffer.from(value).toString('base64');
    if (containerKindOf(value)) return this.ofCollection(value, (item) => this.ofValue(item));
    return this.ofObject(value, latestEntryOf(value)?.type);
  }
}

/** A member called `__proto__` stays data. */
function define(copy: Fields, name: string, value: unknown): void {
  if (name in copy) Object.defineProperty(copy, name, { value, enumerable: true, writable: true, configurable: true });
  else copy[name] = value;
}

/** Object's own `__proto__` is no member of a class. */
function hasAccessor(object: object, name: string): boolean {
  const prototype = Object.getPrototypeOf(object) as object | null;
  if (!prototype || isPlainObject(object)) return false;
  return Object.getOwnPropertyDescriptor(prototype, name)?.get !== undefined || hasAccessor(prototype, name);
}
