import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';
import { stockShop } from './shop';

onEachDriver((t) => {
  const open = stockShop(t);

  test('an aggregate of another query inside select() becomes a subquery of the same statement', async () => {
    const db = open();
    const found: { count: number; any: boolean; stock: number; dearest: string | null }[] = await db.makers
      .select((m) => {
        const made = db.products.where((p) => p.maker.eq(m));
        return {
          count: made.count(),
          any: made.exists(),
          stock: made.sum((p) => p.stock),
          dearest: made.max((p) => p.price),
        };
      })
      .where((row) => row.count.ne(1))
      .toArray();
    expect(found).toEqual([
      { count: 2, any: true, stock: 5, dearest: '10.10' },
      { count: 0, any: false, stock: 0, dearest: null },
    ]);
    expect(t.sent()).toHaveLength(1);
  });

  test('a query can count its own rows inside its own callback', async () => {
    const products = open().products.where({ active: true });
    const cheaper = products.select((p) => products.where((other) => other.price.lt(p.price)).count());
    expect(await cheaper.toArray()).toEqual([1, 0, 2]);
  });

  test('a query that a callback starts, and that is awaited later, gives its own result or error', async () => {
    const db = open();
    const kept: Promise<number>[] = [];
    db.makers.select((m) => {
      kept.push(db.tags.count(), db.tags.where((tag) => tag.id.eq(m.id)).count());
      return m.id;
    });
    expect([await kept[0], await codeOf(kept[1])]).toEqual([2, 'foreign-expression']);
  });

  if (t.driver === 'sqlite3') return;

  test('no mistake in a callback, a hook, an include or a stream leaves an unhandled rejection', async () => {
    const program = ['--require', 'tsx/cjs', join(__dirname, 'rejections-process.ts'), t.driver, t.location];
    const { stdout } = await promisify(execFile)(process.execPath, program, { cwd: join(__dirname, '../..') });
    const { outcomes, unhandled, warnings } = JSON.parse(stdout);
    expect(unhandled).toEqual([]);
    expect(warnings).toEqual(['commandExecuted', 'logger.info', 'materialized']);
    expect(Object.entries(outcomes).filter(([, outcome]) => outcome !== 'not-an-expression')).toEqual([
      ['a chained count as an operand', 'invalid-operand'],
      ['calls before a misspelt member', 'unknown-member'],
      ['a dropped exists', 'unused-condition'],
      ['an async toMap', 'done'],
      ['an async onModelCreating', 'invalid-argument'],
      ['an async each', 'invalid-argument'],
      ['an async factory', 'invalid-argument'],
      ['an async converter', 'invalid-operand'],
      ['async hooks', 'done'],
      ['includes that fail together', 'database-failure'],
      ['loads that fail together', 'cancelled'],
      ['a stream whose include fails', 'database-failure'],
      ['a stream that is left and aborted', 'done'],
      ['queries that fail together in a transaction', 'database-failure'],
    ]);
    expect(await t.count('product')).toBe(4);
  });
});
