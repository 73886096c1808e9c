// What the next save would do with each entity.
import type { Entry } from '../entries/entry';
import { hasEdits } from '../entries/member-values';
import type { Tracker } from '../entries/tracker';
import { detectChanges } from './detect-changes';

/** What the next save would do with an entity: nothing if it is `detached` or `unchanged`. */
export type EntityState = 'detached' | 'added' | 'unchanged' | 'modified' | 'deleted';

const outcomes = { insert: 'added', update: 'modified', delete: 'deleted', drop: 'detached' } as const;

/** The states from one change detection over the whole context. `of` then rechecks only the entity's own columns. */
export class EntityStates {
  private readonly found = new Map<Entry, EntityState>();
  private readonly saves: number;

  constructor(
    private readonly tracker: Tracker,
    set = detectChanges(tracker),
  ) {
    this.saves = tracker.saves;
    for (const change of set.all) if (change.kind === 'drop') this.found.set(change.entry, 'detached');
    for (const { entry, kind, softDeleted } of set.writes())
      this.found.set(entry, softDeleted ? 'deleted' : outcomes[kind]);
  }

  entries(): Entry[] {
    const reached = [...this.found.keys()].filter(({ original, type }) => !original && !type.implicit);
    return [...new Set([...this.tracker.entries, ...reached])].filter((entry) => this.of(entry) !== 'detached');
  }

  of(entry: Entry): EntityState {
    if (entry.state === 'deleted') return entry.original ? 'deleted' : 'detached';
    const found = this.saves === this.tracker.saves ? this.found.get(entry) : undefined;
    if (entry.state === 'detached') return found === 'added' ? found : 'detached';
    if (found) return found;
    if (entry.state === 'added') return 'added';
    return entry.loadState !== 'stub' && hasEdits(entry) ? 'modified' : 'unchanged';
  }
}
