import { sql } from 'kindred-orm';
import { pglite } from 'kindred-orm/pglite';
import { outputOf, Project } from '../command/project';
import { contextClass, onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';

const Context = contextClass([]);

it.each(['', ' ', null, 5, {}, Promise.resolve()])('pglite() refuses the argument %p', async (given) => {
  expect(await codeOf(() => pglite(given as string))).toBe('invalid-argument');
});

onEachDriver(
  (t) => {
    it('closing the database leaves a given instance open', async () => {
      const db = new Context(t.database);
      await db.execute(sql`create table note (id int)`);
      await t.database.close();

      expect(await codeOf(db.query(sql`select 1`))).toBe('database-closed');
      expect((await t.pglite.query('select * from note')).rows).toEqual([]);
    });

    it('the transactions of two databases on one instance queue', async () => {
      const [first, second] = [new Context(t.database), new Context(t.connect())];
      await first.execute(sql`create table note (id int)`);

      const failing = first.transaction(async () => {
        await first.execute(sql`insert into note values (1)`);
        throw new Error('on purpose');
      });
      await Promise.allSettled([failing, second.transaction(() => second.execute(sql`insert into note values (2)`))]);

      expect(await t.rows('select id from note')).toEqual([[2]]);
    });

    it('a second context inside a transaction is refused, since it would wait for ever', async () => {
      const other = new Context(t.connect());
      expect(await codeOf(new Context(t.database).transaction(() => other.query(sql`select 1`)))).toBe('self-deadlock');
    });

    it('database.knex binds arrays, dates, bytes and objects, and runs several statements', async () => {
      const values = [[['a"\\', null]], new Date(5), Buffer.from([0, 255]), { a: 1 }];
      const { rows } = await t.database.knex.raw(
        'select to_jsonb(?::text[]) as list, ?::timestamptz as at, ?::bytea as bytes, ?::jsonb as data, 1::int8 as n',
        values as string[],
      );

      expect(rows).toEqual([{ list: values[0], at: values[1], bytes: values[2], data: values[3], n: '1' }]);
      expect(await t.rows('create table note (id int); insert into note values (1); table note')).toEqual([[1]]);
    });

    it('a folder keeps its rows, and a script ends by itself whether or not it closes the database', () => {
      const script = `
        import { pglite } from 'kindred-orm/pglite';
        const first = pglite('data');
        await first.knex.raw('create table note as select 7 as id');
        await first.close();
        console.log(JSON.stringify([process.getActiveResourcesInfo().includes('Timeout'), await pglite('data').knex('note')]));`;

      expect(outputOf(new Project({ 'main.mjs': script }).node(['main.mjs']))).toBe('[false,[{"id":7}]]\n');
    });
  },
  ['pglite'],
);
