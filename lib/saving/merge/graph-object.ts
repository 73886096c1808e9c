// Works out which row, and which class, an object of the given graph stands for.
import { kindOf, listOf } from '../../errors/wording';
import { isPlainObject } from '../../metadata/types';
import { Refusal } from '../../model/column-types';
import { isKindOf } from '../../model/lookups';
import type { EntityType, Property, Stored } from '../../model/model';
import { isUnset, toStored } from '../../model/values';
import { storedEntryOf } from '../../tracking/entries/entry-field';
import { shadowValues } from '../../tracking/entries/member-values';
import { membersIn, pathTo, storedFromPlain, type Refuse } from './patch';

/** An object of the given graph, which stands for an entity of the expected type or of a subclass. */
export class GraphObject {
  private constructor(
    private readonly source: object,
    private readonly expected: EntityType,
    /** Undefined for a plain object. */
    private readonly ownType: EntityType | undefined,
    readonly members: ReadonlyMap<string, unknown>,
    readonly path: string,
    private readonly refuse: Refuse,
  ) {}

  static from(expected: EntityType, source: unknown, path: string, refuse: Refuse): GraphObject | undefined {
    const prototype: unknown = typeof source === 'object' && source ? Object.getPrototypeOf(source) : undefined;
    const ownType = expected.family.find((type) => type.class.prototype === prototype);
    if (!ownType && !isPlainObject(source)) return void refuse(path, `must be an object, not ${kindOf(source)}`);
    const members = membersIn(ownType ?? expected, source)!;
    return new GraphObject(source as object, expected, ownType, members, path, refuse);
  }

  /** Null where a column is absent, or is a generated key that is not set; undefined where it is refused. */
  column(property: Property): Stored | undefined {
    const [first, ...rest] = property.name.split('.');
    let value = this.members.get(first!);
    for (const name of rest) value = isPlainObject(value) && Object.hasOwn(value, name) ? value[name] : undefined;
    if (value === undefined && property.shadow && this.ownType) {
      const known = new Map(shadowValues(this.ownType, storedEntryOf(this.source)));
      return toStored(property, known.get(property)) as Stored;
    }
    if (value == null || (property.generated && (isUnset(value) || value === '0'))) return null;
    const stored = storedFromPlain(property, value);
    if (!(stored instanceof Refusal)) return stored;
    this.refuse(pathTo(this.path, property.name), stored.reason);
    return undefined;
  }

  /** Whether the object may stand for a row of this class. */
  fits(type: EntityType): boolean {
    const discriminator = type.hierarchy?.discriminator;
    const stated = discriminator && this.members.get(discriminator.name);
    return (this.ownType ?? type) === type && (stated == null || stated === '' || stated === type.discriminatorValue);
  }

  /** The class of a new entity: the one that is stated, or else the most general that has all the given members. */
  newType(): EntityType | undefined {
    const { expected } = this;
    if (!expected.hierarchy) return expected;
    const possible = expected.family.filter((type) => !type.abstract && this.fits(type));
    const having = possible.filter(({ members }) => [...this.members.keys()].every((name) => members.has(name)));
    const candidates = having.length > 0 ? having : possible;
    const general = candidates.find((base) => candidates.every((type) => isKindOf(type, base)));
    if (general) return general;
    const values = expected.family.flatMap((type) => (type.abstract ? [] : [JSON.stringify(type.discriminatorValue)]));
    const path = pathTo(this.path, expected.hierarchy.discriminator.name);
    return void this.refuse(path, `must say the class: ${listOf(values, 'or')}`);
  }
}
