// A sorted index serves only a query with the very same expression, so those in users' files pin the SQL of queries.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Column, Entity, Index, Key } from 'kindred-orm';
import { onEachDriver, sqliteDrivers } from '../support/drivers';

@Entity()
@Index(['shop', 'day'], { unique: true, where: 'paid is not null' })
class Sale {
  @Key() at = new Date(0);
  shop = '';
  @Column('date') day = '2024-03-01';
  @Index() @Column('time') clock = '14:00:00';
  @Index() @Column('decimal', { precision: 10 }) tax = '0';
  @Index() @Column('decimal') price = '0';
  @Index() @Column('decimal', { precision: 30 }) total = '0';
  @Index() @Column('uuid') batch: string | null = null;
  @Index() @Column({ storedAs: 'unix-milliseconds' }) seen = new Date(0);
  @Index() @Column({ storedAs: 'unix-seconds' }) sent = new Date(0);
  @Index() @Column({ storedAs: 'julian-day' }) due = new Date(0);
  @Index() @Column({ storedAs: 't/f' }) paid = false;
}

const fixture = join(__dirname, '../fixtures/storage-1-sorted/sqlite-indexes.sql');

onEachDriver(
  (t) => {
    test('a model gets the sorted indexes that were released', () => {
      expect(t.model([Sale])().schema.script()).toBe(readFileSync(fixture, 'utf8'));
    });

    test('a file without sorted indexes has no drift, and takes them whatever it holds', async () => {
      const db = t.model([Sale])();
      const statements = db.schema.script().split(';\n');
      const isSorted = (statement: string) => statement.startsWith('create index if not exists');
      await t.script(statements.filter((statement) => !isSorted(statement)).join(';'));
      for (const junk of ["'now'", "'subsec'", "x'00'", '-9223372036854775808', '9e999'])
        await t.script(`insert into sale values (${Array(12).fill(junk).join()})`);
      expect(await db.schema.drift()).toEqual([]);

      for (const statement of statements.filter(isSorted)) await t.database.knex.raw(statement);
      expect(await t.rows("select count(*) from sqlite_schema where name like '%#sorted'")).toEqual([[11]]);
      expect([await db.schema.drift(), await t.rows('pragma integrity_check')]).toEqual([[], [['ok']]]);
    });
  },
  [...sqliteDrivers],
);
