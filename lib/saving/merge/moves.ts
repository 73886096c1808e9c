// Stored children that a graph puts under another parent. Each keeps its row, and leaves its old parent.
import { clearableParts, isKindOf, keyPartsOf, qualifiedName } from '../../model/lookups';
import { append, innerMap } from '../../model/maps';
import type { Key, Navigation, Property, Relationship, Stored } from '../../model/model';
import { isUnset } from '../../model/values';
import type { Entry } from '../../tracking/entries/entry';
import { updateFlags } from '../../tracking/entries/entry-flags';
import { setElements } from '../../tracking/navigations/collections';
import { isList, itemOf } from '../../tracking/navigations/elements';
import { isShown, setNavigation } from '../../tracking/navigations/navigation-slots';
import { raiseVersion, type Draft, type Parent } from './draft';
import { GraphObject } from './graph-object';
import { pairsIn, pathTo, type Refuse } from './patch';
import type { Paths } from './paths';
import { placesOf, type Holder, type StoredGraph } from './stored-graph';

export class Moves {
  /** The rows that the graph names by key under a parent that does not hold them. */
  readonly taken = new Set<Entry>();
  /** Moved rows whose children the graph gives, but which were loaded without their children. */
  readonly unread = new Map<Paths, Entry[]>();
  /** Each moved row, with the first draft that moves it. */
  readonly moved = new Map<Entry, Draft>();
  private readonly parents = new Map<Relationship, Map<Entry, Draft>>();
  private readonly given = new Map<Navigation, Map<Entry, true>>();
  private readonly movedOut = new Map<Navigation, Map<Entry, Set<object>>>();

  constructor(
    private readonly stored: StoredGraph,
    private readonly refuse: Refuse,
  ) {}

  /** Finds the row with this key elsewhere in the loaded graph. Gives null if the row is found but may not move. */
  rowFor({ via }: Parent, identity: unknown, path: string): Entry | null | undefined {
    const { target, relationship } = via;
    const entry = identity === undefined ? undefined : this.stored.find(target.key, identity);
    if (!entry) return undefined;
    const { name } = entry.type;
    if (entry === this.stored.root) this.refuse(path, 'names the root, which cannot stand under itself');
    else if (!isKindOf(entry.type, target)) this.refuse(path, `names a ${name}, which ${via.name} cannot hold`);
    else if (this.stored.hasParentOutside(entry, relationship))
      this.refuse(path, `names a ${name} that is in ${via.name} of a parent outside the graph`);
    else return entry;
    return null;
  }

  /** Notes the parent that a stored child stands under. */
  place(draft: Draft, { draft: parent, via }: Parent, isHeld: boolean): void {
    const { type, path, keys } = draft;
    const entry = draft.entry!;
    const { foreignKey, principalKey } = via.relationship;
    const parents = innerMap(this.parents, via.relationship);
    const other = parents.get(entry) ?? parent;
    if (other !== parent && (!parent.entry || other.entry !== parent.entry))
      this.refuse(path, `names a ${type.name} that also stands under another parent`);
    parents.set(entry, other);

    if (!isHeld) this.taken.add(entry);
    // A parent may hold the child only because of an earlier merge that is not saved yet.
    const parentKey = parent.entry && keys.identityOf(principalKey.properties, parent.entry.original!);
    if (isHeld && keys.identityOf(foreignKey, entry.original!) === parentKey) return;
    if (!this.moved.has(entry)) this.moved.set(entry, draft);
    draft.isMoved = true;
    const changesKey = foreignKey.some(
      (part, at) =>
        keyPartsOf(type).includes(part) &&
        keys.identityOf([part], draft.before) !== keys.identityOf([principalKey.properties[at]!], parent.rowAfter()),
    );
    if (changesKey) this.refuse(path, 'cannot move to another parent, which is a part of its key');
  }

  /** Notes that the graph gives the contents of a navigation. Gives false if the stored contents are not loaded. */
  isComparable({ entry, paths }: Draft, navigation: Navigation): boolean {
    if (!entry) return true;
    innerMap(this.given, navigation).set(entry, true);
    if (this.moved.size === 0 || this.stored.hasRead(entry, navigation)) return true;
    append(this.unread, paths, entry);
    return false;
  }

  /** Once the whole graph is matched: finds the parents that each moved row leaves. */
  settle(drafts: readonly Draft[]): void {
    const draftsOf = new Map<Entry, Draft[]>();
    for (const draft of drafts) if (draft.entry) append(draftsOf, draft.entry, draft);
    const isDropped: IsDropped = (key, identity) => {
      const entry = this.stored.find(key, identity);
      if (!entry || draftsOf.has(entry)) return false;
      return this.stored.holdersOf(entry).some((holder) => this.isReleasedBy(holder, draftsOf));
    };
    refuseMovesBeyondPaths(drafts, isDropped, this.refuse);
    for (const [entry, { path }] of this.moved) {
      const own = draftsOf.get(entry)!;
      for (const relationship of entry.type.foreignKeys) {
        const parent = this.parents.get(relationship)?.get(entry);
        if (parent) for (const draft of own) dropRedundantForeignKey(draft, relationship, parent);
      }
      for (const holder of this.stored.holdersOf(entry)) {
        const { relationship } = holder.via;
        const parent = this.parents.get(relationship)?.get(entry);
        if (parent ? parent.entry === holder.entry : !this.isReleasedBy(holder, draftsOf)) continue;
        const movedOut = innerMap(this.movedOut, holder.via);
        movedOut.set(holder.entry, (movedOut.get(holder.entry) ?? new Set<object>()).add(entry.entity));
        if (parent) continue;
        for (const draft of own) dropRedundantForeignKey(draft, relationship, undefined);
        const isRepointed = own.some(({ patch }) => relationship.foreignKey.some((part) => patch.columns.has(part)));
        if (relationship.required && !isRepointed)
          this.refuse(path, `must also stand in ${qualifiedName(holder.via)}, without which it would be deleted`);
      }
    }
  }

  /** Takes moved rows out of their old parents, which the graph need not mention. Runs after the drafts are applied. */
  apply(): void {
    for (const entry of this.moved.keys()) updateFlags(entry, { reparented: true });
    const touched = new Set<Entry>();
    for (const [via, byParent] of this.movedOut) {
      for (const [parent, movedOut] of byParent) {
        const places = placesOf(parent, via);
        const staying = places.filter((place) => !movedOut.has(itemOf(place)));
        touched.add(parent);
        if (staying.length === places.length) continue;
        if (via.kind === 'collection') setElements(parent.entity, via, staying);
        else setNavigation(parent.entity, via, null, isShown(parent.entity, via));
      }
    }
    for (const entry of touched) {
      raiseVersion(entry);
      for (const holder of this.moved.has(entry) ? [] : this.stored.holdersOf(entry)) touched.add(holder.entry);
    }
  }

  /** Whether a child that the graph omits here is removed, either from this navigation or along with an ancestor. */
  private isReleasedBy(holder: Holder, draftsOf: ReadonlyMap<Entry, unknown>): boolean {
    let above = holder;
    while (!draftsOf.has(above.entry)) above = this.stored.holdersOf(above.entry)[0]!;
    return this.given.get(above.via)?.has(above.entry) ?? false;
  }
}

/** A foreign key that only repeats the new parent is not an edit of its own. */
function dropRedundantForeignKey(draft: Draft, relationship: Relationship, parent: Draft | undefined): void {
  const { foreignKey, principalKey } = relationship;
  const { keys } = draft;
  const row = draft.rowAfter();
  const isRestated = parent
    ? keys.identityOf(foreignKey, row) === keys.identityOf(principalKey.properties, parent.rowAfter())
    : isUnset(row[foreignKey.at(-1)!.index]);
  if (!isRestated) return;
  for (const part of parent || relationship.required ? foreignKey : clearableParts(relationship))
    draft.patch.columns.delete(part);
}

/** Whether the row with this key was loaded, and the graph removes it. */
type IsDropped = (key: Key, identity: unknown) => boolean;

/** What the graph gives for a navigation at a level that the paths do not reach. */
interface Ignored {
  readonly navigation: Navigation;
  readonly source: unknown;
  readonly path: string;
  readonly parentValue: (property: Property) => Stored | undefined;
}

/**
 * A child that has moved below the last level of the paths is missing from its old parent. The merge is refused, since
 * the child would otherwise be deleted.
 */
function refuseMovesBeyondPaths(drafts: readonly Draft[], isDropped: IsDropped, refuse: Refuse): void {
  const { keys } = drafts[0]!;
  const followed = drafts[0]!.paths.childNavigations();
  const ignored: Ignored[] = [];
  for (const draft of drafts) {
    for (const [navigation, source] of draft.patch.navigations) {
      if (!followed.has(navigation) || draft.paths.navigations.has(navigation)) continue;
      const path = pathTo(draft.path, navigation.name);
      ignored.push({ navigation, source, path, parentValue: (property) => draft.after(property) });
    }
  }
  const seen = new Set<unknown>();
  for (const { navigation, source, path, parentValue } of ignored) {
    const { target, relationship } = navigation;
    for (const item of objectsIn(navigation, source)) {
      const given = seen.size < seen.add(item).size && GraphObject.from(target, item, path, () => {});
      if (!given) continue;
      const key = new Map(
        target.key.properties.map((part) => {
          const inherited = relationship.principalKey.properties[relationship.foreignKey.indexOf(part)];
          return [part, inherited ? parentValue(inherited) : given.column(part)];
        }),
      );
      const reason = `holds a ${target.name} that has moved here, so include must reach this ${qualifiedName(navigation)}`;
      if (isDropped(target.key, keys.identityOfValues([...key.keys()], [...key.values()]))) refuse(path, reason);
      for (const further of followed) {
        if (!target.family.some(({ navigations }) => navigations.includes(further))) continue;
        const held = given.members.get(further.name);
        if (held) ignored.push({ navigation: further, source: held, path, parentValue: (part) => key.get(part) });
      }
    }
  }
}

function objectsIn({ keyed }: Navigation, source: unknown): unknown[] {
  const held = keyed ? (pairsIn(source) ?? []).map(([, value]) => value) : [source];
  return held.flatMap((value) => (isList(value) ? [...value] : [value]));
}
