// Saves and restores the fields of entities. Edits cannot be observed, so every transaction saves the fields of all
// tracked entities, and few ever restore them. One flat list costs far less than an object or a closure for each.
import { refill } from '../../model/containers';
import { hasReferences, holderOf, hiddenStateOf, valueMembers, type Fields } from '../../model/instances';
import type { EntityType, Navigation, Property, Stored, Structure } from '../../model/model';
import { Refusal, fromStored, matchesStored, toStored } from '../../model/values';
import { NO_ELEMENTS } from '../entries/entry';
import { setElements } from '../navigations/collections';
import { UNLOADED, peek, unloadedSlot } from '../navigations/navigation-slots';
import { elementsOf, itemOf } from '../navigations/elements';

const ABSENT = Symbol('absent');

/** `save` and `restore` go through the members in the same order. */
export class SavedFields {
  private readonly list: unknown[] = [];
  private next = 0;

  /** @param onReached is called with each object in a navigation */
  constructor(private readonly onReached: (item: object) => void) {}

  /** Returns the index to restore the fields from. */
  save(type: EntityType, entity: object): number {
    const start = this.list.length;
    this.saveValues(type, entity as Fields);
    for (const navigation of type.navigations) this.saveNavigation(navigation, entity);
    return start;
  }

  restore(type: EntityType, entity: object, start: number): void {
    this.next = start;
    this.restoreValues(type, entity as Fields);
    for (const navigation of type.navigations) this.restoreNavigation(navigation, entity);
  }

  private saveValues(structure: Structure, holder: Fields): void {
    const { list } = this;
    for (const member of valueMembers(structure)) {
      const value = holder[member.field];
      list.push(value === undefined && !(member.field in holder) ? ABSENT : value);
      if (typeof value !== 'object' || value === null) continue;
      if (member.kind === 'owned') this.saveValues(member, value as Fields);
      else list.push(toStored(member, value));
    }
    if (hasReferences(structure)) list.push([...hiddenStateOf(holder)]);
  }

  private restoreValues(structure: Structure, holder: Fields): void {
    for (const member of valueMembers(structure)) {
      let value = this.take();
      if (typeof value === 'object' && value !== null) {
        if (member.kind === 'owned') this.restoreValues(member, value as Fields);
        else value = asItWas(member, value, this.take<Stored | Refusal>());
      }
      if (value === ABSENT) Reflect.deleteProperty(holder, member.field);
      else Reflect.set(holder, member.field, value);
    }
    if (hasReferences(structure)) refill(hiddenStateOf(holder), this.take<unknown[]>());
  }

  private saveNavigation(navigation: Navigation, entity: object): void {
    const held = peek(entity, navigation);
    if (held === UNLOADED) return void this.list.push(unloadedSlot(navigation), undefined);
    const holder = holderOf(entity, navigation.owner);
    const slot = holder && Object.getOwnPropertyDescriptor(holder, navigation.field);
    const current = navigation.kind === 'collection' ? elementsOf(navigation, held) : undefined;
    const copy = current && [...current];
    this.list.push(slot, copy?.length === 0 ? NO_ELEMENTS : copy);
    if (navigation.kind === 'reference') this.reach(held);
    else for (const element of copy ?? NO_ELEMENTS) this.reach(itemOf(element));
  }

  private restoreNavigation(navigation: Navigation, entity: object): void {
    const [slot, elements] = [this.take<PropertyDescriptor | undefined>(), this.take<object[] | undefined>()];
    const holder = holderOf(entity, navigation.owner) ?? {};
    if (slot) Reflect.defineProperty(holder, navigation.field, slot);
    else Reflect.deleteProperty(holder, navigation.field);
    if (elements) setElements(entity, navigation, elements);
  }

  private reach(item: unknown): void {
    if (typeof item === 'object' && item !== null) this.onReached(item);
  }

  private take<Saved = unknown>(): Saved {
    return this.list[this.next++] as Saved;
  }
}

/** The same Date, Buffer or JSON value, unless it was edited in place. */
function asItWas(property: Property, value: object, stored: Stored | Refusal): unknown {
  return stored instanceof Refusal || matchesStored(property, value, stored) ? value : fromStored(property, stored);
}
