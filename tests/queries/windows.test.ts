import { Collection, Column, Entity, Reference, sql, type Decimal, type Field, type Query } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make } from '../support/helpers';

@Entity()
class Payer {
  id = 0;
  name = '';
  @Collection(() => Payment) payments: Payment[] = [];
}

@Entity()
class Payment {
  id = 0;
  @Column('int') amount = 0;
  @Column('decimal') fee: Decimal = '0.10';
  @Reference(() => Payer) payer: Payer | null = null;
}

const running = (p: Field<Payment>) => sql<number>`sum(${p.amount}) over (order by ${p.id})`.as('int');
const totalsOf = (payments: Query<Payment>) => payments.select((p) => ({ id: p.id, total: running(p) }));
const only = async (rows: { toArray(): Promise<{ total: number }[]> }) =>
  (await rows.toArray()).map((row) => row.total);

onEachDriver((t) => {
  let payments: Query<Payment>, payers: Query<Payer>;
  beforeEach(async () => {
    const db = (await t.create([Payer]))();
    const paid = (...amounts: number[]) => amounts.map((amount) => make(Payment, { amount }));
    db.repository(Payer).create({ name: 'ann', payments: paid(10, 20, 30) });
    db.repository(Payer).create({ name: 'bob', payments: paid(40) });
    await db.saveChanges();
    [payments, payers] = [db.repository(Payment), db.repository(Payer)];
  });

  test('a later filter, sort, page, join or aggregate sees the computed value of a window', async () => {
    const totals = totalsOf(payments);
    const later = totals.where((row) => row.id.gt(2));
    expect(await only(later)).toEqual([60, 100]);
    expect(await only(totals.where({ total: 60 }))).toEqual([60]);
    expect(await later.sum((row) => row.total)).toBe(160);
    for (const [query, expected] of [
      [totals, [10, 30, 60, 100]],
      [totals.orderBy('total', 'desc'), [100, 60, 30, 10]],
    ] as const) {
      const first = await query.page({ size: 2 });
      const second = await query.page({ size: 2, after: first.next });
      expect([...first.items, ...second.items].map((row) => row.total)).toEqual(expected);
    }
    const joined = totals.join(
      payers,
      (row, payer) => row.id.eq(payer.id.times(2)),
      (row) => row,
    );
    expect(await only(joined)).toEqual([30, 100]);
    expect(await only(later.select((row) => ({ total: sql<number>`sum(${row.total}) over ()`.as('int') })))).toEqual([
      160, 160,
    ]);
    expect(await payments.where((p) => p.amount.in(later.select((row) => row.total.minus(60)))).count()).toBe(1);
  });

  test('a window is over the rows that an earlier filter or limit has left', async () => {
    expect(await only(totalsOf(payments.where((p) => p.id.gt(2))))).toEqual([30, 70]);
    expect(await only(totalsOf(payments.skip(1).take(2)))).toEqual([20, 50]);
    expect(await only(totalsOf(payments).skip(1).take(2))).toEqual([30, 60]);
    expect(await payments.skip(2).max(running)).toBe(70);
    const groups = payments.skip(2).groupBy(running);
    expect(await groups.select((g) => g.key).toArray()).toEqual([30, 70]);
  });

  test('a window is found inside other expressions and pieces of SQL, with or without a type', async () => {
    const last = await payments
      .select((p) => ({
        id: p.id,
        untyped: sql`rank() ${sql`OVER /* by ( */ (order by ${p.id})`}`,
        nested: [{ doubled: running(p).times(2), large: running(p).gt(50) }],
        fees: sql<Decimal>`sum(${p.fee}) over ()`.as('decimal'),
      }))
      .where({ id: 4 })
      .single();
    expect(last).toEqual({ id: 4, untyped: 4, nested: [{ doubled: 200, large: true }], fees: '0.40' });
  });

  test('a window goes with entities, nested collections, groups and joins in one projection', async () => {
    const ranked = payers.select((payer) => ({
      payer,
      rank: sql<number>`rank() over (order by ${payer.payments.count()})`.as('int'),
      totals: payer.payments
        .select((p) => ({ id: p.id, total: running(p) }))
        .where((row) => row.id.gt(1))
        .select((row) => row.total),
    }));
    expect(await ranked.where({ rank: 2 }).single()).toEqual({
      payer: await payers.first(),
      rank: 2,
      totals: [30, 60],
    });
    const shares = payments
      .groupBy((p) => p.payer.name)
      .select((g) => ({ name: g.key, total: sql<number>`sum(${g.sum((p) => p.amount)}) over ()`.as('int') }));
    expect(await only(shares.where({ name: 'bob' }))).toEqual([100]);
    const joined = payments.join(
      payers,
      (p, payer) => p.payer.eq(payer),
      (p, { name }) => ({ name, total: running(p) }),
    );
    expect(await only(joined.where({ name: 'bob' }))).toEqual([100]);
  });

  test('a window can filter, sort, and choose the rows to delete', async () => {
    const place = (p: Field<Payment>) =>
      sql<number>`row_number() over (partition by ${p.payer.id} order by ${p.id})`.as('int');
    const ids = (query: Query<Payment>) => query.select((p) => p.id).toArray();
    expect(await ids(payments.orderBy(place).where((p) => p.id.gt(1)))).toEqual([4, 2, 3]);
    expect(await payments.where((p) => place(p).gt(1)).executeDelete()).toBe(2);
    expect(await ids(payments)).toEqual([1, 4]);
  });

  test('a window is refused where it cannot be given a select of its own', async () => {
    const calls = [
      () => payments.executeUpdate((p) => ({ amount: running(p).plus(p.payer.id) })),
      () => payers.include('payments', (own) => own.orderBy(running)),
      () => totalsOf(payments).forUpdate().toSql(),
      () =>
        payments.join(
          payers,
          (p) => running(p).gt(1),
          (p) => p,
        ),
    ];
    for (const call of calls) expect(await codeOf(call)).toBe('invalid-operand');
  });

  test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
    'a window is over the rows that query filters leave, in %s',
    async (inheritance) => {
      @Entity({ inheritance })
      class Entry {
        id = 0;
        hidden = false;
        @Collection('string') marks: string[] = [];
      }
      @Entity()
      class Refund extends Entry {
        reason = '';
      }
      await t.clear();
      const db = (await t.create([Entry, Refund], (model) => model.entity(Entry).softDelete('hidden')))();
      db.repository(Entry).create({ id: 1 });
      db.repository(Refund).create({ id: 2, hidden: true });
      db.repository(Refund).create({ id: 3, reason: 'late', marks: ['a'] });
      await db.saveChanges();
      const entries = db.repository(Entry).asNoTracking();
      for (const query of [entries, entries.union(entries)]) {
        const placed = query.select((entry) => ({ entry, place: sql`rank() over (order by ${entry.id})`.as('int') }));
        expect(await placed.where((row) => row.entry.id.gt(1)).toArray()).toEqual([
          { entry: make(Refund, { id: 3, reason: 'late', marks: ['a'] }), place: 2 },
        ]);
      }
    },
  );

  test('OVER in a text, a comment or a subquery is no window of the query', async () => {
    const values = [
      sql`length(') over (')`,
      sql`1 -- ) over (`,
      sql`(select max(1) over ())`,
      sql`select 2 where 1 = 1`,
    ];
    for (const value of values) expect(await payments.executeUpdate(() => ({ amount: value as never }))).toBe(4);
  });
});
