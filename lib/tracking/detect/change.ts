// What one save will do to one row. Building a Change modifies no entity and no entry.
import { holderOf } from '../../model/instances';
import { memoize } from '../../model/lookups';
import type { EntityType, Navigation, Property, Relationship, Stored } from '../../model/model';
import { Refusal, isUnset, storerFor, toStored } from '../../model/values';
import { PendingValue, type Cell } from '../entries/cells';
import type { Entry } from '../entries/entry';
import type { KeyEquality } from '../entries/key-equality';
import { currentValue, currentValuesReader, modifiedProperties } from '../entries/member-values';
import { SmallMap } from '../entries/small-map';
import { uuidV7 } from '../entries/uuid';

/** What the edits of navigations say about one foreign key of one dependent. */
export interface RelationshipEdit {
  /** The principal that a changed navigation leads to or from. */
  principal?: Entry;
  via?: Navigation;
  /** The dependent was removed from a principal's navigation. */
  released?: boolean;
  /** The dependent's own reference was set to null. */
  cleared?: boolean;
}

/** The relationships that a row changes, and the many-to-many collections that this affects. */
export interface AffectedNavigations {
  readonly relationships: readonly Relationship[];
  readonly collections: readonly Navigation[];
}

const NONE: readonly Property[] = [];

export class Change {
  readonly type: EntityType;
  /** `drop` is for a new entity that is removed before it was ever inserted. An update may turn out to set nothing. */
  kind: 'insert' | 'update' | 'delete' | 'drop';
  /** The row as it will be. */
  values: Cell[];
  /** The properties whose value Kindred chose, and sets after the save, each with the value on the entity now. */
  readonly assigned = new SmallMap<Property, unknown>();
  refusals: Map<Property, Refusal> | undefined = undefined;
  relationshipEdits: SmallMap<Relationship, RelationshipEdit> | undefined = undefined;
  /** The properties by which the statement finds the row. */
  matchBy: readonly Property[];
  /** The row as it must still be, for concurrency tokens. */
  expected: readonly Stored[] | undefined;
  /** The foreign key that causes a delete. If the stored row has another value there by then, it is not deleted. */
  conditionColumns: readonly Property[] = NONE;
  /** Whether this is an update that marks the row as deleted. */
  softDeleted = false;
  /** For an insert that is written as an update: the soft-deleted row that holds its key. */
  reusedRow: readonly Stored[] | undefined = undefined;
  mayBeGone: boolean;
  /** Set by fix-up, after the row is written. */
  affected: AffectedNavigations | undefined = undefined;
  readonly shadow: Entry['shadow'];
  readonly flags: Entry['flags'];
  /** For a link that was made without loading this collection, and so may be stored already. */
  unlessPresent: Navigation | undefined = undefined;
  /** For an entry with flags: its modified columns, which are written even if they equal the snapshot. */
  private forcedColumns: Set<Property> | undefined = undefined;

  constructor(readonly entry: Entry) {
    this.type = entry.type;
    this.kind = entry.original ? 'update' : 'insert';
    this.matchBy = entry.type.key.properties;
    this.expected = entry.original;
    this.mayBeGone = entry.mayBeGone;
    this.shadow = entry.shadow && new Map(entry.shadow);
    this.flags = entry.flags;
    this.values = entry.original?.slice() ?? (currentValuesReader(entry.type)(entry) as Cell[]);
    if (!entry.original) this.readNew();
    else if (entry.loadState !== 'stub') this.readEdits();
  }

  get keys(): KeyEquality {
    return this.entry.tracker.keys;
  }

  /** Whether the entity is gone after the save. */
  get isRemoved(): boolean {
    return this.kind === 'delete' || this.kind === 'drop' || this.softDeleted;
  }

  /** Whether the entity's values are to be validated: it is not removed, or was edited as well as soft-deleted. */
  get storesValues(): boolean {
    if (!this.softDeleted) return !this.isRemoved;
    const isEdit = (property: Property): boolean =>
      property !== this.type.softDelete &&
      property.token !== 'version' &&
      property.computedSql === undefined &&
      this.sets(property);
    return !!this.refusals?.size || this.type.properties.some(isEdit);
  }

  /** Whether the change needs a statement. */
  get isWrite(): boolean {
    return this.kind === 'update' ? this.setsAnything() : this.kind !== 'drop';
  }

  differs({ index }: Property): boolean {
    return this.values[index] !== (this.entry.original?.[index] ?? null);
  }

  differsInAny(properties: readonly Property[]): boolean {
    for (const property of properties) if (this.differs(property)) return true;
    return false;
  }

  setsAny(properties: readonly Property[]): boolean {
    for (const property of properties) if (this.sets(property)) return true;
    return false;
  }

  /** Whether an update sets any column. */
  setsAnything(): boolean {
    const { values, type, flags } = this;
    const { original } = this.entry;
    if (flags || !original) return this.setsAny(type.properties);
    for (let at = 0; at < values.length; at++) if (values[at] !== original[at]) return true;
    return false;
  }

  /** Whether an update sets this column. */
  sets(property: Property): boolean {
    if (this.differs(property)) return true;
    if (!this.flags) return false;
    return !!this.forcedColumns?.has(property) || (!!this.flags.unknown?.has(property) && this.assigned.has(property));
  }

  assign(property: Property, value: Cell): void {
    this.values[property.index] = value;
    this.refusals?.delete(property);
    this.assigned.set(property, currentValue(this.entry, property));
  }

  relationshipEdit(relationship: Relationship): RelationshipEdit {
    let edit = this.relationshipEdits?.get(relationship);
    if (edit) return edit;
    edit = { principal: undefined, via: undefined, released: undefined, cleared: undefined };
    (this.relationshipEdits ??= new SmallMap()).set(relationship, edit);
    return edit;
  }

  /** The principal that an edited navigation links the entity to. */
  principalIn(relationship: Relationship): Entry | undefined {
    return this.relationshipEdits?.get(relationship)?.principal;
  }

  /** Whether this column is part of a foreign key that an edited navigation links to a principal. */
  isLinkedThrough(property: Property): boolean {
    return this.type.foreignKeys.some((side) => this.principalIn(side) && side.foreignKey.includes(property));
  }

  /** Deletes the row, or soft-deletes it if its type asks for that and no cascade in the database deletes it anyway. */
  remove(how: 'asked' | 'cascade', conditionColumns = NONE): void {
    this.conditionColumns = conditionColumns;
    const { original } = this.entry;
    const stamp = how === 'asked' ? this.type.softDelete : undefined;
    this.kind = !original ? 'drop' : stamp ? 'update' : 'delete';
    this.softDeleted = this.kind === 'update';
    if (!original) return;
    if (stamp) return this.markDeleted(stamp, original);
    this.values = [...original];
    this.assigned.clear();
    this.refusals = this.forcedColumns = undefined;
  }

  /** A soft-deleted row keeps its edits, except the clearing of the foreign key that made it an orphan. */
  private markDeleted(stamp: Property, original: readonly Stored[]): void {
    const { values, conditionColumns, refusals } = this;
    for (const { index } of conditionColumns) values[index] = original[index]!;
    if (refusals?.has(stamp)) return;
    const { index, type } = stamp;
    this.assign(stamp, type.kind === 'boolean' ? true : (values[index] ?? original[index] ?? Date.now()));
  }

  /** Replaces each of `values`, which start as the members' values, by its stored form. */
  private readNew(): void {
    const { values } = this;
    for (const { property, mayBeUnset, isPlain, store } of insertColumnsOf(this.type)) {
      const value: unknown = values[property.index];
      values[property.index] = null;
      if (isPlain && value != null && !(mayBeUnset && isUnset(value))) this.take(property, store(value, property.type));
      else this.readNewValue(property, value, mayBeUnset);
    }
  }

  private readNewValue(property: Property, value: unknown, mayBeUnset: boolean): void {
    const { type, entry } = this;
    const takesDefault = value === undefined && (property.default ?? property.defaultSql) !== undefined;
    if (property === type.hierarchy?.discriminator) this.readDiscriminator(property, value);
    else if (property.computedSql !== undefined || takesDefault) {
      if (holderOf(entry.entity, property.owner)) this.assign(property, property.default ?? new PendingValue());
    } else if (!mayBeUnset || !isUnset(property.converter ? toStored(property, value) : value)) {
      this.take(property, toStored(property, value));
    } else if (property.generated) this.assign(property, property.generated === 'uuid' ? uuidV7() : new PendingValue());
    else if (property.token === 'version') this.assign(property, property.type.kind === 'bigint' ? 1n : 1);
    else if (value != null) {
      const stored = toStored(property, value) as Stored;
      this.assign(property, isEnumKeyValue(type, property, stored) ? stored : null);
    }
  }

  private readEdits(): void {
    for (const property of modifiedProperties(this.entry)) {
      if (this.flags) (this.forcedColumns ??= new Set()).add(property);
      const value = currentValue(this.entry, property);
      // An owned value may be new although its owner is not.
      if (property.owner && foreignKeyPartsOf(this.type).has(property) && isUnset(value)) this.assign(property, null);
      else this.take(property, toStored(property, value));
      if (property === this.type.hierarchy?.discriminator)
        this.refuse(property, new Refusal('follows from the class, and cannot change'));
      if (property.computedSql !== undefined)
        this.refuse(property, new Refusal('is computed by the database, and cannot be set'));
      // A version copied from an earlier read, such as a form's, is the one to check against.
      if (property.token === 'version')
        this.expected = this.expected!.with(property.index, this.values[property.index] as Stored);
    }
  }

  private readDiscriminator(property: Property, value: unknown): void {
    const { discriminatorValue } = this.type;
    this.assign(property, discriminatorValue);
    if (!isUnset(value) && value !== discriminatorValue)
      this.refuse(property, new Refusal(`must be ${JSON.stringify(discriminatorValue)}`));
  }

  private take(property: Property, stored: Stored | Refusal): void {
    this.values[property.index] = stored instanceof Refusal ? null : stored;
    if (stored instanceof Refusal) this.refuse(property, stored);
  }

  refuse(property: Property, refusal: Refusal): void {
    (this.refusals ??= new Map()).set(property, refusal);
  }
}

/** A version wraps round rather than overflow its column, since it only has to differ from the previous one. */
export function nextVersion({ type }: Property, version: Stored): Stored {
  return type.kind === 'bigint' ? BigInt.asIntN(64, BigInt(version ?? 0) + 1n) : (Number(version) + 1) | 0;
}

/** Whether an entity was removed and its row really goes. The edits of a soft-deleted entity still count. */
export function losesItsRow({ state, original, type }: Entry): boolean {
  return state === 'deleted' && !(original && type.softDelete);
}

/** Zero in a foreign key means "not set", unless the key that it refers to is an enum with that value. */
export function isEnumKeyValue({ foreignKeys }: EntityType, property: Property, stored: Stored): boolean {
  return foreignKeys.some(({ foreignKey, principalKey }) =>
    principalKey.properties[foreignKey.indexOf(property)]?.allowed?.stored.has(stored),
  );
}

export const foreignKeyPartsOf = memoize(
  (type: EntityType) => new Set(type.foreignKeys.flatMap(({ foreignKey }) => foreignKey)),
);

const insertColumnsOf = memoize((owner: EntityType) =>
  owner.properties.map((property) => {
    const { generated, token, computedSql, converter } = property;
    const mayBeUnset = generated !== undefined || token === 'version' || foreignKeyPartsOf(owner).has(property);
    // Whether a value that is set is simply stored.
    const isPlain =
      property !== owner.hierarchy?.discriminator && computedSql === undefined && !(mayBeUnset && converter);
    return { property, mayBeUnset, isPlain, store: storerFor(property) };
  }),
);
