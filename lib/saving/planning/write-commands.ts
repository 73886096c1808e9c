// Write commands: the statements that write an entity, without their values. There is one for each of its tables.
import { hasChildTable, hasColumnFor, memoize, tableLabel } from '../../model/lookups';
import type { EntityType, Property, Table } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import { PendingValue, type Cell } from '../../tracking/entries/cells';
import { tokensOf } from '../validation/model-rules';

type Properties = readonly Property[];

export interface WriteCommand {
  readonly kind: 'insert' | 'update' | 'delete';
  readonly root: EntityType;
  readonly table: Table;
  /** The columns to write. An update without columns only finds and locks its row. */
  readonly columns: Properties;
  /** The key that the database generates. */
  readonly generated?: Property;
  /** Whether `columns` include a generated key whose values were allocated ahead of the insert. */
  readonly keysAreAllocated?: boolean;
  /** Whether each returned row has a last column that says if a trigger may have set the concurrency tokens. */
  readonly checksForTriggers?: boolean;
  /** The other columns to which the database gives a value. */
  readonly readBack: Properties;
  /** The columns that find the row to update or delete. */
  readonly key: Properties;
  /** Whether this is a delete of any number of rows, including none, for each key. */
  readonly deletesAllMatches?: boolean;
  /** Whether the statement returns no keys, because its row count is enough. */
  readonly countOnly?: boolean;
  /** Whether a key that may be stored in several forms is matched only by the text that Kindred writes. */
  readonly matchesCanonicalText?: boolean;
  /** The concurrency tokens that must still have their value, and those that must still be null. */
  readonly tokens: Properties;
  readonly nullTokens: Properties;
}

export interface RowWrite {
  readonly change: Change;
  /** By `property.index`, as `change.values` is. */
  readonly values: readonly Cell[];
  /** The stored values by which the row is found. */
  readonly found: readonly Cell[];
}

export interface Batch {
  readonly command: WriteCommand;
  readonly rows: RowWrite[];
  /** Whether the rows count as written. An entity's further tables and deferred updates do not. */
  readonly counts: boolean;
  /** Whether the previous batch is for the same table, and the two could be sent in either order. */
  readonly groupedWithPrevious?: boolean;
  /** Whether rows refer to earlier rows of the batch, and so must keep their order. */
  readonly parentsFirst?: boolean;
  /** Whether rows refer to each other in a cycle, so that the foreign keys hold only once all are inserted. */
  readonly hasCycle?: boolean;
  /** Whether the batch writes temporary values. */
  readonly isTemporary?: boolean;
}

/** Equal for commands that compile to the same SQL. */
export function commandKey(command: WriteCommand): string {
  const { kind, table, columns, readBack, key, tokens, nullTokens } = command;
  const { generated, matchesCanonicalText, countOnly, keysAreAllocated, checksForTriggers } = command;
  const flags = `${generated || matchesCanonicalText ? '+' : ''}${countOnly ? '#' : ''}${keysAreAllocated ? '!' : ''}${checksForTriggers ? '?' : ''}`;
  const lists = [columns, readBack, key, tokens, nullTokens].map((list) => list.map(({ index }) => index).join());
  return `${kind}${flags} ${lists.join(' ')} ${tableLabel(table)}`;
}

/**
 * @param cleared the columns that hold temporary values. The update that wrote those has checked the concurrency
 * tokens, and may have set off a trigger that changed them.
 */
export function commandsOf(change: Change, cleared?: ReadonlySet<Property>): readonly WriteCommand[] {
  const { kind, type } = change;
  if (change.reusedRow) {
    const all = type.properties.filter((part) => part.computedSql === undefined && !change.matchBy.includes(part));
    return updatesOf(change, all, [...new Set([...tokensOf(change), type.softDelete!])]);
  }
  if (kind === 'insert') return insertsOf(change);
  const checked = [
    ...(cleared ? [] : tokensOf(change)),
    ...change.conditionColumns.filter((part) => !cleared?.has(part) && !change.matchBy.includes(part)),
  ];
  if (kind === 'update') {
    const edited = type.properties.filter(
      (property) => property.computedSql === undefined && (change.sets(property) || cleared?.has(property)),
    );
    return updatesOf(change, edited, checked);
  }
  // The rows in an entity's other tables are deleted by cascade, so their tokens are checked beforehand.
  const [first, ...others] = type.tables.map((table) => updateOf(change, table, [], checked));
  return [...others.filter(hasTokens), { ...first!, kind: 'delete' }];
}

/** The commands of one change, reused for the following changes that are sure to need the same. Most do. */
export class CommandTemplate {
  readonly commands: readonly WriteCommand[];
  private readonly open: readonly { column: Property; isOpen: boolean }[];
  private readonly columns: readonly { column: Property; isSet: boolean }[];
  private readonly checked: Properties;

  constructor(private readonly first: Change) {
    this.commands = commandsOf(first);
    this.open = insertsInto(first.type).open.map((column) => ({ column, isOpen: isLeftOpen(first, column) }));
    this.columns = first.type.properties.map((column) => ({ column, isSet: first.sets(column) }));
    this.checked = [...tokensOf(first), ...first.conditionColumns];
  }

  fits(other: Change): boolean {
    const { kind, type, matchBy, conditionColumns, mayBeGone, entry, expected } = this.first;
    if (other.kind !== kind || other.type !== type || other.reusedRow !== this.first.reusedRow) return false;
    for (const { column, isOpen } of this.open) if (isLeftOpen(other, column) !== isOpen) return false;
    if (kind === 'insert') return true;
    if (other.matchBy !== matchBy || other.conditionColumns !== conditionColumns) return false;
    if (other.mayBeGone !== mayBeGone || other.entry.loadState !== entry.loadState) return false;
    for (const { column, isSet } of this.columns) if (other.sets(column) !== isSet) return false;
    for (const { index } of this.checked)
      if ((expected![index] === null) !== (other.expected![index] === null)) return false;
    return true;
  }
}

function isLeftOpen({ values }: Change, { index }: Property): boolean {
  return values[index] instanceof PendingValue;
}

export function updatesOf(change: Change, columns: Properties, checked: Properties): WriteCommand[] {
  // Locking the owner's row serialises two saves that rewrite its child table, and checks that the owner exists.
  const locks = columns.some(hasChildTable);
  const hasWork = (command: WriteCommand): boolean =>
    command.columns.length + command.readBack.length > 0 || hasTokens(command);
  return change.type.tables
    .map((table) => updateOf(change, table, columns, checked))
    .filter((command, at) => hasWork(command) || (locks && at === 0));
}

function updateOf(change: Change, table: Table, columns: Properties, checked: Properties): WriteCommand {
  const { type, matchBy, expected } = change;
  const here = (property: Property): boolean => hasColumnFor(table, property);
  return {
    kind: 'update',
    root: type.root,
    table,
    columns: columns.filter(here),
    readBack: table.columns.filter((column) => column.computedSql !== undefined && isLeftOpen(change, column)),
    key: matchBy,
    tokens: checked.filter((token) => here(token) && expected![token.index] !== null),
    nullTokens: checked.filter((token) => here(token) && expected![token.index] === null),
  };
}

function hasTokens({ tokens, nullTokens }: WriteCommand): boolean {
  return tokens.length + nullTokens.length > 0;
}

/** Rows differ in which columns they leave to the database. The commands for each combination are cached. */
function insertsOf(change: Change): readonly WriteCommand[] {
  const { type } = change;
  const { open, commands } = insertsInto(type);
  const left = open.filter((column) => isLeftOpen(change, column));
  const choice = left.map(({ index }) => index).join();
  const chosen = commands.get(choice) ?? type.tables.map((table) => insertOf(type, table, left));
  commands.set(choice, chosen);
  return chosen;
}

function insertOf({ root, tables, key }: EntityType, table: Table, left: Properties): WriteCommand {
  const isLeft = (column: Property): boolean =>
    left.includes(column) && (table === tables[0] || !key.properties.includes(column));
  const generated = table.generated && isLeft(table.generated) ? table.generated : undefined;
  return {
    kind: 'insert',
    root,
    table,
    columns: table.columns.filter((column) => !isLeft(column) && column.computedSql === undefined),
    generated,
    readBack: table.columns.filter((column) => isLeft(column) && column !== generated),
    key: [],
    tokens: [],
    nullTokens: [],
  };
}

const insertsInto = memoize(({ properties }: EntityType) => ({
  open: properties.filter(
    ({ generated, defaultSql, computedSql }) => generated === 'database' || (defaultSql ?? computedSql) !== undefined,
  ),
  commands: new Map<string, WriteCommand[]>(),
}));
