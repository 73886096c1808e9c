// Copies each principal's key into the foreign keys of the dependents that navigations link to it.
import { failure } from '../../errors/messages';
import { keyPartsOf, qualifiedName } from '../../model/lookups';
import type { Navigation, Property } from '../../model/model';
import { isUnset } from '../../model/values';
import type { Cell } from '../entries/cells';
import type { Entry } from '../entries/entry';
import { foreignKeyPartsOf, type Change } from './change';
import type { ChangeSet } from './change-set';

interface KeyCopy {
  readonly change: Change;
  readonly into: Property;
  readonly principal: Entry;
  readonly from: Property;
  readonly via: Navigation;
}

export function propagateForeignKeys(set: ChangeSet): void {
  const copies: KeyCopy[] = [];
  /** The copies that decide a column's value and have not been made yet. Other copies into that column must agree. */
  const waiting = new Map<Change, KeyCopy[]>();
  for (const change of set.all) {
    if (change.kind === 'delete' || !change.relationshipEdits) continue;
    const all = copiesInto(change);
    const own = all.filter(decides);
    // Only a key that is also a foreign key can still change. Other keys are copied at once, which saves memory.
    if (all.some(({ principal, from }) => foreignKeyPartsOf(principal.type).has(from))) {
      copies.push(...all);
      waiting.set(change, own);
    } else {
      for (const copy of own) copyKey(set, copy);
      for (const copy of all) check(set, copy);
    }
  }
  const take = (change: Change | undefined, into: Property): KeyCopy | undefined => {
    const own = change && waiting.get(change);
    const at = own?.findIndex((copy) => copy.into === into) ?? -1;
    return at < 0 ? undefined : own!.splice(at, 1)[0];
  };
  for (const { change, into } of copies) {
    // A key may itself come from further up, through a chain of any length.
    const chain: KeyCopy[] = [];
    for (let copy = take(change, into); copy; copy = take(set.changes.get(copy.principal), copy.from)) chain.push(copy);
    for (const copy of chain.reverse()) copyKey(set, copy);
  }
  for (const copy of copies) check(set, copy);
}

function copiesInto(change: Change): KeyCopy[] {
  const copies: KeyCopy[] = [];
  for (const relationship of change.relationshipEdits!.keys()) {
    const { principal, via } = change.relationshipEdits!.get(relationship)!;
    const { foreignKey, principalKey } = relationship;
    for (let part = 0; principal && part < foreignKey.length; part++)
      copies.push({ change, into: foreignKey[part]!, principal, from: principalKey.properties[part]!, via: via! });
  }
  return copies;
}

/** The first copy into a column decides its value, if a navigation may decide that column. */
function decides({ change, into }: KeyCopy, at: number, all: readonly KeyCopy[]): boolean {
  for (let earlier = 0; earlier < at; earlier++) if (all[earlier]!.into === into) return false;
  return isOpen(change, into);
}

function sourceOf(set: ChangeSet, { principal, from }: KeyCopy): Cell {
  return set.rowOf(principal)[from.index]!;
}

/** A column that already refers to that key keeps its own spelling of it. */
function copyKey(set: ChangeSet, copy: KeyCopy): void {
  const { change, into } = copy;
  const source = sourceOf(set, copy);
  const held = change.values[into.index]!;
  change.assign(into, set.keys.areSame(into, held, source) ? held : source);
}

function check(set: ChangeSet, copy: KeyCopy): void {
  const { change, into } = copy;
  const source = sourceOf(set, copy);
  if (source === null || set.keys.areSame(into, source, change.values[into.index]) || change.kind === 'drop') return;
  if (isStoredKeyPart(change, into)) throw failure('key-changed', qualifiedName(into));
  const edits = change.relationshipEdits!;
  const sides = edits.keys().filter(({ foreignKey }) => foreignKey.includes(into));
  const other = sides.map((side) => edits.get(side)!.via).find((via) => via && via !== copy.via);
  const rival = (change.assigned.has(into) && other) || into;
  throw failure('conflicting-changes', qualifiedName(rival), qualifiedName(copy.via));
}

/** Whether a navigation may decide the column: the user has not set it, and it is not part of a stored key. */
function isOpen(change: Change, property: Property): boolean {
  const { assigned, entry, values, refusals } = change;
  // Kindred assigned the value for lack of another: a default, the zero of an enum, or null in a new owned value.
  const isFallback =
    assigned.has(property) &&
    (entry.original
      ? property.owner !== undefined && values[property.index] === null
      : property.default !== undefined || isUnset(values[property.index]));
  return (isFallback || !change.differs(property)) && !refusals?.has(property) && !isStoredKeyPart(change, property);
}

export function isStoredKeyPart({ entry, type }: Change, property: Property): boolean {
  return entry.original !== undefined && keyPartsOf(type).includes(property);
}
