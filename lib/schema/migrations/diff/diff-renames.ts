// Finds the tables and columns that have only changed their names. Nothing is guessed from likeness.
import { tableLabel } from '../../../model/lookups';
import { wordsOf } from '../../../model/names';
import type { MigrationStep } from '../../../model/operations';
import type { Snapshot, TableName } from '../../../model/snapshot';
import { findTable, tableIn } from '../../snapshot-lookups';
import { descriptorOf, type MigrationDraft } from '../steps/steps';
import type { Hints, NameHint } from './hints';

/** Adds the renames to the draft, and gives the steps that undo them. */
export function addRenames(draft: MigrationDraft, target: Snapshot, hints: Hints): MigrationStep[] {
  const undoing: MigrationStep[] = [];
  const add = (step: MigrationStep): void => {
    undoing.unshift(descriptorOf(step).inverse!(step, draft.schema));
    draft.add(step);
  };
  const tableHint = (table: TableName): NameHint | undefined => hints.tables.get(tableLabel(table));
  for (const [old, now] of renamesAmong(draft.schema.tables, target.tables, tableHint, hints))
    add({ op: 'renameTable', table: tableLabel(old), to: now.name, schema: now.schema });
  for (const wanted of target.tables) {
    const table = tableLabel(wanted);
    if (!findTable(draft.schema, table)) continue;
    const columnHint = ({ name }: TableName): NameHint | undefined => hints.tables.get(table)?.columns.get(name);
    for (const [old, now] of renamesAmong(tableIn(draft.schema, table).columns, wanted.columns, columnHint, hints))
      add({ op: 'renameColumn', table, column: old.name, to: now.name });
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
