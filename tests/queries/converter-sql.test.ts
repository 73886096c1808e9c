import { Column, Entity, sql, when, type Repository } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';

// The column holds millimetres, and the member metres.
const converter = {
  toDatabase: (value: number) => value,
  fromDatabase: (value: number) => value,
  readSql: '? / 1000',
  writeSql: '? * 1000',
};

@Entity()
class Rope {
  id = 0;
  @Column('int', { converter }) length = 0;
  @Column('int', { converter }) spare = 0;
  @Column('int') noted = 0;
}

onEachDriver((t) => {
  let ropes: Repository<Rope>;
  beforeEach(async () => {
    ropes = (await t.create([Rope]))().repository(Rope);
    await ropes.bulkInsert([{ length: 2, spare: 1 }]);
  });

  test('a column inside the sql tag is not wrapped in the readSql of its converter', async () => {
    for (const query of [ropes, ropes.take(1).where({ length: 2 }), ropes.distinct(), ropes.concat(ropes).take(1)]) {
      const found = query
        .where((r) => sql<boolean>`${r.length} > 1500`)
        .select((r) => [r.length, sql`${r.length}`.as('int'), sql`${r.spare.coalesce(r.length)}`.as('int')]);
      expect(await found.toArray()).toEqual([[2, 2000, 1000]]);
    }
  });

  test('SQL over a column with readSql is compared in the same form as a member with that converter', async () => {
    expect(await ropes.where((r) => r.length.eq(sql<number>`${r.spare} * 2`)).count()).toBe(1);
    expect(await ropes.where((r) => sql<number>`${r.spare} * 2`.eq(r.length)).count()).toBe(1);
    expect(await ropes.where((r) => r.length.eq(sql<number>`1 + 1`)).count()).toBe(1);
  });

  test('SQL over a column with readSql is written back without writeSql', async () => {
    await ropes.executeUpdate((r) => ({
      length: sql<number>`${r.length} + 5`,
      spare: when(r.id.eq(1), sql<number>`${r.spare} + 1000`, r.spare),
      noted: sql<number>`${r.length}`,
    }));
    expect(await t.rows('select length, spare, noted from rope')).toEqual([[2005, 2000, 2000]]);
    await ropes.executeUpdate((r) => ({ length: sql<number>`${r.length} + 5`.as('int'), spare: sql<number>`3` }));
    expect(await t.rows('select length, spare from rope')).toEqual([[2010, 3000]]);
  });
});
