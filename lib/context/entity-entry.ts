// What a context knows about one entity, as users see it.
import { failure } from '../errors/messages';
import type { Values } from '../metadata/types';
import { holderOf } from '../model/instances';
import { namesOf } from '../model/lookups';
import { fromStored, isUnset } from '../model/values';
import type { KeyValue } from '../query/execution/by-key';
import type { QueryRunner } from '../query/execution/query-runner';
import { reload } from '../query/execution/reload';
import type { EntityState, EntityStates } from '../tracking/detect/states';
import type { Entry as Tracked } from '../tracking/entries/entry';
import { currentValue, isModified, setValue } from '../tracking/entries/member-values';
import { assignValues, valuesByName } from '../tracking/operations/assign-values';
import { setModified, setState } from '../tracking/operations/set-state';
import { stateOf } from '../tracking/operations/state-reader';

/** One column of one entity. */
export interface PropertyEntry<T> {
  /** The value now. Setting it is the way to write a shadow property. */
  current: T;
  /** As it was read or last saved; undefined for a new entity, and where an attached one did not tell. */
  readonly original: T;
  /** Set it to have the column written although it has not changed, or clear it to put the original value back. */
  isModified: boolean;
}

/** An entity as a context sees it. */
export interface Entry<E> {
  /** The object itself. */
  readonly entity: E;
  /** Undefined until a generated key has its value. */
  readonly key: KeyValue | undefined;
  /**
   * What the next save would do with it.
   * Setting it to `unchanged` puts the original values back, and to `modified` has every column written.
   */
  state: EntityState;
  /** By name, also a shadow property or one inside an owned value, such as `address.city`. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- only the caller knows the type of a shadow property
  property<T = any>(name: string): PropertyEntry<T>;
  /** Sets the members that are given, by their public names, or copies those of another instance. */
  setValues(values: Values<E>): void;
  /** Reads the row again, dropping unsaved edits to its columns and references. If it is gone, so is the tracking. */
  reload(): Promise<void>;
}

declare module '../errors/errors' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- errors come before entries in the layers
  interface StaleEntry extends Entry<object> {}
}

export class EntityEntry<E> implements Entry<E> {
  readonly #first: Tracked;
  readonly #runner: QueryRunner;
  #states: EntityStates | undefined;

  constructor(tracked: Tracked, runner: QueryRunner, states?: EntityStates) {
    this.#states = states;
    this.#first = tracked;
    this.#runner = runner;
  }

  get entity(): E {
    return this.#tracked.entity as E;
  }

  get state(): EntityState {
    return this.#states?.of(this.#tracked) ?? stateOf(this.#runner.tracker, this.#tracked);
  }

  set state(state: EntityState) {
    setState(this.#runner.tracker, this.#tracked, state);
    this.#states = undefined;
  }

  get key(): KeyValue | undefined {
    const tracked = this.#tracked;
    const { properties } = tracked.type.key;
    const values = properties.map((part) => currentValue(tracked, part));
    const isMissing = (value: unknown, at: number): boolean =>
      value == null || (!tracked.original && !!properties[at]!.generated && isUnset(value));
    if (values.length === 0 || values.some(isMissing)) return undefined;
    return values.length === 1 ? values[0]! : Object.fromEntries(properties.map(({ name }, at) => [name, values[at]]));
  }

  property<T>(name: string): PropertyEntry<T> {
    const entry = (): Tracked => this.#tracked;
    const forgetStates = (): void => (this.#states = undefined);
    const { type } = entry();
    const property = type.properties.find((candidate) => candidate.name === name);
    if (!property) throw failure('unknown-property', type.name, String(name), namesOf(type.properties));
    return {
      get current(): T {
        const tracked = entry();
        const value = currentValue(tracked, property);
        // A shadow value is a copy, which is kept so that the next save sees an edit in place.
        if (property.shadow && !property.owner && typeof value === 'object' && value)
          setValue(tracked, property, value);
        return value as T;
      },
      set current(value: T) {
        const tracked = entry();
        const { owner, shadow } = property;
        if (owner && (shadow || !holderOf(tracked.entity, owner)))
          throw failure('invalid-argument', `${type.name}.${owner.name}`, `assigned as a whole, to set ${name}`);
        setValue(tracked, property, value);
      },
      get original(): T {
        const { original, flags } = entry();
        const isKnown = original && !flags?.unknown?.has(property);
        return (isKnown ? fromStored(property, original[property.index]!) : undefined) as T;
      },
      get isModified(): boolean {
        return entry().original !== undefined && isModified(entry(), property);
      },
      set isModified(modified: boolean) {
        setModified(entry(), property, modified);
        forgetStates();
      },
    };
  }

  setValues(values: Values<E>): void {
    const tracked = this.#tracked;
    const { type, entity } = tracked;
    const shadow = assignValues(type, entity, valuesByName(type, values, 'setValues()'), 'setValues()');
    for (const [property, value] of shadow) setValue(tracked, property, value);
  }

  async reload(): Promise<void> {
    const tracked = this.#tracked;
    if (!tracked.original || tracked.state === 'detached') throw failure('not-tracked', tracked.type.name);
    await reload(this.#runner, tracked);
  }

  /** The entity may have been attached or added since. */
  get #tracked(): Tracked {
    const first = this.#first;
    return (first.state === 'detached' && this.#runner.tracker.entryOf(first.entity)) || first;
  }
}
