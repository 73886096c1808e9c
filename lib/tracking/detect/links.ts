// Turns edits of many-to-many collections into inserts and deletes of join rows.
import { failure } from '../../errors/messages';
import { construct, emptyRow } from '../../model/instances';
import { joinTypeOf, linkColumns, mayLinkTwice, pairOf, qualifiedName, memoize } from '../../model/lookups';
import { append, innerMap } from '../../model/maps';
import type { Navigation, Property, Relationship, Stored } from '../../model/model';
import { Refusal, isUnset } from '../../model/values';
import type { Cell } from '../entries/cells';
import { Entry } from '../entries/entry';
import { newStub } from '../materialize/materialize';
import { itemOf, mapKeyOf } from '../navigations/elements';
import type { Change } from './change';
import type { ChangeSet } from './change-set';
import { entryForReached } from './reached-objects';
import { isSoftDeleted } from './reusable-rows';

/** A many-to-many link. Only `via` and `key` depend on the end that it was found from. */
export interface Link {
  readonly via: Navigation;
  readonly sides: readonly [Relationship, Relationship];
  readonly ends: readonly [Entry, Entry];
  /** The Map's key, if that is stored on the join row. */
  readonly key: Stored | undefined;
}

/** `cascade`: only because one of the ends is deleted. `ifPresent`: no loaded collection has shown the link. */
type Removal = 'asked' | 'cascade' | 'ifPresent';

export function linkAt(set: ChangeSet, owner: Entry, via: Navigation, element: unknown): Link {
  const { relationship, onward, keyed } = via;
  const item = entryForReached(set, via, itemOf(element));
  const key = keyed?.onLink ? mapKeyOf(element) : undefined;
  const order = relationship.dependent.foreignKeys;
  return order.indexOf(relationship) < order.indexOf(onward!) || !order.includes(onward!)
    ? { via, key, sides: [relationship, onward!], ends: [owner, item] }
    : { via, key, sides: [onward!, relationship], ends: [item, owner] };
}

export class Links {
  private readonly added = new Map<Relationship, Map<Entry, Map<Entry, Change[]>>>();
  private readonly made = new Map<Change, Link>();
  private readonly removed: (Link & { readonly how: Removal })[] = [];
  private readonly withHistory: Link[] = [];
  private readonly unlinked = new Map<Relationship, Map<unknown, true>>();
  /** The tracked join entities of a collection, by the identity of their stored link columns. */
  private readonly storedJoins = memoize((via: Navigation) => {
    const index = new Map<unknown, Entry[]>();
    for (const entry of this.set.candidatesFor(via.relationship))
      if (entry.original) append(index, this.set.keys.identityOf(linkColumns(via), entry.original), entry);
    return index;
  });
  /** Likewise, the join rows as they will be after the save. */
  private readonly savedJoins = memoize((via: Navigation) => {
    const { set } = this;
    const entries = [...new Set([...set.candidatesFor(via.relationship), ...set.changes.entries()])];
    const joins = entries.filter((entry) => entry.type.foreignKeys.includes(via.relationship) && !set.isRemoved(entry));
    return set.groupBy(linkColumns(via), joins);
  });

  constructor(private readonly set: ChangeSet) {}

  /** Returns the new join entry, or undefined if the other end has already added the link. */
  add(link: Link): Entry | undefined {
    const { via, sides, ends, key } = link;
    const twin = this.addedBetween(link).find(
      (other) => this.made.get(other)!.via !== via && (key === undefined || !other.assigned.has(via.keyed!.property)),
    );
    const type = joinTypeOf(...sides);
    const newJoinEntity = (): object => construct(type, () => ({}));
    const change = twin ?? this.set.changeOf(new Entry(this.set.tracker, type, newJoinEntity()));
    if (key !== undefined) change.assign(via.keyed!.property, key);
    if (key !== undefined || !twin) this.made.set(change, link);
    if (twin) return undefined;
    for (const side of [0, 1] as const)
      Object.assign(change.relationshipEdit(sides[side]), { principal: ends[side], via });
    append(innerMap(innerMap(this.added, sides[0]), ends[0]), ends[1], change);
    return change.entry;
  }

  remove(link: Link, how: Removal): void {
    if (!this.mayBeStored(link)) return;
    if (joinTypeOf(...link.sides).validity && how !== 'cascade') this.withHistory.push(link);
    else this.removed.push({ ...link, how });
  }

  /** Lets an added link be stored already. Links with a validity period are exempt, since a pair may have several. */
  allowExisting(link: Link): void {
    if (joinTypeOf(...link.sides).validity || !link.ends.every(({ original }) => original)) return;
    for (const change of this.addedBetween(link)) change.unlessPresent = link.via;
  }

  /** Removing an item whose link has a validity period is refused, unless that link is also ended or deleted. */
  keepHistory(): void {
    for (const link of this.withHistory) {
      const { via, sides, ends } = link;
      const { name, validity } = joinTypeOf(...sides);
      const joins = this.storedJoins(via).get(this.set.keys.identityOf(linkColumns(via), this.rowOf(link))) ?? [];
      const isOver =
        [...ends, ...joins].some((entry) => this.set.isRemoved(entry)) ||
        joins.some((entry) => this.set.changes.get(entry)?.differs(validity!.to));
      if (!isOver) throw failure('link-with-history', qualifiedName(via), name, validity!.to.name);
    }
  }

  /** When an item moves to another Map key, a join entity with other columns is updated and not replaced. */
  keepRekeyed(): void {
    for (const link of this.removed.splice(0)) {
      const { via, sides, key } = link;
      const isPayload = (property: Property): boolean =>
        !linkColumns(via).includes(property) && property !== via.position;
      const hasPayload = key !== undefined && joinTypeOf(...sides).properties.some(isPayload);
      const successor = hasPayload && this.addedBetween(link).find((other) => this.made.get(other)?.via === via);
      if (!successor) {
        this.removed.push(link);
        continue;
      }
      for (const change of this.rowsOf(link, this.storedJoins(via)))
        change.assign(via.keyed!.property, this.made.get(successor)!.key!);
      this.made.delete(successor);
      successor.remove('asked');
    }
  }

  /** Drops a link that the user also added as a join entity. Must run after foreign keys have been propagated. */
  dropRepeated(): void {
    const { set } = this;
    const isPresent = (entry: Entry): boolean => {
      // A stored link with a validity period may have ended.
      const mayBeOver = entry.type.validity && entry.original;
      return !mayBeOver && isLive(set, entry) && !this.made.has(set.changes.get(entry)!);
    };
    const present = new Map<Navigation, Map<unknown, Entry[]>>();
    for (const [change, { via, sides }] of this.made) {
      if (change.type.implicit) continue;
      if (!present.has(via))
        present.set(via, set.groupBy(linkColumns(via), set.candidatesFor(sides[0]).filter(isPresent)));
      if (present.get(via)!.has(set.identityOf(linkColumns(via), change.entry))) change.remove('asked');
    }
  }

  /** A link that is added from the inverse end of a Map has a key only if its join entity has one of its own. */
  requireKeys(): void {
    for (const [change, { via }] of this.made) {
      const key = via.inverse?.keyed?.onLink ? via.inverse.keyed.property : undefined;
      if (key && !change.isRemoved && !change.assigned.has(key) && isUnset(change.values[key.index]))
        change.refuse(key, new Refusal(`is required: make the link in ${qualifiedName(via.inverse!)}, under its key`));
    }
  }

  /** Deletes the join rows of the links removed so far: the tracked entities, and any others by both keys. */
  deleteRemoved(): Change[] {
    const { tracker, keys } = this.set;
    const deleted: Change[] = [];
    for (const link of this.removed.splice(0)) {
      const { via, sides, how } = link;
      const columns = linkColumns(via);
      const row = this.rowOf(link) as Stored[];
      const done = innerMap(this.unlinked, sides[0]);
      // A link without a key stands for all links between its two ends.
      const pair = pairOf(...sides);
      const [anyKey, ownKey] = [pair, [...new Set([...pair, ...columns])]].map((parts) => keys.identityOf(parts, row));
      if (done.has(anyKey) || done.has(ownKey)) continue;
      done.set(ownKey, true);
      const identity = keys.identityOf(columns, row);
      const tracked = this.storedJoins(via).get(identity) ?? [];
      const stub = (tracked.length === 0 || mayLinkTwice(via)) && newStub(tracker, joinTypeOf(...sides), row);
      // Of two deletes for one link, either may find that the other has taken the row.
      const isDeletedTwice =
        (stub && tracked.length > 0) || (via.inverse && (via.inverse.keyed?.onLink || via.keyed?.onLink));
      for (const entry of stub ? [...tracked, stub] : tracked) {
        const change = this.set.changeOf(entry);
        if (change.isRemoved || keys.identityOf(columns, change.values) !== identity) continue;
        if (entry === stub) Object.assign(change, { matchBy: columns, mayBeGone: how === 'cascade' });
        if (how === 'ifPresent' || isDeletedTwice) change.mayBeGone = true;
        change.remove(how === 'cascade' ? how : 'asked');
        if (entry === stub && change.softDeleted) spareEarlierLinks(change);
        deleted.push(change);
      }
    }
    return deleted;
  }

  /** The join rows that a link will have after the save. Must be called after cascades have been applied. */
  savedRows(link: Link): Change[] {
    return this.rowsOf(link, this.savedJoins(link.via));
  }

  private addedBetween({ sides, ends }: Link): Change[] {
    return this.added.get(sides[0])?.get(ends[0])?.get(ends[1]) ?? [];
  }

  /** False if the two ends disagree on a column that they share, since a row with those values links other entities. */
  private mayBeStored({ sides, ends }: Link): boolean {
    if (!ends.every(({ original }) => original)) return false;
    const valueAt = (side: 0 | 1, part: Property): unknown => {
      const { principalKey, foreignKey } = sides[side];
      return this.set.keys.identityOf([principalKey.properties[foreignKey.indexOf(part)]!], ends[side].original!);
    };
    const shared = sides[0].foreignKey.filter((part) => sides[1].foreignKey.includes(part));
    return shared.every((part) => valueAt(0, part) === valueAt(1, part));
  }

  /** The changes of the link's tracked join entities, or else of a stub that finds the row by the link's columns. */
  private rowsOf(link: Link, index: ReadonlyMap<unknown, Entry[]>): Change[] {
    const matchBy = linkColumns(link.via);
    const row = this.rowOf(link);
    const tracked = index
      .get(this.set.keys.identityOf(matchBy, row))
      ?.filter((entry) => !isSoftDeleted(entry.type, this.set.rowOf(entry)));
    if (tracked?.length) return tracked.map((entry) => this.set.changeOf(entry));
    const stub = newStub(this.set.tracker, joinTypeOf(...link.sides), row as Stored[]);
    return [Object.assign(this.set.changeOf(stub), { matchBy })];
  }

  private rowOf({ via, sides, ends, key }: Link): Cell[] {
    const row: Cell[] = emptyRow(sides[0].dependent);
    for (const side of [0, 1] as const) {
      const { foreignKey, principalKey } = sides[side];
      const end = ends[side].original ?? this.set.rowOf(ends[side]);
      for (const [part, { index }] of foreignKey.entries()) row[index] = end[principalKey.properties[part]!.index]!;
    }
    if (key !== undefined) row[via.keyed!.property.index] = key;
    return row;
  }
}

/** Whether the entity's row exists after the save, and is not soft-deleted. */
export function isLive(set: ChangeSet, entry: Entry): boolean {
  return !set.isRemoved(entry) && !isSoftDeleted(entry.type, set.rowOf(entry));
}

/** The two ends may have been linked and unlinked before, and those soft-deleted rows keep their time of deletion. */
function spareEarlierLinks(change: Change): void {
  const stamp = change.type.softDelete!;
  if (stamp.type.kind === 'datetime') Object.assign(change, { conditionColumns: [stamp], mayBeGone: true });
}
