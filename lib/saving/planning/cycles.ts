// Removes the cycles from a save's dependencies, in time that is nearly linear in their number.
import { failure } from '../../errors/messages';
import { qualifiedName, relationshipName } from '../../model/lookups';
import { append, innerMap } from '../../model/maps';
import type { Property, Table } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import { isStoredKeyPart } from '../../tracking/detect/foreign-key-propagation';
import { PendingValue } from '../../tracking/entries/cells';
import { withEmptyRange, withUnlikelyValue, type DeferredUpdate } from './temporary-values';
import { sortTopologically, type Edge } from './topological-sort';
import type { Batch } from './write-commands';
import type { Dependency, Reference } from './write-order';

export interface AcyclicPlan {
  readonly dependencies: readonly Dependency[];
  readonly deferredUpdates: readonly DeferredUpdate[];
  /** Required references among new rows that form a cycle. Such rows must be inserted by one statement. */
  readonly cyclicReferences: readonly Reference[];
}

/** Prefers null to a temporary value, and a temporary value to leaving a cycle to the database. */
export function breakCycles(dependencies: readonly Dependency[]): AcyclicPlan {
  const cyclic = withinCycles(dependencies);
  if (cyclic.length === 0) return { dependencies, deferredUpdates: [], cyclicReferences: [] };
  const updates = new Map(cyclic.map((dependency) => [dependency, withNull(dependency)]));
  const isRequired = (dependency: Dependency): boolean => !updates.get(dependency);
  for (const dependency of withinCycles(cyclic.filter(isRequired)))
    if (dependency.kind === 'uniqueValue')
      updates.set(dependency, withUnlikelyValue(dependency.first, dependency.columns));

  const required = withinCycles(cyclic.filter(isRequired));
  const ignored = new Set(required.filter(canLeaveToDatabase));
  const unresolved = withinCycles(required.filter((dependency) => !ignored.has(dependency)));
  const cyclicReferences = unresolved.filter((own): own is Reference => own.kind === 'newPrincipal');
  if (cyclicReferences.length < unresolved.length) throw circularSave(unresolved);
  for (const reference of cyclicReferences) ignored.add(reference);
  for (const { kind, first } of ignored) if (kind === 'deletedPrincipal') first.mayBeGone = true;

  const dropped = chooseDropped(withinCycles(cyclic.filter((dependency) => !ignored.has(dependency))), isRequired);
  return {
    dependencies: dependencies.filter((dependency) => !dropped.has(dependency) && !ignored.has(dependency)),
    deferredUpdates: Array.from(dropped, (dependency) => updates.get(dependency)!),
    cyclicReferences,
  };
}

/**
 * Marks the batches whose rows refer to each other. A database checks foreign keys at the end of a statement, so the
 * save is refused only if a row would be inserted by an earlier statement than its principal.
 */
export function withCyclesMarked(batches: readonly Batch[], references: readonly Reference[]): readonly Batch[] {
  if (references.length === 0) return batches;
  const positions = new Map<Table, Map<Change, number>>();
  for (const [position, { command, rows }] of batches.entries())
    for (const { change } of command.kind === 'insert' ? rows : [])
      innerMap(positions, command.table).set(change, position);

  const marked = new Set<number>();
  for (const reference of references) {
    const [referring, referred] = tablesJoinedBy(reference);
    const dependent = positions.get(referring)?.get(reference.then) ?? -1;
    const principal = positions.get(referred)?.get(reference.first) ?? Infinity;
    // The batches of one group may be sent in any order.
    const mayBeReordered = principal < dependent && referring === referred && batches[dependent]!.groupedWithPrevious;
    if (principal > dependent || mayBeReordered) throw circularSave(references);
    if (principal === dependent) marked.add(dependent);
  }
  return batches.map((batch, position) => (marked.has(position) ? { ...batch, hasCycle: true } : batch));
}

/** The dependencies that lie on a cycle or between two: those whose rows cannot be sorted from either end. */
function withinCycles(dependencies: readonly Dependency[]): readonly Dependency[] {
  const sortable = (edges: readonly Edge<Change>[]): Set<Change> => {
    const rows = new Set<Change>();
    for (const { first, then } of edges) rows.add(first).add(then);
    return new Set(sortTopologically([...rows], edges).flat());
  };
  const fromStart = sortable(dependencies);
  const left = dependencies.filter(({ first }) => !fromStart.has(first));
  const fromEnd = sortable(left.map(({ first, then }) => ({ first: then, then: first })));
  return left.filter(({ then }) => !fromEnd.has(then));
}

/** Simulates the save. Whenever every row waits, the first row to have all its required dependencies drops the others. */
function chooseDropped(cyclic: readonly Dependency[], isRequired: (edge: Dependency) => boolean): Set<Dependency> {
  const outgoing = new Map<Change, Dependency[]>();
  const rows = new Map<Change, { waits: Set<Dependency>; required: number }>();
  for (const dependency of cyclic) {
    append(outgoing, dependency.first, dependency);
    const { waits, required } = rows.get(dependency.then) ?? { waits: new Set<Dependency>(), required: 0 };
    rows.set(dependency.then, { waits: waits.add(dependency), required: required + +isRequired(dependency) });
  }
  const dropped = new Set<Dependency>();
  const candidates = [...rows].flatMap(([change, { required }]) => (required === 0 ? [change] : []));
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
        else if (isRequired(dependency) && --row.required === 0) candidates.push(dependency.then);
      }
    }
  }
  return dropped;
}

/** How null, or an empty validity range, can take the place of a dependency. */
function withNull(dependency: Dependency): DeferredUpdate | undefined {
  const { kind, first, then } = dependency;
  const held = kind === 'uniqueValue' ? dependency.columns : dependency.relationship.foreignKey;
  const change = kind === 'newPrincipal' ? then : first;
  const columns = held.filter((part) => canBeNullMeanwhile(change, part));
  if (kind === 'newPrincipal') {
    const needsKey = held.some((part) => then.values[part.index] instanceof PendingValue && !columns.includes(part));
    return columns.length > 0 && !needsKey ? { when: 'after', change, columns } : undefined;
  }
  const isRange = held === first.type.validity?.per;
  if (columns.length === 0) return isRange ? withEmptyRange(change) : undefined;
  return { when: 'before', change, columns, held: kind === 'uniqueValue' && !isRange ? held : undefined };
}

function canBeNullMeanwhile(change: Change, property: Property): boolean {
  const findsRow =
    property.token !== undefined || change.matchBy.includes(property) || isStoredKeyPart(change, property);
  return property.nullable && !findsRow;
}

function canLeaveToDatabase(dependency: Dependency): boolean {
  if (dependency.kind === 'uniqueValue') return dependency.uncertain;
  const { kind, first, then, relationship } = dependency;
  // A cascade, or a single statement, may delete both rows together.
  if (kind === 'deletedPrincipal')
    return first.kind === 'delete' && (relationship.onDelete === 'cascade' || first.type.root === then.type.root);
  // A new row can be its own principal, unless the table that it refers to is written after the foreign key.
  const { tables } = first.type;
  const refersToLaterTable = ({ foreignKeys }: Table, at: number): boolean =>
    foreignKeys.some((held) => held.relationship === relationship && tables.indexOf(held.target) > at);
  return first === then && !tables.some(refersToLaterTable);
}

/** The first table of the dependent that has the foreign key, and the table of the principal that the key refers to. */
function tablesJoinedBy({ first, then, relationship }: Reference): [referring: Table, referred: Table] {
  for (const table of then.type.tables)
    for (const { relationship: held, target } of table.foreignKeys) if (held === relationship) return [table, target];
  return [then.type.tables[0]!, first.type.tables[0]!];
}

function circularSave(dependencies: readonly Dependency[]): Error {
  const members = dependencies.flatMap((own) =>
    own.kind === 'uniqueValue' ? own.columns.map(qualifiedName) : relationshipName(own.relationship),
  );
  return failure('circular-save', [...new Set(members)]);
}
