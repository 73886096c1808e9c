import { Column, Entity, Index, Reference, type ModelBuilder } from 'kindred-orm';
import { storedClasses } from '../project/stored-model';
import { Booking, shapeClasses } from '../project/stored-shapes';
import { onEachDriver } from '../support/drivers';

@Entity()
class Shelf {
  id = 0;
}
@Entity()
@Index(['title', 'pages'], { unique: true, where: "title <> '' and pages in (1, 2)" })
class Book {
  id = 0;
  @Column({ maxLength: 20 }) title = '';
  @Column('int', { default: -1, dbType: 'int2' }) @Index() pages?: number;
  @Column('int', { computedSql: 'pages / 2' }) sheets?: number;
  @Reference(() => Shelf) shelf: Shelf | null = null;
}
@Entity({ key: 'none', view: { name: 'long_book', sql: 'select title from book where pages > 100' } })
class LongBook {
  title = '';
}
const classes = [Book, LongBook];
const checked = (model: ModelBuilder) => void model.entity(Book).check('has_pages', 'pages between -1 and 999');

onEachDriver((t) => {
  /** Another tool's spelling of the same tables, with one edit. */
  const driftAfter = async (from: string | RegExp = '', to = '') => {
    const key = t.isPostgres ? 'SERIAL PRIMARY KEY' : 'INTEGER PRIMARY KEY';
    const sql = `CREATE TABLE shelf (id ${key});
      CREATE TABLE book (id ${key}, "title" VARCHAR (20) NOT NULL, -- a comment, with a (
        pages SMALLINT DEFAULT -1, sheets INT GENERATED ALWAYS AS ("pages"/2) STORED,
        shelf_id INT REFERENCES shelf ON DELETE SET NULL, CHECK ((PAGES BETWEEN -1 AND 999)));
      CREATE INDEX one ON book (pages);
      CREATE UNIQUE INDEX two ON book (title, pages) WHERE title<>'' AND pages IN (1,2);
      CREATE VIEW long_book AS SELECT "title" FROM book WHERE pages>100;`;
    expect(sql).toMatch(from);
    await t.script(sql.replace(from, to));
    return t.model(classes, checked)().schema.drift();
  };

  test.each([
    ['names and column types', storedClasses, undefined],
    ['shapes', shapeClasses, undefined],
    ['checks, partial indexes and views', classes, checked],
  ])('a created database has no drift: %s', async (_, types, configure) => {
    const open = await t.create(types, configure);
    expect(await open().schema.drift()).toEqual([]);
    expect(t.sent().filter((sql) => !/^\s*(select|explain)/.test(sql))).toEqual([]);
  });

  test('spelling, the names of constraints, and conventional indexes are no drift', async () => {
    expect(await driftAfter()).toEqual([]);
  });

  test('views, indexes that no model can describe, and an index on a foreign key are no drift', async () => {
    const more =
      'CREATE VIEW v AS SELECT 1 AS n; CREATE INDEX i ON book (lower(title)); CREATE INDEX k ON book (shelf_id);';
    expect(await driftAfter(/$/, more)).toEqual([]);
  });

  test.each<[string | RegExp, string, ...RegExp[]]>([
    [/$/, 'CREATE TABLE more (id INT)', /^Table more is not in the model\.$/],
    [/$/, 'ALTER TABLE book ADD isbn TEXT', /^Column book\.isbn is not in the model\.$/],
    [/sheets INT.*/, '', /^Column book\.sheets is missing from the database\.$/],
    ['(20)', '(30)', /^Column book\.title is varchar ?\(30\) in the database, and varchar\(20\) in the model\.$/],
    ['sheets INT', 'sheets REAL', /^Column book\.sheets is real in the database, and integer in the model\.$/],
    [' NOT NULL', '', /^Column book\.title is optional in the database, and required in the model\.$/],
    [
      'DEFAULT -1',
      'DEFAULT 2',
      /^Column book\.pages has the default 2 in the database, and the default -1 in the model\.$/,
    ],
    ['DEFAULT -1', '', /^Column book\.pages has no default in the database/],
    [
      '/2',
      '/3',
      /^Column book\.sheets is computed as .*3.* in the database, and computed as pages \/ 2 in the model\.$/,
    ],
    [/book \(id \w+/, 'book (id INT', /^Column book\.id generates no keys in the database/],
    [
      /book \(id \w+ PRIMARY KEY/,
      'book (id INT NOT NULL',
      /generates no keys/,
      /^Table book has no key in the database/,
    ],
    [
      'SET NULL',
      'CASCADE',
      /^Foreign key book \(shelf_id\) -> shelf \(id\) is on delete cascade in the database, and set null in/,
    ],
    ['REFERENCES shelf', 'REFERENCES book', /-> shelf \(id\) is missing/, /-> book \(id\) is not in the model/],
    [/CREATE INDEX one.*/, '', /^Index on book \(pages\) is missing from the database\.$/],
    [
      'INDEX one',
      'UNIQUE INDEX one',
      /^Index on book \(pages\) is missing/,
      /^Unique index on book \(pages\) is not in the model/,
    ],
    ['(1,2)', '(1,3)', /^Unique index on book \(title, pages\) where .* is missing/, /is not in the model/],
    [
      '999',
      '998',
      /^Check on book \(pages between -1 and 999\) is missing/,
      /^Check on book .*998.* is not in the model/,
    ],
    ['>100', '>200', /^View long_book has another query in the database\.$/],
    [/CREATE VIEW.*/, '', /^View long_book is missing from the database\.$/],
    [/CREATE VIEW.*/, 'CREATE TABLE long_book (title TEXT)', /^View long_book is a table in the database\.$/],
  ])('drift reports %s changed to %j', async (from, to, ...expected) => {
    expect(await driftAfter(from, to)).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  });

  test('drift reports a missing rule against overlaps', async () => {
    const open = await t.create([Booking]);
    await t.script(t.isPostgres ? 'alter table booking drop constraint ex_booking' : 'drop trigger ex_booking_update');
    expect(await open().schema.drift()).toEqual(['The rule against overlaps in booking is missing from the database.']);
  });

  test('SQL that the database refuses is a difference, and leaves a transaction alive', async () => {
    await t.create([Book], checked);
    const db = t.model([Book], (model) => void model.entity(Book).check('has_pages', 'gone > 0'))();
    await db.transaction(async () => {
      expect(await db.schema.drift()).toHaveLength(2);
      db.repository(Shelf).create({});
      await db.saveChanges();
    });
    expect(await t.count('shelf')).toBe(1);
  });
});
