// How a database compares the text in a model's keys and unique columns. The model cannot say: an existing table may
// have `char(n)`, `citext` or `collate nocase` under a plain string member. So each pool asks once for each model.
import { memoize } from '../model/lookups';
import type { Model, Property } from '../model/model';
import type { BorrowedCollation, Collation, Fold, TextColumn } from './sql/collation';
import type { Dialect } from './sql/dialect';
import type { Run } from './sql/error-report';
import type { ReadRows } from './sql/introspection';

interface KeyCollations {
  /** A foreign key has the fold of the key that it refers to. */
  readonly folds: ReadonlyMap<Property, Fold>;
  /** The pool's dialect, with its `borrowedCollations` where there are any. */
  readonly dialect: Dialect;
}

/** The collations that one pool has read. */
export class CollationCache {
  /** Rises whenever a table may have been created. */
  version = 0;
  private byModel = new WeakMap<Model, KeyCollations>();
  private readonly exact: KeyCollations;

  constructor(private readonly dialect: Dialect) {
    this.exact = { folds: new Map(), dialect };
  }

  /** Undefined until `read` has found every column. */
  get(model: Model): KeyCollations | undefined {
    return this.byModel.get(model);
  }

  async read(model: Model, readRows: ReadRows): Promise<KeyCollations> {
    const { byModel } = this;
    const columns = textColumnsOf(model);
    const found = await this.dialect.readCollations(readRows, columns);
    const own = new Map<Property, Collation>();
    for (const [at, { property }] of columns.entries()) if (found[at]) own.set(property, found[at]);
    const collations = this.resolve(model, own);
    // A table that is missing may yet be created, with any collation.
    if (found.every((collation) => collation !== undefined)) byModel.set(model, collations);
    return collations;
  }

  /** To be called when tables have changed. */
  clear(): void {
    this.version++;
    this.byModel = new WeakMap();
  }

  private resolve(model: Model, own: ReadonlyMap<Property, Collation>): KeyCollations {
    const referred = referredKeysOf(model);
    const folds = new Map<Property, Fold>();
    const borrowed = new Map<Property, BorrowedCollation>();
    for (const [property, collation] of own) {
      const path = new Set([property]);
      for (const part of path) if (referred.has(part)) path.add(referred.get(part)!);
      const key = [...path].at(-1)!;
      const deciding = own.get(key) ?? collation;
      if (deciding.fold) folds.set(property, deciding.fold);
      if (deciding.name !== collation.name) borrowed.set(property, { key, collation: deciding });
    }
    if (folds.size + borrowed.size === 0) return this.exact;
    // Statements are cached by dialect, so a model with borrowed collations needs a dialect object of its own.
    const dialect =
      borrowed.size === 0
        ? this.dialect
        : (Object.create(this.dialect, { borrowedCollations: { value: borrowed } }) as Dialect);
    return { folds, dialect };
  }
}

/** Gives one context the collations of its model's keys, before it first compares keys with the database's. */
export class CollationLoader {
  private adopted: KeyCollations | undefined;
  /** The version of the cache at which this context found a table missing. The context asks again once the version changes. */
  private askedAt = -1;
  private loading: Promise<void> | undefined;

  constructor(
    private readonly cache: CollationCache,
    private readonly model: Model,
    private readonly onChange: (collations: KeyCollations) => void,
  ) {
    this.isKnown();
  }

  /** Adopts the pool's cached collations, and tells whether `load` can do without a statement. */
  isKnown(): boolean {
    const known = this.cache.get(this.model);
    if (known) this.adopt(known);
    return known !== undefined || this.askedAt === this.cache.version;
  }

  /** For after a statement that may create a missing table. */
  askAgain(): void {
    this.askedAt = -1;
  }

  async load(run: Run): Promise<void> {
    if (this.isKnown()) return;
    return (this.loading ??= this.read(run).finally(() => (this.loading = undefined)));
  }

  private async read(run: Run): Promise<void> {
    const { version } = this.cache;
    const readRows: ReadRows = async (sql, bindings = []) =>
      (await run({ sql, bindings, returnsRows: true, reusable: false, unobserved: true })).rows;
    this.adopt(await this.cache.read(this.model, readRows));
    this.askedAt = version;
  }

  private adopt(collations: KeyCollations): void {
    if (collations !== this.adopted) this.onChange((this.adopted = collations));
  }
}

export function hasTextKeys(model: Model): boolean {
  return textColumnsOf(model).length > 0;
}

/** For each part of a foreign key, the part of the key that it refers to. */
function referredKeysOf({ entityTypes, tables }: Model): Map<Property, Property> {
  const pairs = [
    ...tables.flatMap(({ foreignKeys }) => foreignKeys.map(({ columns, targetColumns }) => [columns, targetColumns])),
    // Also the foreign keys that have no constraint in the database.
    ...entityTypes.flatMap(({ foreignKeys }) =>
      foreignKeys.map(({ foreignKey, principalKey }) => [foreignKey, principalKey.properties]),
    ),
  ];
  return new Map(
    pairs.flatMap(([parts, keys]) =>
      parts!.flatMap((part, at): [Property, Property][] => (part === keys![at] ? [] : [[part, keys![at]!]])),
    ),
  );
}

const textColumnsOf = memoize((model: Model): TextColumn[] => {
  const linking = new Set([...referredKeysOf(model)].flat());
  return model.tables.flatMap((table) => {
    const unique = table.indexes.flatMap((index) => (index.unique ? index.properties : []));
    const compared = new Set([...table.key, ...unique, ...(table.exclusion?.per ?? [])]);
    return table.columns
      .filter((property) => compared.has(property) || linking.has(property))
      .filter(({ type, converter }) => type.kind === 'string' && converter?.readSql === undefined)
      .map((property) => ({ table, property }));
  });
});
