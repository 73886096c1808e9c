// How the key, foreign keys, indexes and checks of one table differ from the model's. Their names play no part.
import type { CatalogForeignKey, CatalogIndex } from '../../database/sql/introspection';
import { tableLabel } from '../../model/lookups';
import type { TableIndex, TableReference } from '../../model/model';
import { indexOptionsOf, type IndexSnapshot } from '../../model/snapshot';
import { same } from '../snapshot-lookups';
import { columnsOf, indexSnapshotOf } from '../snapshot-of';
import { catalogLabel } from './catalog';
import type { TableComparison } from './column-drift';

const deleteLabels = { cascade: 'cascade', setNull: 'set null', restrict: 'restrict', setDefault: 'set default' };

const MISSING = 'is missing from the database.';
const EXTRA = 'is not in the model.';

export async function constraintDrift(comparison: TableComparison): Promise<string[]> {
  const { table, actual } = comparison;
  const label = tableLabel(table);
  const found: string[] = [];
  if (!sameSet(comparison, actual.key, columnsOf(table.key))) {
    const key = actual.key.length === 0 ? 'no key' : `the key ${list(actual.key)}`;
    found.push(`Table ${label} has ${key} in the database, and the key ${list(columnsOf(table.key))} in the model.`);
  }
  found.push(
    ...(await foreignKeyDrift(comparison)),
    ...(await indexDrift(comparison)),
    ...(await checkDrift(comparison)),
  );
  if (table.exclusion && !actual.refusesOverlaps) found.push(`The rule against overlaps in ${label} ${MISSING}`);
  if (table.deletesWhole && !actual.deletesWhole)
    found.push(`The trigger on ${label} that deletes from ${tableLabel(table.deletesWhole)} ${MISSING}`);
  return found;
}

async function foreignKeyDrift(comparison: TableComparison): Promise<string[]> {
  const { dialect, catalog, table, actual } = comparison;
  const pairsOf = (columns: readonly string[], targets: readonly string[]): string[] =>
    columns.map((column, at) => `${column}\0${targets[at]}`);
  const { pairs, missing, extra } = await pairUp(
    table.foreignKeys,
    actual.foreignKeys,
    (wanted, key) =>
      catalog.at(dialect.tablePath(wanted.target)) === catalog.named(key.target) &&
      sameSet(
        comparison,
        pairsOf(columnsOf(wanted.columns), columnsOf(wanted.targetColumns)),
        pairsOf(key.columns, key.targetColumns),
      ),
  );
  const describe = (columns: readonly string[], target: string, targetColumns: readonly string[]): string =>
    `Foreign key ${tableLabel(table)} ${list(columns)} -> ${target} ${list(targetColumns)}`;
  const ofModel = ({ columns, target, targetColumns }: TableReference): string =>
    describe(columnsOf(columns), tableLabel(target), columnsOf(targetColumns));
  const ofDatabase = ({ columns, target, targetColumns }: CatalogForeignKey): string => {
    const reached = catalog.named(target);
    return describe(columns, reached ? catalogLabel(reached) : target.name, targetColumns);
  };
  return [
    ...missing.map((wanted) => `${ofModel(wanted)} ${MISSING}`),
    ...extra.map((key) => `${ofDatabase(key)} ${EXTRA}`),
    ...pairs
      .filter(([wanted, key]) => wanted.onDelete !== key.onDelete)
      .map(
        ([wanted, key]) =>
          `${ofModel(wanted)} is on delete ${deleteLabels[key.onDelete]} in the database, and ${deleteLabels[wanted.onDelete]} in the model.`,
      ),
  ];
}

async function indexDrift(comparison: TableComparison): Promise<string[]> {
  const { table, actual } = comparison;
  const isConventional = ({ source }: TableIndex): boolean => source.startsWith('convention');
  const { missing, extra } = await pairUp(
    table.indexes,
    actual.indexes.filter(({ plain }) => plain),
    (wanted, index) =>
      // A `where` is SQL, which only the dialect can compare.
      same({ ...indexOptionsOf(wanted), where: undefined }, { ...indexOptionsOf(index), where: undefined }) &&
      (isConventional(wanted) ? sameSet : sameList)(comparison, index.columns, columnsOf(wanted.properties)) &&
      sameCondition(comparison, index.where, wanted.where),
  );
  // An extra index on a foreign key is no drift: a convention would add it, unless another index serves the key.
  const servesForeignKey = (index: CatalogIndex): boolean =>
    same(indexOptionsOf(index), {}) &&
    table.foreignKeys.some((key) => sameSet(comparison, index.columns, columnsOf(key.columns)));
  const describe = ({ unique, where, columns }: CatalogIndex | IndexSnapshot): string =>
    `${unique ? 'Unique index' : 'Index'} on ${tableLabel(table)} ${list(columns)}${where ? ` where ${where}` : ''}`;
  return [
    // A missing index that a convention added is no drift, unless it is unique: the model relies on that rule.
    ...missing
      .filter((wanted) => wanted.unique || !isConventional(wanted))
      .map((wanted) => `${describe(indexSnapshotOf(wanted))} ${MISSING}`),
    ...extra.filter((index) => !servesForeignKey(index)).map((index) => `${describe(index)} ${EXTRA}`),
  ];
}

async function checkDrift(comparison: TableComparison): Promise<string[]> {
  const { table, actual } = comparison;
  const { missing, extra } = await pairUp(table.checks, actual.checks, (wanted, check) =>
    sameCondition(comparison, check.sql, wanted.sql),
  );
  return [
    ...missing.map(({ sql }) => `Check on ${tableLabel(table)} (${sql}) ${MISSING}`),
    ...extra.map(({ sql }) => `Check on ${tableLabel(table)} (${sql}) ${EXTRA}`),
  ];
}

async function pairUp<Wanted, Found>(
  wanted: readonly Wanted[],
  found: readonly Found[],
  matches: (wanted: Wanted, found: Found) => boolean | Promise<boolean>,
): Promise<{ pairs: [Wanted, Found][]; missing: Wanted[]; extra: Found[] }> {
  const pairs: [Wanted, Found][] = [];
  for (const one of wanted) for (const other of found) if (await matches(one, other)) pairs.push([one, other]);
  return {
    pairs,
    missing: wanted.filter((one) => !pairs.some((pair) => pair[0] === one)),
    extra: found.filter((other) => !pairs.some((pair) => pair[1] === other)),
  };
}

async function sameCondition(
  { dialect, catalog, actual }: TableComparison,
  found: string | undefined,
  wanted: string | undefined,
): Promise<boolean> {
  if (found === undefined || wanted === undefined) return found === wanted;
  return dialect.introspection.sameExpression(catalog.executor, actual, [found, wanted]);
}

function sameList({ dialect }: TableComparison, first: readonly string[], second: readonly string[]): boolean {
  const fold = (name: string): string => dialect.introspection.foldName(name);
  return first.length === second.length && first.every((name, at) => fold(name) === fold(second[at]!));
}

function sameSet(comparison: TableComparison, first: readonly string[], second: readonly string[]): boolean {
  const sorted = (names: readonly string[]): string[] =>
    names.map((name) => comparison.dialect.introspection.foldName(name)).sort();
  return sameList(comparison, sorted(first), sorted(second));
}

function list(names: readonly string[]): string {
  return `(${names.join(', ')})`;
}
