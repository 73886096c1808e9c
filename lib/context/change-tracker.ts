import { failure } from '../errors/messages';
import { isClass, type Class } from '../metadata/types';
import type { QueryRunner } from '../query/execution/query-runner';
import type { Saver } from '../saving/saver';
import { detectChanges } from '../tracking/detect/detect-changes';
import { EntityStates } from '../tracking/detect/states';
import { EntityEntry, type Entry } from './entity-entry';

/** The entities that a context tracks. */
export class ChangeTracker {
  readonly #runner: QueryRunner;
  readonly #saver: Saver;

  /** @internal */
  constructor(runner: QueryRunner, saver: Saver) {
    this.#runner = runner;
    this.#saver = saver;
  }

  /** With the new entities that the next save would reach. A class, also one that is no entity, narrows them. */
  entries<E extends object = object>(type?: Class<E>): Entry<E>[] {
    if (type !== undefined && !isClass(type)) throw failure('invalid-argument', 'The argument of entries()', 'a class');
    const states = new EntityStates(this.#runner.tracker);
    return states
      .entries()
      .filter(({ entity }) => !type || entity instanceof type)
      .map((entry) => new EntityEntry<E>(entry, this.#runner, states));
  }

  /** Whether a save would have anything to write. */
  hasChanges(): boolean {
    return detectChanges(this.#runner.tracker).writes().length > 0;
  }

  /** Forgets every entity, and so every unsaved change. */
  clear(): void {
    this.#saver.refuseOverlap('clear()');
    this.#runner.tracker.clear();
  }
}
