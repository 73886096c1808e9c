// How a live database differs from a model. docs/command.md lists what is compared.
import type { Session } from '../../database/session';
import type { Dialect } from '../../database/sql/dialect';
import type { CatalogColumn, CatalogIndex, CatalogTable } from '../../database/sql/introspection';
import { listOf, literal } from '../../errors/wording';
import { tableLabel } from '../../model/lookups';
import type { Model, Property, Table } from '../../model/model';
import { indexOptionsOf, type EnumSnapshot, type IndexSnapshot, type TableSnapshot } from '../../model/snapshot';
import { placeLabel, withEnums } from '../enums';
import { same, sameList } from '../lists';
import { findTable } from '../snapshot-lookups';
import { columnSnapshotOf, columnsOf, indexSnapshotOf, snapshotOf } from '../snapshot-of';
import { catalogLabel, readCatalog, type Catalog } from './catalog';

const MISSING = 'is missing from the database.';
const EXTRA = 'is not in the model.';

const deleteLabels = { cascade: 'cascade', setNull: 'set null', restrict: 'restrict', setDefault: 'set default' };

const list = (names: readonly string[]): string => `(${names.join(', ')})`;
const nullability = (nullable = false): string => (nullable ? 'optional' : 'required');
const computation = (sql?: string): string => (sql === undefined ? 'not computed' : `computed as ${sql}`);
const defaulting = (sql?: string): string => (sql === undefined ? 'no default' : `the default ${sql}`);

/** One sentence for each difference. It changes nothing. */
export async function findDrift(session: Session, model: Model): Promise<string[]> {
  const { dialect } = session;
  const catalog = await readCatalog(session);
  const mapped = new Map(model.tables.map((table) => [table, catalog.at(dialect.tablePath(table))]));
  const snapshot = withEnums(snapshotOf(model), model);
  const found: string[] = [];
  for (const [table, actual] of mapped) {
    const stored = findTable(snapshot, tableLabel(table));
    if (actual) await new TableComparison(dialect, catalog, table, actual, found).run(stored);
    else found.push(`${table.view ? 'View' : 'Table'} ${tableLabel(table)} ${MISSING}`);
  }

  // Other schemas may belong to other programs.
  const known = new Set(mapped.values());
  const schemas = new Set([...known].map((actual) => actual?.schema));
  const usesDefault = model.tables.some((table) => table.schema === undefined);
  for (const actual of catalog.tables) {
    const isOurs = (actual.unqualified && usesDefault) || schemas.has(actual.schema);
    if (isOurs && !known.has(actual) && actual.view === undefined) found.push(`Table ${catalogLabel(actual)} ${EXTRA}`);
  }
  return found;
}

/** Compares a table of the model with the `actual` one. The names of its constraints and indexes play no part. */
class TableComparison {
  private readonly label: string;

  constructor(
    private readonly dialect: Dialect,
    private readonly catalog: Catalog,
    private readonly table: Table,
    private readonly actual: CatalogTable,
    private readonly found: string[],
  ) {
    this.label = tableLabel(table);
  }

  /** @param stored undefined for a view */
  async run(stored: TableSnapshot | undefined): Promise<void> {
    const { dialect, catalog, table, actual, label, found } = this;
    const query = table.view?.sql;
    if (!table.view && actual.view !== undefined) found.push(`Table ${label} is a view in the database.`);
    // A view without SQL belongs to someone else, and may just as well be a table.
    else if (query !== undefined && actual.view === undefined) found.push(`View ${label} is a table in the database.`);
    else {
      await this.compareColumns();
      if (!table.view) await this.compareConstraints();
      if (query !== undefined && !(await dialect.introspection.sameQuery(catalog.executor, [actual.view!, query])))
        found.push(`View ${label} has another query in the database.`);
    }
    if (stored) await this.compareEnums(stored);
  }

  private async compareColumns(): Promise<void> {
    const { table, actual, label, found } = this;
    const unmapped = new Map(actual.columns.map((column) => [this.fold(column.name), column]));
    for (const property of table.columns) {
      const column = unmapped.get(this.fold(property.column));
      unmapped.delete(this.fold(property.column));
      if (!column) found.push(`Column ${label}.${property.column} ${MISSING}`);
      // The model does not declare the columns of a view.
      else if (!table.view) await this.compareColumn(property, column);
    }
    for (const { name } of table.view ? [] : unmapped.values()) found.push(`Column ${label}.${name} ${EXTRA}`);
  }

  private async compareColumn(property: Property, column: CatalogColumn): Promise<void> {
    const { dialect, catalog, table } = this;
    const { introspection, schema } = dialect;
    const { type } = property;
    const differ = (actual: string, model: string): void =>
      this.differ(`Column ${this.label}.${property.column} ${actual}`, model);
    const isSameSql = async (actual: string | undefined, model: string | undefined): Promise<boolean> => {
      for (const form of new Set([model, model && schema.storable(type, model)]))
        if (await this.sameSql(actual, form, column)) return true;
      return false;
    };

    const declared = schema.columnType(type, false, dialect.pick(property.dbType));
    if (!(await introspection.hasType(catalog.executor, column, type, declared)))
      differ(`is ${column.declared}`, declared);

    const wanted = columnSnapshotOf(table, property);
    if (column.nullable !== !!wanted.nullable)
      differ(`is ${nullability(column.nullable)}`, nullability(wanted.nullable));
    if (table.generated === property) return column.generatesKey ? undefined : differ('generates no keys', 'does');

    const computed = dialect.pick(wanted.computedSql);
    if (!(await isSameSql(column.computed, computed)))
      differ(`is ${computation(column.computed)}`, computation(computed));

    const initial =
      wanted.default === undefined ? dialect.pick(wanted.defaultSql) : schema.columnValue(wanted, wanted.default);
    const constant = column.default === undefined ? undefined : introspection.constantOf(type, column.default);
    const isSameConstant = wanted.default !== undefined && constant === property.default;
    if (!isSameConstant && !(await isSameSql(column.default, initial)))
      differ(`has ${defaulting(column.default)}`, defaulting(initial));
  }

  /** Finds where enums and discriminators do not fit the database's own enum types, or its rows. */
  private async compareEnums(table: TableSnapshot): Promise<void> {
    const { dialect, catalog, actual, found } = this;
    const { enums = [], discriminator } = table;
    for (const place of [...enums, ...(discriminator ? [discriminator] : [])] as EnumSnapshot[]) {
      const column = actual.columns.find(({ name }) => this.fold(name) === this.fold(place.column));
      if (!column) continue;
      const label = `Column ${placeLabel(table, place)}`;
      const missing = place.values.map(String).filter((value) => column.labels?.includes(value) === false);
      if (missing.length > 0)
        found.push(`${label} is ${column.declared} in the database, which lacks ${listOf(missing.map(literal))}.`);
      const { query } = dialect.migrations.enumColumn(table, place).findRows(place.values, true);
      const { rows } = await catalog.executor.tryRows(query);
      const expected = place === discriminator ? 'name no class of the model' : 'are not in its enum';
      if (rows?.length) found.push(`${label} holds values that ${expected}, so their rows cannot be read.`);
    }
  }

  private async compareConstraints(): Promise<void> {
    const { table, actual, label, found } = this;
    const key = columnsOf(table.key);
    if (!this.sameSet(actual.key, key))
      this.differ(
        `Table ${label} has ${actual.key.length ? `the key ${list(actual.key)}` : 'no key'}`,
        `the key ${list(key)}`,
      );
    await this.compareForeignKeys();
    await this.compareIndexes();
    const { missing, extra } = await pairUp(table.checks, actual.checks, (wanted, { sql }) =>
      this.sameSql(sql, wanted.sql),
    );
    this.reportUnpaired<{ sql: string }>(missing, extra, ({ sql }) => `Check on ${label} (${sql})`);
    if (table.exclusion && !actual.refusesOverlaps) found.push(`The rule against overlaps in ${label} ${MISSING}`);
    if (table.deletesWhole && !actual.deletesWhole)
      found.push(`The trigger on ${label} that deletes from ${tableLabel(table.deletesWhole)} ${MISSING}`);
  }

  private async compareForeignKeys(): Promise<void> {
    const { dialect, catalog, table, actual } = this;
    const inDatabase = actual.foreignKeys.map(({ columns, target, targetColumns, onDelete }) => {
      const reached = catalog.named(target);
      return { columns, reached, target: reached ? catalogLabel(reached) : target.name, targetColumns, onDelete };
    });
    type Key = (typeof inDatabase)[number];
    const inModel = table.foreignKeys.map(({ columns, target, targetColumns, onDelete }): Key => ({
      columns: columnsOf(columns),
      reached: catalog.at(dialect.tablePath(target)),
      target: tableLabel(target),
      targetColumns: columnsOf(targetColumns),
      onDelete,
    }));
    const links = (key: Key): string[] => key.columns.map((column, at) => `${column}\0${key.targetColumns[at]}`);
    const matches = (wanted: Key, key: Key): boolean =>
      wanted.reached === key.reached && this.sameSet(links(wanted), links(key));
    const describe = ({ columns, target, targetColumns }: Key): string =>
      `Foreign key ${this.label} ${list(columns)} -> ${target} ${list(targetColumns)}`;
    const { pairs, missing, extra } = await pairUp(inModel, inDatabase, matches);
    this.reportUnpaired(missing, extra, describe);
    for (const [wanted, { onDelete }] of pairs) {
      if (wanted.onDelete !== onDelete)
        this.differ(`${describe(wanted)} is on delete ${deleteLabels[onDelete]}`, deleteLabels[wanted.onDelete]);
    }
  }

  private async compareIndexes(): Promise<void> {
    const { table, actual } = this;
    const inModel = table.indexes.map((it) => ({
      ...indexSnapshotOf(it),
      byConvention: it.source.startsWith('convention'),
    }));
    const { missing, extra } = await pairUp(
      inModel,
      actual.indexes.filter(({ plain }) => plain),
      (wanted, index) =>
        // A `where` is SQL, which only the dialect can compare.
        same({ ...indexOptionsOf(wanted), where: undefined }, { ...indexOptionsOf(index), where: undefined }) &&
        (wanted.byConvention
          ? this.sameSet(index.columns, wanted.columns)
          : sameList(index.columns.map(this.fold), wanted.columns.map(this.fold))) &&
        this.sameSql(index.where, wanted.where),
    );
    const servesForeignKey = (index: CatalogIndex): boolean =>
      same(indexOptionsOf(index), {}) &&
      table.foreignKeys.some((key) => this.sameSet(index.columns, columnsOf(key.columns)));
    this.reportUnpaired<CatalogIndex | IndexSnapshot>(
      // A missing index that a convention added is no drift, unless it is unique: the model relies on that rule.
      missing.filter(({ unique, byConvention }) => unique || !byConvention),
      // An extra index on a foreign key is no drift: a convention would add it, unless another index serves the key.
      extra.filter((index) => !servesForeignKey(index)),
      ({ unique, where, columns }) =>
        `${unique ? 'Unique index' : 'Index'} on ${this.label} ${list(columns)}${where ? ` where ${where}` : ''}`,
    );
  }

  private differ(inDatabase: string, inModel: string): void {
    this.found.push(`${inDatabase} in the database, and ${inModel} in the model.`);
  }

  private reportUnpaired<Part>(
    missing: readonly Part[],
    extra: readonly Part[],
    describe: (part: Part) => string,
  ): void {
    for (const part of missing) this.found.push(`${describe(part)} ${MISSING}`);
    for (const part of extra) this.found.push(`${describe(part)} ${EXTRA}`);
  }

  private async sameSql(
    found: string | undefined,
    wanted: string | undefined,
    column?: CatalogColumn,
  ): Promise<boolean> {
    if (found === undefined || wanted === undefined) return found === wanted;
    return this.dialect.introspection.sameExpression(this.catalog.executor, this.actual, [found, wanted], column);
  }

  private sameSet(first: readonly string[], second: readonly string[]): boolean {
    return sameList(first.map(this.fold).sort(), second.map(this.fold).sort());
  }

  private readonly fold = (name: string): string => this.dialect.introspection.foldName(name);
}

async function pairUp<Wanted, Found>(
  wanted: readonly Wanted[],
  found: readonly Found[],
  matches: (wanted: Wanted, found: Found) => boolean | Promise<boolean>,
): Promise<{ pairs: [Wanted, Found][]; missing: Wanted[]; extra: Found[] }> {
  const pairs: [Wanted, Found][] = [];
  for (const one of wanted) for (const other of found) if (await matches(one, other)) pairs.push([one, other]);
  const missing = wanted.filter((one) => !pairs.some((pair) => pair[0] === one));
  return { pairs, missing, extra: found.filter((other) => !pairs.some((pair) => pair[1] === other)) };
}
