// The steps from one schema to another, and back.
import { tableLabel } from '../../../model/lookups';
import { wordsOf } from '../../../model/names';
import type { MigrationStep } from '../../../model/operations';
import type { Snapshot, TableName } from '../../../model/snapshot';
import { same } from '../../lists';
import { findTable, orderViews, readsFrom, tableIn } from '../../snapshot-lookups';
import { applyStep, descriptorOf, MigrationDraft } from '../steps/steps';
import { TableDiff } from './diff-tables';
import type { Hints, NameHint } from './hints';

export function diff(from: Snapshot, to: Snapshot, hints: Hints): { up: MigrationStep[]; down: MigrationStep[] } {
  // The steps for views are added last, once it is known which views the other steps invalidate.
  const up = new MigrationDraft({ ...from, views: [] });
  const undoRenames = addRenames(up, to, hints);
  const renamed = up.schema;
  new TableDiff(up, to, hints).run();

  // The renames are undone last, since something new may have taken the old names.
  const down = new MigrationDraft({ ...to, views: [] });
  new TableDiff(down, renamed, withClassesReversed(hints)).run();
  return { up: withViews(from, up.steps, to), down: withViews(to, [...down.steps, ...undoRenames], from) };
}

function withClassesReversed({ tables }: Hints): Hints {
  const reversed = [...tables].map(([label, hint]) => {
    const classes = hint.classes.map(({ from, to }) => ({ from: to, to: from }));
    return [label, { ...hint, classes, columns: new Map() }] as const;
  });
  return { tables: new Map(reversed), renames: [] };
}

/** PostgreSQL cannot change a column that a view reads, so such a view is dropped and made again. */
function withViews(from: Snapshot, steps: readonly MigrationStep[], to: Snapshot): MigrationStep[] {
  const stale = new Set(from.views.filter((view) => !to.views.some((other) => same(view, other))));
  let schema: Snapshot = { ...from, views: [] };
  for (const step of from.views.length > 0 ? steps : []) {
    const table = 'table' in step && tableIn(schema, step.table);
    for (const view of from.views)
      if (table && readsFrom(view, table) && descriptorOf(step).invalidatesView?.(step, table, view)) stale.add(view);
    schema = applyStep(schema, step);
  }
  for (const source of stale) for (const view of from.views) if (readsFrom(view, source)) stale.add(view);
  const kept = from.views.filter((view) => !stale.has(view));
  const dropped = orderViews([...stale]).reverse();
  const created = orderViews(to.views.filter((view) => !kept.some((other) => same(view, other))));
  return [
    ...dropped.map((view) => ({ op: 'dropView' as const, view: tableLabel(view) })),
    ...steps,
    ...created.map((view) => ({ op: 'createView' as const, ...view })),
  ];
}

/** Adds the renames to the draft, and gives the steps that undo them. Nothing is guessed from likeness. */
function addRenames(draft: MigrationDraft, target: Snapshot, hints: Hints): MigrationStep[] {
  const undoing: MigrationStep[] = [];
  const tableHint = (table: TableName): NameHint | undefined => hints.tables.get(tableLabel(table));
  for (const [old, now] of renamesAmong(draft.schema.tables, target.tables, tableHint, hints)) {
    draft.add({ op: 'renameTable', table: tableLabel(old), to: now.name, schema: now.schema });
    undoing.unshift({ op: 'renameTable', table: tableLabel(now), to: old.name, schema: old.schema });
  }
  for (const wanted of target.tables) {
    const table = tableLabel(wanted);
    if (!findTable(draft.schema, table)) continue;
    const columnHint = ({ name }: TableName): NameHint | undefined => hints.tables.get(table)?.columns.get(name);
    for (const [old, now] of renamesAmong(tableIn(draft.schema, table).columns, wanted.columns, columnHint, hints)) {
      draft.add({ op: 'renameColumn', table, column: old.name, to: now.name });
      undoing.unshift({ op: 'renameColumn', table, column: now.name, to: old.name });
    }
  }
  return undoing;
}

/** In an order that can be run: one rename may free the name that another needs. */
function renamesAmong(
  had: readonly TableName[],
  wanted: readonly TableName[],
  hintFor: (item: TableName) => NameHint | undefined,
  { renames }: Hints,
): [old: TableName, now: TableName][] {
  const left = new Map(had.map((item) => [tableLabel(item), item]));
  const stays = new Set(wanted.map(tableLabel));
  const found = new Map<TableName, TableName>();
  const formerOf = (item: TableName): TableName | undefined => {
    const { formerNames = [], derived = false } = hintFor(item) ?? {};
    const orphans = [...left.values()].filter((old) => !stays.has(tableLabel(old)));
    const only = (candidates: TableName[]): TableName | undefined =>
      candidates.length === 1 ? candidates[0] : candidates.find((old) => old.schema === item.schema);
    const spellings = derived ? formerSpellings(item.name, renames) : [];
    return [
      ...formerNames.map((name) => left.get(tableLabel({ ...item, name })) ?? left.get(name)),
      only(orphans.filter(({ name }) => formerNames.includes(name))),
      // A database may take a name in other letter case to be the same one.
      orphans.find((old) => tableLabel(old).toLowerCase() === tableLabel(item).toLowerCase()),
      only(orphans.filter(({ name }) => spellings.includes(spelling(name)))),
      // The classes in the name of a join table may have changed places.
      only(orphans.filter(({ name }) => spellings.map(unordered).includes(unordered(spelling(name))))),
    ].find(Boolean);
  };
  for (let count = -1; count < found.size;) {
    count = found.size;
    for (const item of wanted) {
      const old = found.has(item) || left.has(tableLabel(item)) ? undefined : formerOf(item);
      if (!old) continue;
      found.set(item, old);
      left.delete(tableLabel(old));
    }
  }
  return [...found].map(([now, old]) => [old, now]);
}

/** What a name would have been before one or two of the renames. */
function formerSpellings(name: string, renames: Hints['renames']): string[] {
  const undo = (text: string): string[] =>
    renames.flatMap(([now, former]) =>
      text.includes(spelling(now)) ? text.replace(spelling(now), () => spelling(former)) : [],
    );
  const once = [...new Set(undo(spelling(name)))];
  return [...once, ...once.flatMap(undo)];
}

/** The words of a name, whatever the naming scheme, with a space on both sides of each. */
function spelling(name: string): string {
  return ` ${wordsOf(name).join(' ').toLowerCase()} `;
}

function unordered(words: string): string {
  return words.split(' ').sort().join(' ');
}
