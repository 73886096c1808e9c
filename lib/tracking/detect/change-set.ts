import type { ValidationFailure } from '../../errors/errors';
import { append, innerMap } from '../../model/maps';
import type { EntityType, Key, Navigation, Relationship, Property } from '../../model/model';
import type { Cell, PendingValue } from '../entries/cells';
import type { Entry, NavigationSnapshot } from '../entries/entry';
import type { KeyEquality } from '../entries/key-equality';
import type { Tracker } from '../entries/tracker';
import { Change } from './change';
import { ChangesByEntry } from './changes-by-entry';

export interface AppendedRows {
  readonly navigation: Navigation;
  /** The foreign key to the collection's owner. */
  readonly owner: readonly Cell[];
  readonly positions: readonly PendingValue[];
  /** The first position that no other row of this save takes. */
  readonly least: number;
}

/** Everything that differs between a context's entities and the database. */
export class ChangeSet {
  readonly changes = new ChangesByEntry();
  /** The same changes, in the order in which they were found. */
  readonly all: readonly Change[] = this.changes.all;
  /** The types of the changes, so that a rule that applies to none of them costs no pass over the rows. */
  readonly types: EntityType[] = [];
  /** The changes whose entries have flags, for the same reason. */
  readonly flagged: Change[] = [];
  /** For each untracked object that is not new: its own entry, or the tracked entry of its row. */
  readonly discovered = new Map<object, Entry>();
  /** The first new object that was found through a navigation and not added explicitly. */
  firstReached: Entry | undefined;
  /** The discovered stubs, which the context tracks after the save. */
  readonly stubs = new Map<Key, Map<unknown, Entry>>();
  /** The navigations that differ from their snapshots, and what they held. */
  readonly edits: { entry: Entry; navigation: Navigation; held: NavigationSnapshot }[] = [];
  /** The validation failures that are not about the value of a column. */
  readonly validationFailures: ValidationFailure[] = [];
  /** Rows appended to ordered collections whose last position has to be read from the database. */
  readonly appendedRows: AppendedRows[] = [];
  /** Attached entities that lack columns which are needed to check an edit of their navigations. */
  readonly partlyKnown: Entry[] = [];
  private inserted: Map<Key, Map<unknown, Change>> | undefined;
  private byTable: Map<EntityType, Entry[]> | undefined;
  readonly keys: KeyEquality;

  constructor(readonly tracker: Tracker) {
    this.keys = tracker.keys;
  }

  changeOf(entry: Entry): Change {
    let change = this.changes.get(entry);
    if (change) return change;
    change = new Change(entry);
    if (this.all.at(-1)?.type !== entry.type && !this.types.includes(entry.type)) this.types.push(entry.type);
    if (change.flags) this.flagged.push(change);
    this.changes.add(change);
    return change;
  }

  /** The row as it will be. */
  rowOf(entry: Entry): readonly Cell[] {
    return this.changes.get(entry)?.values ?? entry.original!;
  }

  /** The identity of these columns in the row as it will be. */
  identityOf(properties: readonly Property[], entry: Entry): unknown {
    return this.keys.identityOf(properties, this.rowOf(entry));
  }

  /** Groups entries by `identityOf` these columns. */
  groupBy(properties: readonly Property[], entries: Iterable<Entry>): Map<unknown, Entry[]> {
    const groups = new Map<unknown, Entry[]>();
    for (const entry of entries) append(groups, this.identityOf(properties, entry), entry);
    return groups;
  }

  /** Whether the entity is gone after the save. */
  isRemoved(entry: Entry): boolean {
    return this.changes.get(entry)?.isRemoved ?? false;
  }

  /** The changes that need a statement. */
  writes(): Change[] {
    return this.all.filter(({ isWrite }) => isWrite);
  }

  /** The insert with this key. Must be called after foreign keys have been propagated. */
  insertOf(key: Key, identity: unknown): Change | undefined {
    if (!this.inserted) {
      this.inserted = new Map();
      for (const change of this.all) {
        if (change.kind !== 'insert' || change.type.referencedBy.length === 0) continue;
        for (const own of [change.type.key, ...change.type.alternateKeys]) {
          const value = this.keys.identityOf(own.properties, change.values);
          if (value !== undefined) innerMap(this.inserted, own).set(value, change);
        }
      }
    }
    const change = this.inserted.get(key)?.get(identity);
    return change?.kind === 'insert' ? change : undefined;
  }

  /** The tracked and new entries that may be dependents in a relationship. Must be called after the graph walk. */
  candidatesFor({ dependent }: Relationship): Entry[] {
    if (!this.byTable) {
      this.byTable = new Map();
      for (const entry of new Set([...this.tracker.entries, ...this.changes.entries()]))
        if (entry.loadState !== 'stub') append(this.byTable, entry.type.root, entry);
    }
    return (this.byTable.get(dependent.root) ?? []).filter(({ type }) => dependent.family.includes(type));
  }
}
