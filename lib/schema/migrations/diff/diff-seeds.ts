// The data steps from one set of seeds to another. A row gives up its unique values before another takes them,
// and is there before anything refers to it.
import { tableLabel } from '../../../model/lookups';
import type { ForeignKeySnapshot, PlainRow, Snapshot, TableSnapshot } from '../../../model/snapshot';
import { findNamed, namesIn, runsOf, unlessEmpty } from '../../lists';
import { valueIn } from '../../plain-values';
import { columnIn, findTable, hasDefault, tableIn } from '../../snapshot-lookups';
import { convertedValue, withoutColumns } from '../steps/row-steps';
import type { MigrationDraft } from '../steps/steps';

interface Seed {
  readonly table: TableSnapshot;
  readonly row: PlainRow;
  /** The seeds that it refers to. */
  readonly parents: { readonly seed: Seed; readonly key: ForeignKeySnapshot }[];
}

/** Before the tables change: deletes the seeds that are gone, unless one that stays still refers to them. */
export function deleteSeedsEarly(draft: MigrationDraft, target: Snapshot): void {
  const seeds = seedsOf(draft.schema);
  const matched = new Set(matchSeeds(draft.schema, target).values());
  const held = new Set(seeds.filter(({ table, row }) => matched.has(row) || !findTable(target, tableLabel(table))));
  for (const { parents } of held) for (const { seed } of parents) if (keyOutlasts(seed.table, target)) held.add(seed);
  deleteSeeds(draft, seeds, (seed) => !held.has(seed));
}

/** Inserts, updates and deletes seeds, once the columns are those of the target. */
export function addSeeds(draft: MigrationDraft, target: Snapshot): void {
  const wanted = seedsOf(target);
  const had = matchSeeds(draft.schema, target);
  const isNew = ({ row }: Seed): boolean => !had.has(row);
  const needsNew = ({ parents }: Seed): boolean => parents.some(({ seed }) => isNew(seed));
  for (const seed of wanted) if (!isNew(seed) && !needsNew(seed)) update(draft, seed, had.get(seed.row)!);

  const inserted = new Map<Seed, PlainRow>();
  for (const { seed, postponed } of inOrder(wanted.filter(isNew))) {
    const withDefaults = postponed.filter((name) => hasDefault(columnIn(seed.table, name)));
    const nulls = Object.fromEntries(withDefaults.map((name) => [name, null]));
    inserted.set(seed, { ...withoutColumns(seed.row, postponed), ...nulls });
  }
  for (const run of runsOf([...inserted.keys()], (seed, [first]) => seed.table === first!.table))
    draft.add({ op: 'insert', table: tableLabel(run[0]!.table), seed: true, rows: run.map((it) => inserted.get(it)!) });
  for (const seed of wanted)
    if (isNew(seed) || needsNew(seed)) update(draft, seed, inserted.get(seed) ?? had.get(seed.row)!);

  const kept = new Set(matchSeeds(draft.schema, target).values());
  deleteSeeds(draft, seedsOf(draft.schema, target), ({ row }) => !kept.has(row));
}

function update(draft: MigrationDraft, { table, row }: Seed, old: PlainRow): void {
  const changed = table.columns.filter(({ name }) => valueIn(row, name) !== valueIn(old, name));
  if (changed.length === 0) return;
  const reset = changed.filter((it) => valueIn(row, it.name) === undefined && hasDefault(it)).map(({ name }) => name);
  const set = withoutColumns(pick(row, namesIn(changed)), reset);
  const where = identifying(old, table);
  draft.add({ op: 'update', table: tableLabel(table), seed: true, where, set, reset: unlessEmpty(reset) });
}

function deleteSeeds(draft: MigrationDraft, seeds: readonly Seed[], isGone: (seed: Seed) => boolean): void {
  for (const { seed } of inOrder(seeds.filter(isGone)).reverse()) {
    const table = tableLabel(seed.table);
    draft.add({ op: 'delete', table, seed: true, where: identifying(seed.row, tableIn(draft.schema, table)) });
  }
}

/** The values that find a row: the key or, while that is being replaced, all that the row has. */
function identifying(row: PlainRow, { key }: TableSnapshot): PlainRow {
  return key.length > 0 && key.every((name) => valueIn(row, name) != null) ? pick(row, key) : row;
}

/** For each wanted row, the row that it was. */
function matchSeeds(schema: Snapshot, target: Snapshot): Map<PlainRow, PlainRow> {
  const matches = new Map<PlainRow, PlainRow>();
  for (const now of target.tables) {
    const old = findTable(schema, tableLabel(now));
    if (!old) continue;
    const byKey = new Map<string | undefined, PlainRow>();
    for (const row of old.seeds) {
      const values = now.key.map((name) => {
        const column = findNamed(old.columns, name);
        return column ? convertedValue(valueIn(row, name) ?? null, column, columnIn(now, name)) : null;
      });
      if (!values.includes(null)) byKey.set(JSON.stringify(values), row);
    }
    for (const row of now.seeds) {
      const was = byKey.get(identity(row, now.key));
      if (was) matches.set(row, was);
    }
  }
  return matches;
}

function keyOutlasts(table: TableSnapshot, target: Snapshot): boolean {
  const now = findTable(target, tableLabel(table));
  return !now || table.key.every((name) => findNamed(now.columns, name));
}

/** @param rules the schema whose foreign keys are meant, where `schema` does not have them all yet */
function seedsOf(schema: Snapshot, rules = schema): Seed[] {
  const byTable = new Map(
    schema.tables.map((table) => [tableLabel(table), table.seeds.map((row): Seed => ({ table, row, parents: [] }))]),
  );
  for (const [label, seeds] of byTable) {
    for (const key of seeds.length > 0 ? tableIn(rules, label).foreignKeys : []) {
      const targets = new Map(byTable.get(key.target)?.map((seed) => [identity(seed.row, key.targetColumns), seed]));
      for (const child of seeds) {
        const wanted = identity(child.row, key.columns);
        const seed = wanted === undefined ? undefined : targets.get(wanted);
        if (seed && seed !== child) child.parents.push({ seed, key });
      }
    }
  }
  return [...byTable.values()].flat();
}

/** Parents first. On a cycle, a row goes without the columns that are `postponed`. */
function inOrder(seeds: readonly Seed[]): { seed: Seed; postponed: string[] }[] {
  const ordered: { seed: Seed; postponed: string[] }[] = [];
  const waiting = new Set(seeds);
  const unmet = ({ table, parents }: Seed): string[][] =>
    parents
      .filter(({ seed }) => waiting.has(seed))
      .map(({ key }) => key.columns.filter((name) => columnIn(table, name).nullable));
  const take = (seed: Seed): void => {
    ordered.push({ seed, postponed: unmet(seed).flat() });
    waiting.delete(seed);
  };
  while (waiting.size > 0) {
    const before = waiting.size;
    for (const seed of waiting) if (unmet(seed).length === 0) take(seed);
    if (waiting.size < before) continue;
    const left = [...waiting];
    take(left.find((seed) => unmet(seed).every(({ length }) => length > 0)) ?? left[0]!);
  }
  return ordered;
}

function identity(row: PlainRow, columns: readonly string[]): string | undefined {
  const values = columns.map((name) => valueIn(row, name) ?? null);
  return values.includes(null) ? undefined : JSON.stringify(values);
}

function pick(row: PlainRow, columns: readonly string[]): PlainRow {
  return Object.fromEntries(columns.map((name) => [name, valueIn(row, name) ?? null]));
}
