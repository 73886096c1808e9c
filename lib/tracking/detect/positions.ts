// Numbers the rows of ordered collections.
import { failure } from '../../errors/messages';
import { qualifiedName } from '../../model/lookups';
import { append } from '../../model/maps';
import type { Navigation, Property } from '../../model/model';
import { PendingValue, isComplete, type Cell } from '../entries/cells';
import type { Entry } from '../entries/entry';
import { arrangedCollections, keepsOrder } from '../navigations/collections';
import { itemOf } from '../navigations/elements';
import type { Change } from './change';
import type { ChangeSet } from './change-set';
import { linkAt, type Links } from './links';
import { entryForReached, rowAt } from './reached-objects';

/** The rows that are appended to one collection. */
interface NewRows {
  readonly changes: Change[];
  /** How many rows this save has renumbered from zero; undefined if the other rows keep their positions. */
  count: number | undefined;
}

/** Must run after foreign keys have been propagated and cascades applied. */
export function assignPositions(set: ChangeSet, links: Links): void {
  for (const navigation of arrangedCollections(set.tracker.model)) {
    if (!navigation.position) continue;
    const newRows = new Map<unknown, NewRows>();
    const numbered = new Set<Change>();
    const newRowsOf = (row: readonly Cell[], key: readonly Property[]): NewRows => {
      const owner = set.keys.identityOf(key, row);
      if (!newRows.has(owner)) newRows.set(owner, { changes: [], count: undefined });
      return newRows.get(owner)!;
    };
    const { foreignKey, principalKey } = navigation.relationship;
    for (const edit of set.edits) {
      if (edit.navigation !== navigation) continue;
      const owner = set.changes.get(edit.entry);
      if (owner?.isRemoved && !owner.softDeleted) continue;
      followArray(set, links, edit, newRowsOf(set.rowOf(edit.entry), principalKey.properties), numbered);
    }
    const others = new Map<NewRows, Change[]>();
    for (const change of set.all) {
      const { isRemoved, type, values } = change;
      if (isRemoved || numbered.has(change) || !type.foreignKeys.includes(navigation.relationship)) continue;
      if (change.differsInAny(foreignKey) && isComplete(foreignKey, values))
        append(others, newRowsOf(values, foreignKey), change);
    }
    for (const own of newRows.values()) appendRows(set, navigation, own, others.get(own) ?? []);
  }
}

function followArray(
  set: ChangeSet,
  links: Links,
  { entry: owner, navigation, held }: ChangeSet['edits'][number],
  newRows: NewRows,
  numbered: Set<Change>,
): void {
  const position = navigation.position!;
  const { foreignKey, principalKey } = navigation.relationship;
  const ownerKey = set.identityOf(principalKey.properties, owner);
  const entryAt = (element: object): Entry => entryForReached(set, navigation, itemOf(element));
  const stays = (entry: Entry): boolean => {
    const change = set.changes.get(entry);
    if (change?.isRemoved || (!change && !entry.original)) return false;
    return navigation.onward !== undefined || set.identityOf(foreignKey, entry) === ownerKey;
  };
  const elements = (held as readonly object[]).filter((element) => stays(entryAt(element)));
  const rowsAt = (all: readonly object[]): object[] => all.map((element) => rowAt(set, navigation, element));
  const [before, now] = [rowsAt(owner.loadedElements(navigation)), rowsAt(elements)];
  const wasThere = new Set(before);
  const isReordered = !keepsOrder(before, now);
  const isNarrowed = owner.narrowed?.includes(navigation) ?? false;
  if (isNarrowed && isReordered) throw failure('partial-order', qualifiedName(navigation));

  // A row without a position sorts last, also after the ones that are appended.
  const isUnnumbered = (element: object): boolean =>
    !navigation.onward && entryAt(element).original?.[position.index] === null;
  const renumbers =
    !isNarrowed &&
    (isReordered ||
      !position.shadow ||
      // In a Map of arrays, the stored positions of different groups may be interleaved.
      navigation.keyed?.grouped === true ||
      !owner.original ||
      elements.some((element, at) => wasThere.has(now[at]!) && isUnnumbered(element)));
  if (renumbers) newRows.count = elements.length;
  for (const [at, element] of elements.entries()) {
    if (!renumbers && wasThere.has(now[at]!)) continue;
    const joins = navigation.onward && links.savedRows(linkAt(set, owner, navigation, element));
    for (const change of joins ?? [set.changeOf(entryAt(element))]) {
      numbered.add(change);
      if (renumbers) change.assign(position, at);
      else newRows.changes.push(change);
    }
  }
}

/** @param others the rows that were linked by foreign key or from the other end, and may have their own position */
function appendRows(set: ChangeSet, navigation: Navigation, newRows: NewRows, others: readonly Change[]): void {
  const { changes, count } = newRows;
  const position = navigation.position!;
  const given = (change: Change): number | undefined => {
    const value = change.values[position.index];
    return typeof value === 'number' && change.differs(position) && !change.assigned.has(position) ? value : undefined;
  };
  // Zero is taken for an initial value, unless another row was given a position. A shadow has no initial value.
  const areCounted = others.some((change) => (position.shadow ? given(change) !== undefined : given(change)));
  const rows = [...changes, ...others.filter((change) => !areCounted || given(change) === undefined)];
  if (rows.length === 0) return;
  const least = others.reduce((most, change) => Math.max(most, areCounted ? (given(change) ?? -1) + 1 : 0), count ?? 0);
  const { foreignKey, principalKey } = navigation.relationship;
  const owner = foreignKey.map(({ index }) => rows[0]!.values[index]!);
  const isKnown =
    count !== undefined || set.insertOf(principalKey, set.keys.identityOfValues(foreignKey, owner)) !== undefined;
  const positions = rows.map((_, at) => (isKnown ? least + at : new PendingValue()));
  for (const [at, change] of rows.entries()) change.assign(position, positions[at]!);
  if (!isKnown) set.appendedRows.push({ navigation, owner, positions: positions as PendingValue[], least });
}
