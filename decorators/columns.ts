/* eslint-disable prefer-rest-params -- the signatures leave out what a decorator without parentheses is given */
import type { ColumnOptions } from '../lib/metadata/options';
import type { ColumnType } from '../lib/metadata/types';
import { onMember, type OnMember } from './protocol';

/**
 * Marks the key. Several make a composite key, in the order they are written.
 * @example `class Country { @Key('string', { maxLength: 2 }) code = '' }`
 */
export function Key(type?: ColumnType, options?: ColumnOptions): OnMember {
  return onMember('@Key', arguments, { role: 'column', type }, options, (facts, member) =>
    facts.keys.push({ origin: '@Key', fluent: false, members: [member] }),
  );
}

/** Maps a member to a column, whose type the compiler's metadata or the initialiser tells. */
export function Column(options?: ColumnOptions): OnMember;
/**
 * Maps a member to a column of the given type.
 * @example `class Product { @Column('decimal', { precision: 10, scale: 2 }) price: Decimal = '0.00' }`
 */
export function Column(type: ColumnType, options?: ColumnOptions): OnMember;
export function Column(first?: ColumnType | ColumnOptions, second?: ColumnOptions): OnMember {
  return typeof first === 'string'
    ? onMember('@Column', arguments, { role: 'column', type: first }, second)
    : onMember('@Column', arguments, { role: 'column' }, first ?? second);
}

/** A column that is never null, a reference that is always set, or a collection whose items need their parent. */
export function Required(): OnMember {
  return onMember('@Required', arguments, { required: true });
}

/** Keeps a member out of the database. */
export function NotMapped(): OnMember {
  return onMember('@NotMapped', arguments, { role: 'ignored' });
}

/** An integer that Kindred raises with each update, and checks to detect a concurrent edit. */
export function Version(): OnMember {
  return onMember('@Version', arguments, { role: 'column', token: 'version' });
}

/** A column that must still hold the value that was read, for an update or delete to go ahead. */
export function ConcurrencyCheck(): OnMember {
  return onMember('@ConcurrencyCheck', arguments, { role: 'column', token: 'check' });
}
