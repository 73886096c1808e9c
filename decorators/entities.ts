/* eslint-disable prefer-rest-params -- the signatures leave out what a decorator without parentheses is given */
import type { EntityOptions, IndexOptions, OwnedOptions } from '../lib/metadata/options';
import type { Class } from '../lib/metadata/types';
import { onClass, onMember, type OnClass, type OnMember } from './protocol';

/**
 * Marks a class as an entity: it has a key and a table.
 * @example `@Entity({ table: 'blog_tag' }) class Tag { id = 0; name = '' }`
 */
export function Entity(options?: EntityOptions): OnClass {
  return onClass('@Entity', arguments, (facts) => facts.entity.push({ origin: '@Entity', fluent: false, options }));
}

/**
 * Marks a class as a value that has no identity, and is stored with its owner.
 * @example `@Owned() class Address { city = '' }`
 */
export function Owned(): OnClass;
/** Stores a value, or many, with their owner: as prefixed columns, in a child table or as JSON. */
export function Owned(target: () => Class, options?: OwnedOptions): OnMember;
export function Owned(...given: [target?: () => Class, options?: OwnedOptions]): OnClass | OnMember {
  if (given.length === 0) return onClass('@Owned', given, (facts) => (facts.owned = true));
  return onMember('@Owned', given, { role: 'owned', target: given[0] }, given[1]);
}

/**
 * Indexes a property, or the foreign key of a reference.
 * @example `class Author { @Index({ unique: true }) email = '' }`
 */
export function Index(options?: IndexOptions): OnMember;
/** Indexes several members together, in order. */
export function Index(properties: readonly string[], options?: IndexOptions): OnClass;
export function Index(first?: IndexOptions | readonly string[], second?: IndexOptions): OnClass | OnMember {
  const declaration = { origin: '@Index', fluent: false };
  if (Array.isArray(first)) {
    return onClass('@Index', arguments, (facts) =>
      facts.indexes.push({ ...declaration, members: first, options: second }),
    );
  }
  return onMember('@Index', arguments, {}, undefined, (facts, member) =>
    facts.indexes.push({ ...declaration, members: [member], options: first as IndexOptions | undefined }),
  );
}
