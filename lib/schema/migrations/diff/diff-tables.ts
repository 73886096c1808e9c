// Compares tables whose names agree. What is new comes before what is dropped, so that SQL between can move data.
import { trueIfAnyIsSet } from '../../../conventions/tables/stored-sql';
import { tableLabel } from '../../../model/lookups';
import type {
  ColumnSnapshot,
  ForeignKeySnapshot,
  IndexSnapshot,
  Snapshot,
  TableSnapshot,
} from '../../../model/snapshot';
import { findNamed, namesIn, same, sameList, unlessEmpty } from '../../lists';
import { exclusionColumns, findTable, hasDefault, isRetyped, tableIn, type PartList } from '../../snapshot-lookups';
import { mentions } from '../../sql-tokens';
import type { MigrationDraft } from '../steps/steps';
import { addEnums, moveEnumMembers } from './diff-enums';
import { addSeeds, deleteSeedsEarly } from './diff-seeds';
import type { ColumnHint, Hints } from './hints';

/** A table that is in both schemas. */
interface TablePair {
  readonly table: string;
  readonly old: TableSnapshot;
  readonly now: TableSnapshot;
  /** Computed columns that are dropped and added again. */
  readonly recreated: readonly string[];
  /** The recreated columns, and those that change their type. */
  readonly changed: readonly string[];
  readonly hasNewKey: boolean;
}

export class TableDiff {
  private readonly pairs: readonly TablePair[];
  private readonly dropped: readonly TableSnapshot[];

  constructor(
    private readonly draft: MigrationDraft,
    private readonly target: Snapshot,
    private readonly hints: Hints,
  ) {
    this.pairs = target.tables.flatMap((now) => {
      const old = findTable(draft.schema, tableLabel(now));
      return old ? pairOf(old, now) : [];
    });
    this.dropped = draft.schema.tables.filter((table) => !findTable(target, tableLabel(table)));
  }

  run(): void {
    const { draft, pairs, target } = this;
    deleteSeedsEarly(draft, target);
    for (const table of draft.schema.tables) this.dropForeignKeys(table);
    this.freeIndexNames();
    for (const pair of pairs) this.dropConstraints(pair);
    this.createTables();
    for (const { now } of pairs) moveEnumMembers(draft, now);
    for (const pair of pairs) this.changeColumns(pair);
    // Again, for the columns that have their new type only now.
    for (const { now } of pairs) moveEnumMembers(draft, now);
    for (const pair of pairs) this.dropColumns(pair);
    for (const table of this.dropped) draft.add({ op: 'dropTable', table: tableLabel(table) });
    addSeeds(draft, target);
    // Before the constraints, which may ask for the new values; and again for the computed columns that come with them.
    for (const { now } of pairs) addEnums(draft, now);
    for (const pair of pairs) this.addConstraints(pair);
    for (const { now } of pairs) addEnums(draft, now);
    for (const now of target.tables) {
      const table = tableLabel(now);
      for (const key of this.lacking(now, 'foreignKeys')) draft.add({ op: 'addForeignKey', table, ...key });
    }
  }

  private current(table: string): TableSnapshot {
    return tableIn(this.draft.schema, table);
  }

  private pair(table: string): TablePair | undefined {
    return this.pairs.find((pair) => pair.table === table);
  }

  private lacking<List extends PartList>(now: TableSnapshot, list: List): TableSnapshot[List][number][] {
    const has = namesIn(this.current(tableLabel(now))[list]);
    return now[list].filter(({ name }) => !has.includes(name));
  }

  /** Whether the key or unique index that a foreign key refers to stays as it is throughout. */
  private hasStableTarget({ target, targetColumns }: ForeignKeySnapshot): boolean {
    const pair = this.pair(target);
    if (!pair) return true;
    const isTarget = (columns: readonly string[]): boolean => sameList(columns.toSorted(), targetColumns.toSorted());
    const uniques = pair.old.indexes.filter(({ unique, where, columns }) => unique && !where && isTarget(columns));
    if (targetColumns.some((column) => pair.changed.includes(column))) return false;
    if (!isTarget(pair.old.key) && uniques.length === 0) return false;
    return !(isTarget(pair.old.key) && pair.hasNewKey) && uniques.every((index) => this.indexAfter(pair, index));
  }

  private dropForeignKeys(old: TableSnapshot): void {
    const table = tableLabel(old);
    const pair = this.pair(table);
    for (const key of old.foreignKeys) {
      const isStable = this.hasStableTarget(key) && !key.columns.some((column) => pair?.changed.includes(column));
      const kept = pair ? successor(key, pair.now.foreignKeys, namesIn(old.foreignKeys)) : key;
      const isFree = kept && !findNamed(this.current(table).foreignKeys, kept.name);
      if (isStable && kept?.name === key.name) continue;
      if (isStable && isFree) this.draft.add({ op: 'renameForeignKey', table, name: key.name, to: kept.name });
      else this.draft.add({ op: 'dropForeignKey', table, name: key.name });
    }
  }

  /** The index in the new schema. Undefined if the index has to be dropped. */
  private indexAfter(pair: TablePair, index: IndexSnapshot): IndexSnapshot | undefined {
    if (index.columns.some((column) => pair.recreated.includes(column)) || mentions(index.where, pair.changed))
      return undefined;
    const olds = [...this.pairs.map(({ old }) => old), ...this.dropped];
    return successor(index, pair.now.indexes, namesIn(olds.flatMap((old) => [old, ...old.indexes])));
  }

  private freeIndexNames(): void {
    const wanted = new Set(namesIn(this.target.tables.flatMap((table) => [table, ...table.indexes])));
    for (const old of this.dropped) {
      for (const { name } of old.indexes)
        if (wanted.has(name)) this.draft.add({ op: 'dropIndex', table: tableLabel(old), name });
    }
  }

  private dropConstraints(pair: TablePair): void {
    const { draft } = this;
    const { table, old, now, recreated, changed } = pair;
    for (const index of old.indexes) {
      const [{ name }, to] = [index, this.indexAfter(pair, index)?.name];
      if (to === name) continue;
      if (to === undefined || findNamed(this.current(table).indexes, to)) draft.add({ op: 'dropIndex', table, name });
      else draft.add({ op: 'renameIndex', table, name, to });
    }
    for (const check of old.checks) {
      if (!same(check, findNamed(now.checks, check.name)) || mentions(check.sql, changed))
        draft.add({ op: 'dropCheck', table, name: check.name });
    }
    const isAffected = exclusionColumns(old.exclusion).some((it) => changed.includes(it));
    if (old.exclusion && (isAffected || !same(old.exclusion, now.exclusion)))
      draft.add({ op: 'setExclusion', table, exclusion: null });
    if (old.deletesWhole && old.deletesWhole !== now.deletesWhole)
      draft.add({ op: 'setDeletesWhole', table, whole: null });
    if (pair.hasNewKey && old.key.length > 0) draft.add({ op: 'dropKey', table });
    // A computed column would stand in the way of changes to those that it is computed from.
    for (const { name, computedSql } of old.columns) {
      if (computedSql !== undefined && (recreated.includes(name) || !findNamed(now.columns, name)))
        draft.add({ op: 'dropColumn', table, column: name });
    }
  }

  private createTables(): void {
    for (const table of this.target.tables) {
      if (this.pair(tableLabel(table))) continue;
      const { name, schema, columns, key, generated, exclusion, deletesWhole, discriminator, enums } = table;
      this.draft.add({
        op: 'createTable',
        ...{ name, schema, columns, key, generated },
        foreignKeys: unlessEmpty(table.foreignKeys.filter((it) => this.hasStableTarget(it))),
        indexes: unlessEmpty(table.indexes),
        checks: unlessEmpty(table.checks),
        ...{ exclusion, deletesWhole, discriminator, enums },
      });
    }
  }

  private changeColumns(pair: TablePair): void {
    const { table, old, now, recreated } = pair;
    for (const wanted of now.columns) {
      const had = findNamed(old.columns, wanted.name);
      if (wanted.computedSql !== undefined && (!had || recreated.includes(wanted.name))) continue;
      // Seeds bring their own values, and a new generated key is numbered: until then, the column allows null.
      const allowsNull = had ? had.nullable : !hasDefault(wanted) && this.fillOf(table, wanted) === undefined;
      const staysNullable =
        allowsNull && (this.current(table).seeds.length > 0 || (now.generated && now.key[0] === wanted.name));
      const hint = had ? undefined : this.hints.tables.get(table)?.columns.get(wanted.name);
      if (hint?.around && wanted.nullable) this.addOwnedColumn(old, wanted, hint);
      else this.setColumn(table, had, staysNullable ? { ...wanted, nullable: true } : wanted);
    }
    if (!same(old.discriminator, now.discriminator)) {
      const [before, after] = [old.discriminator?.values ?? [], now.discriminator?.values ?? []];
      const renamed = (this.hints.tables.get(table)?.classes ?? []).filter(
        ({ from, to }) => before.includes(from) && !before.includes(to) && after.includes(to),
      );
      const discriminator = now.discriminator ?? null;
      this.draft.add({ op: 'setDiscriminator', table, discriminator, renamed: unlessEmpty(renamed) });
    }
  }

  /** A row has the owned value if it has anything in the columns that the value had before. */
  private addOwnedColumn(old: TableSnapshot, column: ColumnSnapshot, { around = [], isFlag }: ColumnHint): void {
    const table = tableLabel(old);
    const oldColumns = around.filter((name) => findNamed(old.columns, name));
    const fillSql = isFlag && oldColumns.length > 0 ? trueIfAnyIsSet(oldColumns) : undefined;
    this.draft.add({ op: 'addColumn', table, column, fillSql });
    if (!hasDefault(column)) return;
    // Adding the column gave its default to every row, also to those without the owned value.
    const where = Object.fromEntries(oldColumns.map((name) => [name, null]));
    this.draft.add({
      op: 'update',
      table,
      seed: old.seeds.length > 0 || undefined,
      where,
      set: { [column.name]: null },
    });
  }

  private setColumn(table: string, had: ColumnSnapshot | undefined, column: ColumnSnapshot): void {
    if (same(had, column)) return;
    const fill = column.nullable ? undefined : this.fillOf(table, column);
    if (!had) return this.draft.add({ op: 'addColumn', table, column, fill });
    const filling = had.nullable && !column.nullable && { fill: fill ?? column.default, fillSql: column.defaultSql };
    this.draft.add({ op: 'alterColumn', table, column, ...filling });
  }

  private fillOf(table: string, { name }: ColumnSnapshot): ColumnSnapshot['default'] {
    return this.hints.tables.get(table)?.columns.get(name)?.fill ?? undefined;
  }

  private dropColumns({ table, now, recreated }: TablePair): void {
    for (const { name } of this.current(table).columns) {
      if (recreated.includes(name) || !findNamed(now.columns, name))
        this.draft.add({ op: 'dropColumn', table, column: name });
    }
  }

  private addConstraints({ table, now }: TablePair): void {
    const { draft } = this;
    const needsKey = this.current(table).key.length === 0 && now.key.length > 0;
    for (const column of now.columns) {
      const had = findNamed(this.current(table).columns, column.name);
      if (had && !(needsKey && now.generated && now.key[0] === column.name)) this.setColumn(table, had, column);
    }
    if (needsKey) draft.add({ op: 'addKey', table, columns: now.key, generated: now.generated });
    for (const column of this.lacking(now, 'columns')) draft.add({ op: 'addColumn', table, column });
    for (const index of this.lacking(now, 'indexes')) draft.add({ op: 'createIndex', table, ...index });
    for (const check of this.lacking(now, 'checks')) draft.add({ op: 'addCheck', table, ...check });
    const { exclusion, deletesWhole } = this.current(table);
    if (now.exclusion && !exclusion) draft.add({ op: 'setExclusion', table, exclusion: now.exclusion });
    if (now.deletesWhole && !deletesWhole) draft.add({ op: 'setDeletesWhole', table, whole: now.deletesWhole });
  }
}

function pairOf(old: TableSnapshot, now: TableSnapshot): TablePair {
  const both = now.columns.flatMap((column) => {
    const had = findNamed(old.columns, column.name);
    return had ? { name: column.name, had, column } : [];
  });
  const retyped = namesIn(both.filter(({ had, column }) => isRetyped(had, column)));
  const recreated = namesIn(
    both.filter(
      ({ had, column }) =>
        column.computedSql !== undefined && (!same(had, column) || mentions(column.computedSql, retyped)),
    ),
  );
  const hasNewKey = !sameList(old.key, now.key) || old.generated !== now.generated;
  return { table: tableLabel(now), old, now, recreated, changed: [...retyped, ...recreated], hasNewKey };
}

/** The equal part among `wanted`, under its own name or else under one that nothing has. */
function successor<Part extends { name: string }>(
  part: Part,
  wanted: readonly Part[],
  taken: readonly string[],
): Part | undefined {
  const alike = wanted.filter((other) => same({ ...other, name: part.name }, part));
  return findNamed(alike, part.name) ?? alike.find(({ name }) => !taken.includes(name));
}
