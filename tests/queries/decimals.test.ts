import { Column, Entity, sql, type Decimal } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';

@Entity()
class Payment {
  id = 0;
  @Column('decimal') amount: Decimal = '0.00';
  @Column('decimal', { precision: 12, scale: 6 }) rate: Decimal = '1.234567';
}

onEachDriver((t) => {
  async function payments(...amounts: string[]) {
    const db = (await t.create([Payment]))();
    for (const amount of amounts) db.repository(Payment).create({ amount });
    await db.saveChanges();
    return db.repository(Payment);
  }

  test('a decimal can be divided by a decimal with many places', async () => {
    const all = await payments('10000.00', '-10000.00', '0.01');
    expect(await all.select((p) => p.amount.dividedBy(p.rate)).toArray()).toEqual([
      '8100.00591300',
      '-8100.00591300',
      '0.00810001',
    ]);
  });

  test('decimals too wide for 64 bits are grouped, chosen among and copied exactly', async () => {
    const wide = { precision: 40, scale: 18 };
    @Entity()
    class Wallet {
      id = 0;
      @Column('decimal', wide) balance: Decimal | null = null;
      @Column('decimal', wide) before: Decimal | null = null;
    }
    const [low, small, high] = [
      '-900000000000000000001.000000000000000001',
      '9.500000000000000000',
      '10000000000000000000.000000000000000001',
    ];
    const db = (await t.create([Wallet]))();
    const wallets = db.repository(Wallet);
    for (const balance of [high, small, null, low, high]) wallets.create({ balance });
    await db.saveChanges();
    await t.script("insert into wallet (balance) values ('9.5')");
    await wallets.executeUpdate((w) => ({ before: w.balance }));
    expect([await wallets.min((w) => w.before), await wallets.max((w) => w.balance)]).toEqual([low, high]);
    expect(
      await wallets
        .groupBy((w) => w.before.coalesce(low))
        .select((g) => [g.key, g.count()])
        .toArray(),
    ).toEqual([
      [low, 2],
      [small, 2],
      [high, 2],
    ]);
  });

  test('a computed decimal compares exactly with a value of any size and any number of places', async () => {
    const doubled = (await payments('-500.00', '0.00', '500.00')).select((p) => p.amount.times(2));
    const counts = (value: string) =>
      Promise.all((['lt', 'lte', 'eq', 'gte', 'gt'] as const).map((is) => doubled.where((d) => d[is](value)).count()));
    expect(await counts('1000')).toEqual([2, 3, 1, 1, 0]);
    expect(await counts('1000.00000000000000000001')).toEqual([3, 3, 0, 0, 0]);
    expect(await counts('-1000.00000000000000000001')).toEqual([0, 0, 0, 3, 3]);
    expect(await counts('-0.00000000000000000001')).toEqual([1, 1, 0, 2, 2]);
    expect(await counts('1e30')).toEqual([3, 3, 0, 0, 0]);
    expect(await counts('-1e400')).toEqual([0, 0, 0, 3, 3]);
  });

  test('a decimal inside the sql tag compares and sorts as a number', async () => {
    const all = await payments('10.10', '9.99', '100.00');
    expect(await all.where((p) => sql<boolean>`${p.amount} > ${10}`).count()).toBe(2);
    expect(await all.where((p) => sql<boolean>`${p.amount.times(2)} > ${'20.00'}`).count()).toBe(2);
    const sorted = all.orderBy((p) => sql`${p.amount}`).select((p) => sql<Decimal>`${p.amount}`.as('decimal'));
    expect(await sorted.toArray()).toEqual(['9.99', '10.10', '100.00']);
  });
});
