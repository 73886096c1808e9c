// Takes the cycles out of a save's dependencies, in time that is linear in their number.
import { failure } from '../../errors/messages';
import { append } from '../../model/maps';
import type { Change } from '../../tracking/detect/change';
import {
  canLeaveToDatabase,
  detourFor,
  isMetByOwnInsert,
  membersOf,
  standInDetourFor,
  type DeferredUpdate,
  type Dependency,
  type Reference,
} from './dependencies';

export interface AcyclicPlan {
  readonly dependencies: readonly Dependency[];
  readonly deferredUpdates: readonly DeferredUpdate[];
  /** References among new rows that neither an order nor a detour can meet. */
  readonly cyclicReferences: readonly Reference[];
}

export function breakCycles(dependencies: readonly Dependency[]): AcyclicPlan {
  const tangled = withinCycles(dependencies);
  if (tangled.length === 0) return { dependencies, deferredUpdates: [], cyclicReferences: [] };
  const deferredUpdates = new Map(tangled.map((dependency) => [dependency, detourFor(dependency)]));
  const isFirm = (dependency: Dependency): boolean => !deferredUpdates.get(dependency);
  for (const dependency of withinCycles(tangled.filter(isFirm)))
    deferredUpdates.set(dependency, standInDetourFor(dependency));
  const firm = withinCycles(tangled.filter(isFirm));
  const ignored = new Set(firm.filter((dependency) => canLeaveToDatabase(dependency) || isMetByOwnInsert(dependency)));
  const unresolved = withinCycles(firm.filter((dependency) => !ignored.has(dependency)));
  const cyclicReferences = unresolved.filter((dependency) => dependency.kind === 'refers');
  if (cyclicReferences.length < unresolved.length)
    throw failure('circular-save', [...new Set(unresolved.flatMap(membersOf))]);
  for (const reference of cyclicReferences) ignored.add(reference);
  for (const { kind, first } of ignored) if (kind === 'leaves') first.mayBeGone = true;

  const left = withinCycles(tangled.filter((dependency) => !ignored.has(dependency)));
  const dropped = chooseDropped(left, (dependency) => deferredUpdates.get(dependency) !== undefined);
  return {
    dependencies: dependencies.filter((dependency) => !dropped.has(dependency) && !ignored.has(dependency)),
    deferredUpdates: Array.from(dropped, (dependency) => deferredUpdates.get(dependency)!),
    cyclicReferences,
  };
}

/** What is left after peeling off, from both ends, every row that waits for none or that none waits for. */
function withinCycles(dependencies: readonly Dependency[]): readonly Dependency[] {
  return peel(peel(dependencies, 'first', 'then'), 'then', 'first');
}

function peel(
  dependencies: readonly Dependency[],
  from: 'first' | 'then',
  to: 'first' | 'then',
): readonly Dependency[] {
  const outgoing = new Map<Change, Dependency[]>();
  const waits = new Map<Change, number>();
  for (const dependency of dependencies) {
    append(outgoing, dependency[from], dependency);
    waits.set(dependency[to], (waits.get(dependency[to]) ?? 0) + 1);
  }
  const free = [...outgoing.keys()].filter((change) => !waits.has(change));
  for (const change of free) {
    for (const { [to]: next } of outgoing.get(change) ?? []) {
      waits.set(next, waits.get(next)! - 1);
      if (waits.get(next) === 0) free.push(next);
    }
  }
  return dependencies.filter((dependency) => waits.get(dependency[from]));
}

/** Plays the save through. Whenever every row waits, one that can do without what it waits for goes ahead. */
function chooseDropped(
  dependencies: readonly Dependency[],
  canDrop: (dependency: Dependency) => boolean,
): Set<Dependency> {
  const outgoing = new Map<Change, Dependency[]>();
  const rows = new Map<Change, { waits: Set<Dependency>; firm: number }>();
  for (const dependency of dependencies) {
    append(outgoing, dependency.first, dependency);
    const row = rows.get(dependency.then) ?? { waits: new Set(), firm: 0 };
    row.waits.add(dependency);
    if (!canDrop(dependency)) row.firm++;
    rows.set(dependency.then, row);
  }

  const dropped = new Set<Dependency>();
  const candidates = [...rows].filter(([, { firm }]) => firm === 0).map(([change]) => change);
  for (const candidate of candidates) {
    const { waits } = rows.get(candidate)!;
    const ready = waits.size > 0 ? [candidate] : [];
    for (const dependency of waits) dropped.add(dependency);
    waits.clear();
    for (const change of ready) {
      for (const dependency of outgoing.get(change) ?? []) {
        const row = rows.get(dependency.then)!;
        if (!row.waits.delete(dependency)) continue;
        if (row.waits.size === 0) ready.push(dependency.then);
        else if (!canDrop(dependency) && --row.firm === 0) candidates.push(dependency.then);
      }
    }
  }
  return dropped;
}
