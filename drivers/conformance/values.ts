import { shadow, sql } from '../../index';
import { assertSame, SAMPLES, type Check, type CheckDb, type Sample } from './context';

function roundTrip(type: string, values: readonly unknown[]): Check {
  return async (open) => {
    const add = (db: CheckDb, value: unknown): void => {
      db.entry(db.samples.create({})).property(type).current = value;
    };
    // A batch binds its values in another way than a single row does.
    const batch = open();
    for (const value of [...values, null]) add(batch, value);
    await batch.saveChanges();
    for (const value of values) {
      const single = open();
      add(single, value);
      await single.saveChanges();
    }

    const db = open();
    const read = (sample: Sample): unknown => db.entry(sample).property(type).current;
    assertSame((await db.samples.orderBy((row) => row.id).toArray()).map(read), [...values, null, ...values]);
    if (type === 'json') return;
    for (const value of values as string[]) {
      assertSame(await db.samples.where((row) => shadow<string>(row, type).eq(value)).count(), 2);
      assertSame(await db.samples.where((row) => shadow<string>(row, type).in([value])).count(), 2);
    }
  };
}

export const valueChecks: Record<string, Check> = {
  ...Object.fromEntries(
    Object.entries(SAMPLES).map(([type, values]) => [
      `values of the type ${type} are read as they were written`,
      roundTrip(type, values),
    ]),
  ),

  async 'each new row gets the key that the database generated for it'(open) {
    const names = Array.from({ length: 1200 }, (_, at) => `team ${at}`);
    const teams = [...(await open().addTeams('first')), ...(await open().addTeams(...names))];
    const stored = await open()
      .teams.orderBy((team) => team.id)
      .toArray();
    assertSame(stored, teams);
  },

  async 'a write gives the number of rows that it changed'(open) {
    const db = open();
    await db.addTeams('a', 'b', 'c');
    assertSame(await db.teams.where((team) => team.name.ne('a')).executeUpdate({ score: 1 }), 2);
    assertSame(await db.teams.where((team) => team.name.eq('z')).executeDelete(), 0);
    assertSame(await db.execute(sql`delete from team where score = ${1}`), 2);
  },

  async "the user's SQL gives objects, with exact integers"(open) {
    await open().addTeams('a');
    const found = await open().query(
      sql`select name, score, cast(9007199254740991 as bigint) as large, null as absent from team where name = ${'a'}`,
    );
    assertSame(found, [{ name: 'a', score: 0, large: Number.MAX_SAFE_INTEGER, absent: null }]);
    assertSame(await open().query(sql`select name from team where score > 0`), []);
  },
};
