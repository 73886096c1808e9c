// The statements that write one entity, without their values: one for each table that it has a part in.
import { hasChildTable, holds, memoize, tableLabel } from '../../model/lookups';
import type { EntityType, Property, Table } from '../../model/model';
import { Change } from '../../tracking/detect/change';
import { PendingValue, type Cell } from '../../tracking/entries/identity';

export interface WriteCommand {
  readonly kind: 'insert' | 'update' | 'delete';
  readonly root: EntityType;
  readonly table: Table;
  /** The columns to write. An update without any only finds and locks its row. */
  readonly columns: readonly Property[];
  /** The key that the database generates. */
  readonly generated?: Property;
  /** Whether the key among its columns was drawn from the database. */
  readonly keysAreAllocated?: boolean;
  /** Whether each row that it returns ends in whether a trigger may have set its tokens. */
  readonly checksForTriggers?: boolean;
  /** The other columns to which the database gives a value. */
  readonly readBack: readonly Property[];
  /** What finds the row. */
  readonly key: readonly Property[];
  /** A delete of however many rows have the key. */
  readonly deletesAllMatches?: boolean;
  /** Whether the number of rows is all that it has to tell. */
  readonly countOnly?: boolean;
  /** Whether a key that may be stored in several forms is matched only as the text that Kindred writes. */
  readonly matchesCanonicalText?: boolean;
  /** The concurrency tokens that must still have their value, and those that must still be null. */
  readonly tokens: readonly Property[];
  readonly nullTokens: readonly Property[];
}

export interface RowWrite {
  readonly change: Change;
  /** By `property.index`, as `change.values` is. */
  readonly values: readonly Cell[];
  /** The row whose key finds it. */
  readonly found: readonly Cell[];
}

export interface Batch {
  readonly command: WriteCommand;
  readonly rows: RowWrite[];
  /** Whether its rows count as written. A further part of an entity, or a step round a cycle, does not. */
  readonly counts: boolean;
  /** Whether it is for the same table as the batch before, and the two could go in either order. */
  readonly groupedWithPrevious?: boolean;
  /** Whether its rows refer to earlier ones among them, and so must keep their order. */
  readonly parentsFirst?: boolean;
  /** Whether its rows refer to each other in a ring, so that their foreign keys hold only once all are in. */
  readonly hasCycle?: boolean;
  /** Whether its rows only give up values that others wait for. */
  readonly isTemporary?: boolean;
}

export function commandKey({
  kind,
  table,
  generated,
  matchesCanonicalText,
  countOnly,
  keysAreAllocated,
  checksForTriggers,
  columns,
  readBack,
  key,
  tokens,
  nullTokens,
}: WriteCommand): string {
  const lists = [columns, readBack, key, tokens, nullTokens].map((list) => list.map(({ index }) => index).join());
  return `${kind}${generated || matchesCanonicalText ? '+' : ''}${countOnly ? '#' : ''}${keysAreAllocated ? '!' : ''}${checksForTriggers ? '?' : ''} ${lists.join(' ')} ${tableLabel(table)}`;
}

/** @param cleared the columns that a step before has changed. That step has checked the tokens, and may have set off a trigger. */
export function commandsOf(change: Change, cleared: ReadonlySet<Property> | undefined): readonly WriteCommand[] {
  const { kind, type } = change;
  if (change.revives) {
    const all = type.properties.filter((part) => part.computedSql === undefined && !change.matchBy.includes(part));
    return updatesOf(change, all, [...new Set([...tokensOf(change), type.softDelete!])]);
  }
  if (kind === 'insert') return insertsOf(change);
  const checked = [
    ...(cleared ? [] : tokensOf(change)),
    ...change.because.filter((part) => !cleared?.has(part) && !change.matchBy.includes(part)),
  ];
  if (kind === 'update') {
    const edited = type.properties.filter(
      (property) => property.computedSql === undefined && (change.sets(property) || cleared?.has(property)),
    );
    return updatesOf(change, edited, checked);
  }
  // The other parts go by cascade, so their tokens are checked beforehand.
  const [first, ...others] = type.tables.map((table) => updateOf(change, table, [], checked));
  return [...others.filter(hasTokens), { ...first!, kind: 'delete' }];
}

/** The shapes of one change, which serve those that are sure to have the same. Rows that follow each other mostly do. */
export class CommandTemplate {
  readonly commands: readonly WriteCommand[];
  private readonly open: readonly { column: Property; isOpen: boolean }[];
  private readonly columns: readonly { column: Property; index: number; isSet: boolean }[];
  private readonly checked: readonly Property[];

  constructor(private readonly first: Change) {
    this.commands = commandsOf(first, undefined);
    this.open = insertsInto(first.type).open.map((column) => ({ column, isOpen: isLeftOpen(first, column) }));
    this.columns = first.type.properties.map((column) => ({ column, index: column.index, isSet: first.sets(column) }));
    this.checked = [...tokensOf(first), ...first.because];
  }

  fits(other: Change): boolean {
    const { kind, type, matchBy, because, mayBeGone, entry, expected } = this.first;
    if (other.kind !== kind || other.type !== type || other.revives !== this.first.revives) return false;
    for (const { column, isOpen } of this.open) if (isLeftOpen(other, column) !== isOpen) return false;
    if (kind === 'insert') return true;
    if (other.matchBy !== matchBy || other.because !== because) return false;
    if (other.mayBeGone !== mayBeGone || other.entry.knowledge !== entry.knowledge) return false;
    if (!this.setsSame(other)) return false;
    for (const { index } of this.checked)
      if ((expected![index] === null) !== (other.expected![index] === null)) return false;
    return true;
  }

  private setsSame(other: Change): boolean {
    const { values, intent } = other;
    const original = other.entry.original!;
    for (const { column, index, isSet } of this.columns)
      if ((intent ? other.sets(column) : values[index] !== original[index]) !== isSet) return false;
    return true;
  }
}

function isLeftOpen({ values }: Change, { index }: Property): boolean {
  return values[index] instanceof PendingValue;
}

export function updatesOf(change: Change, columns: readonly Property[], checked: readonly Property[]): WriteCommand[] {
  // Two saves that rewrite one child table take turns at the owner's row, which must also still be there.
  const locks = columns.some(hasChildTable);
  return change.type.tables
    .map((table) => updateOf(change, table, columns, checked))
    .filter(
      (command, at) =>
        command.columns.length + command.readBack.length > 0 || hasTokens(command) || (locks && at === 0),
    );
}

export function tokensOf({ type, mayBeGone, entry }: Change): Property[] {
  return mayBeGone || entry.knowledge === 'stub' ? [] : type.properties.filter(({ token }) => token);
}

function updateOf(
  change: Change,
  table: Table,
  columns: readonly Property[],
  checked: readonly Property[],
): WriteCommand {
  const { type, matchBy, expected, values } = change;
  const here = (property: Property): boolean => holds(table, property);
  return {
    kind: 'update',
    root: type.root,
    table,
    columns: columns.filter(here),
    readBack: table.columns.filter(
      ({ computedSql, index }) => computedSql !== undefined && values[index] instanceof PendingValue,
    ),
    key: matchBy,
    tokens: checked.filter((token) => here(token) && expected![token.index] !== null),
    nullTokens: checked.filter((token) => here(token) && expected![token.index] === null),
  };
}

function hasTokens({ tokens, nullTokens }: WriteCommand): boolean {
  return tokens.length + nullTokens.length > 0;
}

/** Rows differ in which columns they leave to the database. Each such choice is worked out once. */
function insertsOf({ type, values }: Change): readonly WriteCommand[] {
  const { open, commands } = insertsInto(type);
  const left = open.filter(({ index }) => values[index] instanceof PendingValue);
  const choice = left.map(({ index }) => index).join();
  if (!commands.has(choice))
    commands.set(
      choice,
      type.tables.map((table) => insertOf(type, table, left)),
    );
  return commands.get(choice)!;
}

function insertOf({ root, tables, key }: EntityType, table: Table, left: readonly Property[]): WriteCommand {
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
