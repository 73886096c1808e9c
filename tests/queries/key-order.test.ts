// A query without an order gives its entities by key, in whatever order the database finds their rows.
import { Collection, Column, Entity, Index, Key } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';

@Entity()
class Crate {
  id = 0;
  @Index() label = '';
  @Collection(() => Apple) apples: Apple[] = [];
}

@Entity()
class Apple {
  id = 0;
}

@Entity()
class Ledger {
  @Key('bigint') id = 0n;
  @Index() @Column('int') rank = 0;
}

onEachDriver((t) => {
  /** Stored, and indexed by label, against the order of their keys. */
  async function crates(ids: number[]) {
    const open = await t.create([Crate]);
    const values = ids.map((id, at) => `(${id}, 'label ${1000 + at}')`);
    await t.script(`insert into crate (id, label) values ${values.join()}`);
    return open;
  }
  const labelled = (db) => db.repository(Crate).where((crate) => crate.label.between('label', 'label 9'));
  const idsOf = (found) => found.map(({ id }) => id);

  test('a query without an order returns and tracks entities in key order', async () => {
    const db = (await crates([10, 9, -3, 100, 2]))();
    expect(idsOf(await labelled(db).toArray())).toEqual([-3, 2, 9, 10, 100]);
    expect(idsOf(db.changeTracker.entries().map(({ entity }) => entity))).toEqual([-3, 2, 9, 10, 100]);
  });

  test('entities are in key order with an include, in a stream and after take()', async () => {
    const open = await crates([10, 9, 100, 2]);
    const streamed = [];
    for await (const crate of labelled(open()).stream({ batchSize: 2 })) streamed.push(crate);
    expect(idsOf(streamed)).toEqual([2, 9, 10, 100]);
    expect(idsOf(await labelled(open()).include('apples').toArray())).toEqual([2, 9, 10, 100]);
    expect(idsOf(await labelled(open()).take(2).toArray())).toEqual([2, 9]);
  });

  test('bigint keys above 2^53 are returned in order', async () => {
    const open = await t.create([Ledger]);
    await t.script('insert into ledger (id, rank) values (9007199254740993, 1), (9007199254740992, 2), (80, 3)');
    const found = await open()
      .repository(Ledger)
      .where((ledger) => ledger.rank.between(1, 3))
      .toArray();
    expect(idsOf(found)).toEqual([80n, 9007199254740992n, 9007199254740993n]);
  });

  test('bigint keys in a text column have the same order with and without take()', async () => {
    await t.script(
      "create table ledger (id text primary key, rank int); insert into ledger values ('9', 1), ('10', 1)",
    );
    const ledgers = t.model([Ledger])().repository(Ledger);
    expect(idsOf(await ledgers.toArray())).toEqual(idsOf(await ledgers.take(5).toArray()));
  });

  test('a tracked entity keeps its edits, and is returned in key order among newly loaded ones', async () => {
    const db = (await crates([3, 2, 1]))();
    const edited = await db.repository(Crate).findOrThrow(2);
    edited.label = 'mine';
    const found = await labelled(db).toArray();
    expect(found.map(({ label }) => label)).toEqual(['label 1002', 'mine', 'label 1000']);
    expect(found[1]).toBe(edited);
  });

  test('concurrent queries on one context return the same object for each row', async () => {
    const db = (await crates(Array.from({ length: 300 }, (_, at) => 300 - at)))();
    const [first, second] = await Promise.all([labelled(db).toArray(), db.repository(Crate).toArray()]);
    expect(first.filter((crate, at) => crate === second[at])).toHaveLength(300);
    expect(db.changeTracker.entries()).toHaveLength(300);
  });

  test('orderBy() decides the order of thousands of rows, whatever their keys', async () => {
    const ids = Array.from({ length: 3000 }, (_, at) => ((at * 1237) % 3001) + 1);
    const db = (await crates(ids))();
    expect(idsOf(await db.repository(Crate).orderBy('label', 'desc').toArray())).toEqual(ids.toReversed());
  });

  test('a projection may have more columns than a SQLite function takes arguments', async () => {
    const db = (await crates([2, 1]))();
    const steps = Array.from({ length: 1100 }, (_, at) => at);
    const rows = await db
      .repository(Crate)
      .select((crate) => steps.map((step) => crate.id.plus(step)))
      .toArray();
    expect(rows).toEqual([1, 2].map((id) => steps.map((step) => id + step)));
  });
});
