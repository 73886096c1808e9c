import type { ValidationFailure } from '../../errors/errors';
import { append, indexIn } from '../../model/maps';
import type { EntityType, Key, Navigation, Relationship } from '../../model/model';
import type { Entry, NavigationSnapshot } from '../entries/entry';
import type { Cell, PendingValue } from '../entries/identity';
import type { KeyEquality } from '../entries/key-equality';
import type { Tracker } from '../entries/tracker';
import { Change } from './change';
import { ChangesByEntry } from './changes-by-entry';

export interface Tail {
  readonly navigation: Navigation;
  /** The foreign key to the collection's owner. */
  readonly owner: readonly Cell[];
  readonly positions: readonly PendingValue[];
  /** The first position that no other row of this save takes. */
  readonly least: number;
}

/** Everything that differs between a context's objects and the database. */
export class ChangeSet {
  readonly changes = new ChangesByEntry();
  /** The same changes, in the order in which they were found. */
  readonly all: readonly Change[] = this.changes.all;
  /** The classes among them, so that a rule which none of those has costs no pass over the rows. */
  readonly types: EntityType[] = [];
  /** Those of entities that were attached, copied or linked, for the same reason. */
  readonly withIntent: Change[] = [];
  /** For untracked objects that are not new: their own entry, or the one that they stand for. */
  readonly discovered = new Map<object, Entry>();
  /** The first new object that was not added, and that a navigation leads to. */
  firstReached: Entry | undefined;
  /** Stubs among the discovered that the context will track from now on. */
  readonly stubs = new Map<Key, Map<unknown, Entry>>();
  /** The navigations that differ from their snapshots, and what they held. */
  readonly edits: { entry: Entry; navigation: Navigation; held: NavigationSnapshot }[] = [];
  /** What cannot be saved, and is no value of a column. */
  readonly faults: ValidationFailure[] = [];
  /** Rows that go after the last of a collection, wherever the database says that is. */
  readonly tails: Tail[] = [];
  /** Attached entities that lack columns without which a change of their navigations cannot be judged. */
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
    if (change.intent) this.withIntent.push(change);
    this.changes.add(change);
    return change;
  }

  /** The row as it will be. */
  rowOf(entry: Entry): readonly Cell[] {
    return this.changes.get(entry)?.values ?? entry.original!;
  }

  /** The changes that need a statement. */
  writes(): Change[] {
    return this.all.filter(({ isWrite }) => isWrite);
  }

  /** The new row with this key. To be asked once keys have flowed to their foreign keys. */
  insertOf(key: Key, identity: unknown): Change | undefined {
    if (!this.inserted) {
      this.inserted = new Map();
      for (const change of this.all) {
        if (change.kind !== 'insert' || change.type.referencedBy.length === 0) continue;
        for (const own of [change.type.key, ...change.type.alternateKeys]) {
          const value = this.keys.identityOf(own.properties, change.values);
          if (value !== undefined) indexIn(this.inserted, own).set(value, change);
        }
      }
    }
    const change = this.inserted.get(key)?.get(identity);
    return change?.kind === 'insert' ? change : undefined;
  }

  /** The tracked and new entities that may be dependents in a relationship. To be asked once all are discovered. */
  candidatesFor({ dependent }: Relationship): Entry[] {
    if (!this.byTable) {
      this.byTable = new Map();
      for (const entry of new Set([...this.tracker.entries, ...this.changes.entries()])) {
        if (entry.knowledge !== 'stub') append(this.byTable, entry.type.root, entry);
      }
    }
    return (this.byTable.get(dependent.root) ?? []).filter(({ type }) => dependent.family.includes(type));
  }
}
