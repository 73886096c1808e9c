// Gives one context the collations of its model's keys, before it first compares keys with the database's.
import type { Model } from '../model/model';
import type { Result, Statement } from './sql/statement';
import type { CollationCache, KeyCollations } from './key-collations';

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

  async load(run: (statement: Statement) => Promise<Result>): Promise<void> {
    if (this.isKnown()) return;
    return (this.loading ??= this.read(run).finally(() => (this.loading = undefined)));
  }

  private async read(run: (statement: Statement) => Promise<Result>): Promise<void> {
    const { version } = this.cache;
    const ask = async (sql: string, bindings: readonly unknown[] = []): Promise<unknown[][]> =>
      (await run({ sql, bindings, returnsRows: true, reusable: false, unobserved: true })).rows;
    this.adopt(await this.cache.read(this.model, ask));
    this.askedAt = version;
  }

  private adopt(collations: KeyCollations): void {
    if (collations !== this.adopted) this.onChange((this.adopted = collations));
  }
}
