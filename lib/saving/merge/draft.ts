// What a merge will do to one entity. No entity is edited until the whole graph has been accepted.
import { failure } from '../../errors/messages';
import { Refusal } from '../../model/column-types';
import { construct, emptyRow, holderOf, type Fields } from '../../model/instances';
import { isInside, keyPartsOf } from '../../model/lookups';
import type { EntityType, Navigation, Property, Relationship, Stored } from '../../model/model';
import { fromStored, toStored } from '../../model/values';
import { foreignKeyPartsOf } from '../../tracking/detect/change';
import type { Entry } from '../../tracking/entries/entry';
import { updateFlags } from '../../tracking/entries/entry-flags';
import type { KeyEquality } from '../../tracking/entries/key-equality';
import { currentValue, setValue } from '../../tracking/entries/member-values';
import type { Tracker } from '../../tracking/entries/tracker';
import { setElements } from '../../tracking/navigations/collections';
import { mapElement } from '../../tracking/navigations/elements';
import { isShown, setNavigation } from '../../tracking/navigations/navigation-slots';
import { assignValues } from '../../tracking/operations/assign-values';
import { force } from '../../tracking/operations/force-and-revert';
import type { Patch } from './patch';
import type { Paths } from './paths';

/** An entity of the graph, or a shared row. `entry` is set by the time that the merge is applied. */
export interface Target {
  readonly entry?: Entry | undefined;
}

export interface Placed {
  readonly target: Target;
  readonly key: Stored | undefined;
}

export interface Parent {
  readonly draft: Draft;
  readonly via: Navigation;
}

export class Draft {
  /** The entity's values before the merge. A new entity has only the foreign key to its parent. */
  readonly before: Stored[];
  /** The references that change. The target of a cleared reference is undefined. */
  readonly references = new Map<Relationship, Target | undefined>();
  /** The new contents of the navigations that change. */
  readonly contents = new Map<Navigation, Placed[]>();
  /** Whether the plan already changes the entity or a descendant, so that the save will check its version. */
  isSurelyWritten = false;
  /** Whether the entity is a stored child that comes from another parent. */
  isMoved = false;
  /** Whether a descendant has changed. */
  private isTouched = false;

  /** @param entry undefined for a new entity, until it is made */
  constructor(
    readonly type: EntityType,
    public entry: Entry | undefined,
    readonly patch: Patch,
    readonly paths: Paths,
    readonly path: string,
    readonly parent: Parent | undefined,
    readonly keys: KeyEquality,
  ) {
    this.before = emptyRow(type);
    for (const property of entry ? type.properties : []) {
      const stored = toStored(property, currentValue(entry!, property));
      this.before[property.index] = stored instanceof Refusal ? entry!.original![property.index]! : stored;
    }
    if (entry && keys.folds) this.keepSpellings();
    if (entry || !parent) return;
    const { foreignKey, principalKey } = parent.via.relationship;
    for (const [part, { index }] of foreignKey.entries())
      this.before[index] = parent.draft.after(principalKey.properties[part]!);
  }

  /** A key or foreign key that the collation holds equal to the current value is not an edit. */
  private keepSpellings(): void {
    const { columns } = this.patch;
    for (const part of [...keyPartsOf(this.type), ...foreignKeyPartsOf(this.type)])
      if (columns.has(part) && this.keys.areSame(part, columns.get(part), this.before[part.index]))
        columns.delete(part);
  }

  after(property: Property): Stored {
    const { columns } = this.patch;
    return columns.has(property) ? columns.get(property)! : this.before[property.index]!;
  }

  rowAfter(): Stored[] {
    const row = [...this.before];
    for (const [{ index }, stored] of this.patch.columns) row[index] = stored;
    return row;
  }

  /** Constructs a new entity. The user's constructor may throw, so this runs before any tracked entity is edited. */
  make(tracker: Tracker): void {
    const { type, patch } = this;
    const changes = patch.columns.size + this.contents.size > 0 || this.isMoved;
    if (this.entry && changes && Object.isFrozen(this.entry.entity))
      throw failure('invalid-argument', `The ${type.name} of merge()`, 'one that is not frozen');
    if (this.entry) return;
    const entity = construct(type, () => patch.valuesFor(type, undefined));
    this.entry = tracker.untrackedEntry(entity, type);
    assignValues(type, entity, patch.valuesFor(type, entity as Fields), 'merge()');
  }

  /** Must be called for children before their parents. */
  apply(): void {
    const { type, patch } = this;
    const entry = this.entry!;
    const { entity, original } = entry;
    const isEdited =
      !original ||
      patch.columns.size > 0 ||
      [...patch.owned].some(([owned, there]) => there !== (holderOf(entity, owned) !== undefined));
    if (original && isEdited) assignValues(type, entity, patch.valuesFor(type, entity as Fields), 'merge()', false);
    for (const [property, stored] of patch.columns)
      if (property.shadow && holderOf(entity, property.owner)) setValue(entry, property, fromStored(property, stored));
    for (const [{ toPrincipal }, target] of this.references)
      if (toPrincipal) setNavigation(entity, toPrincipal, target?.entry!.entity ?? null, isShown(entity, toPrincipal));
    for (const [navigation, placed] of this.contents) {
      const places = placed.map(({ target, key }) =>
        key === undefined ? target.entry!.entity : mapElement(key, target.entry!.entity),
      );
      if (navigation.kind === 'collection') setElements(entity, navigation, places);
      else setNavigation(entity, navigation, places[0] ?? null, true);
    }
    if (isEdited || this.isMoved) updateFlags(entry, { mustPassFilters: true });
    if (!isEdited && !this.isTouched && this.contents.size === 0) return;
    if (original) raiseVersion(entry);
    if (this.parent) this.parent.draft.isTouched = true;
  }

  /** Whether a column lies in an owned value that the graph sets to null. */
  isDropped(property: Property): boolean {
    return [...this.patch.owned].some(([owned, there]) => !there && isInside(property, owned));
  }
}

/** A parent's version covers its children too. Otherwise two edits of the children would never conflict. */
export function raiseVersion(entry: Entry): void {
  const versions = entry.type.properties.filter(({ token }) => token === 'version');
  force(entry, versions);
}
