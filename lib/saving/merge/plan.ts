// Compares a graph with the loaded entities, and works out the edits that would make them match.
import { types } from 'node:util';
import { kindOf } from '../../errors/wording';
import { Refusal } from '../../model/column-types';
import { holderOf } from '../../model/instances';
import { keyPartsOf, pointsToPrincipal } from '../../model/lookups';
import type { Navigation, Property, Stored } from '../../model/model';
import { fromStored, isUnset, matchesStored } from '../../model/values';
import { foreignKeyPartsOf, isEnumKeyValue } from '../../tracking/detect/change';
import type { Entry } from '../../tracking/entries/entry';
import type { Tracker } from '../../tracking/entries/tracker';
import { isList, itemOf, mapKeyOf } from '../../tracking/navigations/elements';
import { Draft, type Parent, type Placed } from './draft';
import { GraphObject } from './graph-object';
import { Moves } from './moves';
import { Patch, pairsIn, pathTo, storedFromName, type Refuse } from './patch';
import type { Paths } from './paths';
import { SharedRows, type Hidden } from './references';
import { placesOf, storedAt, type StoredGraph } from './stored-graph';

/** One object that the graph gives for a navigation. */
interface Item {
  readonly source: unknown;
  readonly key: Stored | undefined;
  readonly path: string;
}

/** Where the graph has a child. */
interface Position {
  readonly parent: Parent;
  /** The child's key in its parent's Map. */
  readonly mapKey: Stored | undefined;
  /** Whether the parent holds the child already. */
  readonly isHeld: boolean;
}

/** What earlier plans of the same graph have found out. */
export interface Findings {
  readonly stored: StoredGraph;
  hidden?: Hidden;
  /** The rows that the graph moves elsewhere. An object without a key cannot stand for one of them in its old place. */
  readonly vacated: Set<Entry>;
  /** Whether the graph will be refused, and no more faults would be reported. */
  readonly hasEnoughFaults: () => boolean;
}

export class MergePlan {
  /** Parents before their children. */
  readonly drafts: Draft[] = [];
  readonly stale: Entry[] = [];
  /** The entities whose given version equals the loaded one. */
  readonly versioned: Draft[] = [];
  readonly shared: SharedRows;
  readonly moves: Moves;
  /** The stored children that are missing from their parents. */
  readonly released: Entry[] = [];
  /** The rows that an object without a key stands for. */
  readonly matchedByPlace: Entry[] = [];

  constructor(
    private readonly tracker: Tracker,
    private readonly refuse: Refuse,
    private readonly findings: Findings,
  ) {
    this.shared = new SharedRows(refuse, findings.hidden);
    this.moves = new Moves(findings.stored, refuse);
  }

  addRoot(given: GraphObject, paths: Paths): this {
    this.add(given, this.findings.stored.root, paths);
    if (this.released.length + this.moves.moved.size > 0) this.moves.settle(this.drafts);
    // Foreign keys are checked last, because a move elsewhere in the graph may explain a change.
    for (const draft of this.drafts) this.shared.checkForeignKeys(draft);
    return this;
  }

  private add(given: GraphObject, entry: Entry | undefined, paths: Paths, position?: Position): Draft | undefined {
    const { parent, mapKey, isHeld = false } = position ?? {};
    const { path } = given;
    const type = entry?.type ?? given.newType();
    if (!type) return undefined;
    if (!given.fits(type))
      this.refuse(pathTo(path, type.hierarchy!.discriminator.name), 'follows from the class, and cannot change');
    const patch = new Patch(this.refuse, entry?.entity).read(type, given.members, path);
    const draft = new Draft(type, entry, patch, paths, path, parent, this.tracker.keys);
    this.drafts.push(draft);
    if (entry && parent) this.moves.place(draft, parent, isHeld);
    this.shared.readReferences(draft);
    if (mapKey !== undefined) this.takeMapKey(draft, parent!.via.keyed!.property, mapKey);
    for (const property of type.properties) {
      if (entry && draft.isDropped(property) && foreignKeyPartsOf(type).has(property))
        patch.columns.set(property, null);
      if (patch.columns.has(property) && !this.isEdit(draft, property)) patch.columns.delete(property);
    }
    for (const [navigation, source] of patch.navigations) {
      const items =
        paths.navigations.has(navigation) && this.itemsIn(navigation, source, pathTo(path, navigation.name));
      if (items && this.moves.isComparable(draft, navigation)) this.match(draft, navigation, items);
    }
    if (!entry || patch.columns.size + draft.contents.size > 0) draft.isSurelyWritten = true;
    if (parent && draft.isSurelyWritten) parent.draft.isSurelyWritten = true;
    return draft;
  }

  private takeMapKey({ patch, before, path }: Draft, property: Property, key: Stored): void {
    const own = patch.columns.get(property);
    if (!isUnset(own) && own !== key && own !== before[property.index])
      this.refuse(pathTo(path, property.name), 'differs from the key that it stands under');
    patch.columns.set(property, key);
  }

  /** Whether a column that the graph gives is to be set. */
  private isEdit(draft: Draft, property: Property): boolean {
    const { type, entry, before, parent } = draft;
    const value = draft.after(property);
    const refuse = (reason: string): false => {
      this.refuse(pathTo(draft.path, property.name), reason);
      return false;
    };
    if (property === type.hierarchy?.discriminator || property === parent?.via.position) return false;
    if (property.token === 'version') {
      if (entry && value !== entry.original![property.index]) this.stale.push(entry);
      else if (entry) this.versioned.push(draft);
      return false;
    }
    const isForeign = foreignKeyPartsOf(type).has(property);
    const held = before[property.index]!;
    // The order of the members of JSON is no edit.
    const isSame =
      value === held || (property.type.kind === 'json' && matchesStored(property, fromStored(property, value), held));
    if (parent?.via.relationship.foreignKey.includes(property)) {
      const { foreignKey, principalKey } = parent.via.relationship;
      const ofParent = parent.draft.after(principalKey.properties[foreignKey.indexOf(property)]!);
      // The foreign key of a moved child may still name its old parent.
      if (isSame || isUnset(value) || draft.keys.areSame(property, value, ofParent)) return false;
      return refuse('names another parent than the one that it stands under');
    }
    if (property.generated && isUnset(value)) return false;
    if (!entry && property.generated === 'database')
      return refuse(parent ? `names a ${type.name} that is not in ${parent.via.name}` : 'is given by the database');
    if (!entry && isForeign && isUnset(value) && !isEnumKeyValue(type, property, value)) return false;
    // In an owned value that is yet to be constructed, even an equal value must be set, to override an initialiser.
    if (entry && isSame) return !isForeign && !holderOf(entry.entity, property.owner);
    if (entry && keyPartsOf(type).includes(property)) return refuse('is a key, and cannot change');
    return value !== null || !property.required || isForeign || refuse('is required');
  }

  private itemsIn({ kind, keyed }: Navigation, source: unknown, path: string): Item[] | undefined {
    const listed = (list: unknown, key: Stored | undefined, at: string): Item[] | undefined => {
      if (isList(list)) return Array.from(list, (item, place) => ({ source: item, key, path: `${at}[${place}]` }));
      return void this.refuse(at, `must be an array, not ${kindOf(list)}`);
    };
    if (kind === 'reference') return source === null ? [] : [{ source, key: undefined, path }];
    if (!keyed) return listed(source, undefined, path);
    const pairs = pairsIn(source);
    if (!pairs) return void this.refuse(path, `must be an object, not ${kindOf(source)}`);
    const seen = new Set<Stored>();
    return pairs.flatMap(([name, held], place) => {
      const [key, at] = [storedFromName(keyed.property, name, types.isMap(source)), `${path}[${place}]`];
      if (key instanceof Refusal) this.refuse(at, `has a key that ${key.reason}`);
      else if (seen.size === seen.add(key).size) this.refuse(at, 'has the same key as another');
      else return keyed.grouped ? (listed(held, key, at) ?? []) : [{ source: held, key, path: at }];
      return [];
    });
  }

  private match(draft: Draft, navigation: Navigation, items: readonly Item[]): void {
    const { entry } = draft;
    const { target, keyed, onward } = navigation;
    const places = entry ? placesOf(entry, navigation) : [];
    const stored = new Map<unknown, Entry>();
    const underKey = new Map<Stored | undefined, Entry>();
    for (const place of places) {
      const held = storedAt(this.tracker, place);
      if (!held) continue;
      stored.set(this.tracker.keys.identityOf(target.key.properties, held.original!), held);
      if ((navigation.kind === 'reference' || keyed?.grouped === false) && !this.findings.vacated.has(held))
        underKey.set(mapKeyOf(place), held);
    }
    const placed = onward
      ? this.matchLinks(navigation, items, stored)
      : this.matchChildren({ draft, via: navigation }, items, stored, underKey);

    const isOrdered = navigation.position !== undefined;
    const keysOf = new Map<unknown, Set<unknown>>();
    for (const place of places)
      keysOf.set(itemOf(place), (keysOf.get(itemOf(place)) ?? new Set()).add(mapKeyOf(place)));
    const stays = ({ target: { entry: held }, key }: Placed, at: number): boolean =>
      !!keysOf.get(held?.entity)?.has(key) && (!isOrdered || itemOf(places[at]) === held!.entity);
    if (!entry || placed.length !== places.length || !placed.every(stays)) draft.contents.set(navigation, placed);
  }

  private matchLinks({ target, keyed }: Navigation, items: readonly Item[], stored: Map<unknown, Entry>): Placed[] {
    const seen = new Set<unknown>();
    const parts = [...target.key.properties, keyed?.property];
    return items.flatMap(({ source, key, path }): Placed[] => {
      const values = this.shared.keyIn(target, target.key, source, path);
      if (!values) return [];
      const identity = this.tracker.keys.identityOfValues(parts, keyed?.onLink ? [...values, key] : values);
      if (seen.size === seen.add(identity).size) this.refuse(path, `names the same ${target.name} as another`);
      const check = ({ original }: Entry): void => {
        if (keyed && !keyed.onLink && original![keyed.property.index] !== key)
          this.refuse(path, `must stand under its own ${keyed.property.name}`);
      };
      const entry = stored.get(this.tracker.keys.identityOfValues(parts, values));
      if (entry) check(entry);
      return [{ target: entry ? { entry } : this.shared.want(target, target.key, { values, path, check }), key }];
    });
  }

  private matchChildren(
    parent: Parent,
    items: readonly Item[],
    stored: Map<unknown, Entry>,
    underKey: Map<Stored | undefined, Entry>,
  ): Placed[] {
    const { target } = parent.via;
    const paths = parent.draft.paths.navigations.get(parent.via)!;
    const named = items.flatMap(({ source, key, path }) => {
      const given = GraphObject.from(target, source, path, this.refuse);
      return given ? [{ given, key, identity: this.identityOfChild(parent, given, key) }] : [];
    });
    const taken = new Set(named.map(({ identity }) => stored.get(identity)));
    for (const held of stored.values()) if (!taken.has(held)) this.released.push(held);
    const seen = new Set<unknown>();
    return named.flatMap(({ given, key, identity }): Placed[] => {
      if (identity !== undefined && seen.size === seen.add(identity).size)
        this.refuse(given.path, `names the same ${target.name} as another`);
      // An object without a key stands for the stored child in the same place.
      const inPlace = identity === undefined && !taken.has(underKey.get(key)) ? underKey.get(key) : undefined;
      if (inPlace) this.matchedByPlace.push(inPlace);
      const held = stored.get(identity) ?? inPlace;
      const entry = held ?? this.moves.rowFor(parent, identity, given.path);
      if (entry === null || (!entry && this.findings.hasEnoughFaults())) return [];
      const draft = this.add(given, entry, paths, { parent, mapKey: key, isHeld: held !== undefined });
      return draft ? [{ target: draft, key }] : [];
    });
  }

  /** Parts of a child's key may come from its parent, its place in a Map, or one of its references. */
  private identityOfChild({ draft, via }: Parent, given: GraphObject, mapKey: Stored | undefined): unknown {
    const { foreignKey, principalKey } = via.relationship;
    const { references } = draft.paths.navigations.get(via)!;
    const values = via.target.key.properties.map((part) => {
      if (foreignKey.includes(part)) return draft.after(principalKey.properties[foreignKey.indexOf(part)]!);
      if (part === via.keyed?.property) return part.generated && isUnset(mapKey) ? null : mapKey;
      const own = given.column(part);
      const reference = via.target.navigations.find(
        (other) =>
          pointsToPrincipal(other) && other.relationship.foreignKey.includes(part) && given.members.get(other.name),
      );
      if (!reference || !isUnset(own) || (own !== null && !references.has(reference.relationship))) return own;
      const { principal, principalKey: theirs, foreignKey: parts } = reference.relationship;
      const at = pathTo(given.path, reference.name);
      return this.shared.keyIn(principal, theirs, given.members.get(reference.name), at)?.[parts.indexOf(part)];
    });
    return this.tracker.keys.identityOfValues(via.target.key.properties, values);
  }
}
