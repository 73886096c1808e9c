/* eslint-disable prefer-rest-params -- the signatures leave out what a decorator without parentheses is given */
import type { CollectionOptions, RelationshipOptions, ValuesOptions } from '../lib/metadata/options';
import type { Class, ColumnType } from '../lib/metadata/types';
import { onMember, type OnMember } from './protocol';

/**
 * A navigation to one entity.
 * @example `class Post { @Reference(() => Author) @Required() author!: Ref<Author> }`
 */
export function Reference(target: () => Class, options?: RelationshipOptions): OnMember {
  return onMember('@Reference', arguments, { role: 'reference', target }, options);
}

/**
 * A navigation to many entities, held in an array, a Set or a Map.
 * @example `class Author { @Collection(() => Post) posts: Post[] = [] }`
 */
export function Collection(target: () => Class, options?: CollectionOptions): OnMember;
/** An array, Set or Map of plain values, in a child table. */
export function Collection(values: ColumnType, options?: ValuesOptions): OnMember;
export function Collection(first: (() => Class) | ColumnType, options?: object): OnMember {
  return typeof first === 'string'
    ? onMember('@Collection', arguments, { role: 'values', type: first }, options)
    : onMember('@Collection', arguments, { role: 'collection', target: first }, options);
}

/**
 * On a navigation: its key properties. On a key property: its navigation, or the principal class.
 * @example `class Post { writerId = 0; @Reference(() => Author) @ForeignKey('writerId') author!: Ref<Author> }`
 */
export function ForeignKey(link: string | readonly string[] | (() => Class)): OnMember {
  return onMember('@ForeignKey', arguments, { foreignKey: link });
}

/**
 * Names the navigation at the other end of this one; `null` says that there is none.
 * @example `class Author { @Collection(() => Post) @InverseProperty('author') posts: Post[] = [] }`
 */
export function InverseProperty(name: string | null): OnMember {
  return onMember('@InverseProperty', arguments, { inverse: name });
}
