// SQLite lets a column hold anything. A query that depends on a value which cannot be read fails, as reading does.
import { Column, Entity, Reference, when, type ColumnType, type Repository } from 'kindred-orm';
import { onEachDriver, sqliteDrivers } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a member holds every column type in turn
type Loose = any;

const uuid = '0badcafe-abcd-4000-8000-0123456789ef';

/** A value, its SQL, and SQL for what cannot be read. */
const columns: [ColumnType, unknown, string, string][] = [
  ['boolean', true, '1', "'t'"],
  ['boolean', true, '1', '-1'],
  ['datetime', new Date('2024-03-01Z'), "'2024-03-01'", '1709251200000'],
  ['datetime', new Date('2024-03-01Z'), "'2024-03-01'", "'now'"],
  ['date', '2024-03-01', "'2024-03-01'", "'1 March 2024'"],
  ['time', '14:00:00', "'14:00'", '50400'],
  ['int', 5, '5', "''"],
  ['int', 5, '5', '0.5'],
  ['bigint', 5n, '5', "'five'"],
  ['double', 5, '5.0', "'1,5'"],
  ['decimal', '5.00', "'5'", "'$7'"],
  ['decimal', '5.00', "'5'", '0.125'],
  ['string', 'five', "'five'", '5'],
  ['uuid', uuid, `'${uuid}'`, "'none'"],
  ['binary', Buffer.from('a'), "x'61'", "'a'"],
];

onEachDriver((t) => {
  test("JSON's own null is null to a filter, as it is when read", async () => {
    class Note {
      id = 0;
      @Column('json') data: object | null = null;
    }
    const notes = (await t.create([Note]))().repository(Note);
    await t.script("insert into note (data) values ('null'), (null), ('{}')");
    expect(await notes.where({ data: null }).toArray()).toEqual([1, 2].map((id) => ({ id, data: null })));
    expect(await notes.where((note) => note.data.ne(null)).executeDelete()).toBe(1);
  });
});

onEachDriver(
  (t) => {
    test.each(columns)(
      'no query silently skips an unreadable value beside the %s %p, %s: %s',
      async (type, value, good, bad) => {
        for (const isIndexed of [false, true]) {
          class Fact {
            id = 0;
            value: Loose;
            copy: Loose;
          }
          const db = t.model([Fact], (model) => {
            const fact = model.entity(Fact).property('value', type).property('copy', type, { nullable: true });
            if (isIndexed) fact.index(['value']);
          })();
          await t.script(`drop table if exists fact; create table fact (id integer primary key, value, copy);
          ${db.schema.script().replace(/^create table.*/, '')} insert into fact (value) values (${good}), (${bad}), (${good})`);
          const facts: Repository<Loose> = db.repository(Fact);
          const where = (condition: (value: Loose) => Loose) => facts.where((fact: Loose) => condition(fact.value));
          const calls = [
            () => facts.toArray(),
            ...(type === 'string' ? [] : [() => where((own) => own.eq(value)).count()]),
            () => where((own) => own.ne(value)).executeDelete(),
            () => where((own) => own.gt(value).not()).executeDelete(),
            () => where((own) => own.lt(value)).count(),
            () => where((own) => own.in([value]).not()).executeUpdate({ copy: value }),
            () => facts.select((fact: Loose) => when(fact.value.ne(value), 1, 2)).toArray(),
            () =>
              facts
                .orderBy('value')
                .take(1)
                .select((fact: Loose) => fact.id)
                .toArray(),
            () => facts.orderBy('value', 'desc').take(1).executeDelete(),
            () =>
              facts
                .join(
                  facts,
                  (one: Loose, other: Loose) => one.value.eq(other.value),
                  (one: Loose) => one.id,
                )
                .count(),
            () => where((own) => own.coalesce(value).ne(value)).count(),
            () => facts.min((fact: Loose) => fact.value),
            () => facts.max((fact: Loose) => fact.value),
            () => facts.executeUpdate((fact: Loose) => ({ copy: fact.value })),
            ...(['int', 'bigint', 'double', 'decimal'].includes(type)
              ? [() => facts.sum((fact: Loose) => fact.value), () => where((own) => own.plus(value).gt(value)).count()]
              : []),
          ];
          const passed: string[] = [];
          for (const call of calls) {
            const code = await call().then(String, (error) => error.code);
            if (code !== 'stored-value-mismatch') passed.push(`${isIndexed ? 'indexed: ' : ''}${call} gave ${code}`);
          }
          expect(passed).toEqual([]);
          expect(await t.rows('select count(*), count(copy) from fact')).toEqual([[3, 0]]);

          expect(await facts.where({ id: 2 }).executeUpdate({ value })).toBe(1);
          expect(await where((own) => own.eq(value)).count()).toBe(3);
        }
      },
    );

    test('the error for an unreadable value names its column, and a row that an earlier condition excludes causes none', async () => {
      class Item {
        id = 0;
        shop = '';
        @Column({ name: "it's 100%" }) flag = false;
      }
      await t.script(`create table item (id integer primary key, shop text, "it's 100%" boolean);
        insert into item values (1, 'old', 't'), (2, 'new', 0)`);
      const items = t.model([Item])().repository(Item);
      expect((await errorOf(items.where((item) => item.flag.not()).executeDelete())).message).toBe(
        "[stored-value-mismatch] The value in item.it's 100% cannot be read as boolean: it is a word; declare the column with storedAs: 't/f'.",
      );
      expect(await items.where({ shop: 'new', flag: false }).count()).toBe(1);
    });

    test('an unreadable foreign key is an error, and is not treated as a missing principal', async () => {
      class Shelf {
        id = 0;
        name = '';
      }
      @Entity()
      class Book {
        id = 0;
        @Reference(() => Shelf) shelf: Shelf | null = null;
      }
      await t.script(`create table shelf (id integer primary key, name text); insert into shelf values (1, 'keep');
        create table book (id integer primary key, shelf_id integer); insert into book values (1, '#1')`);
      const books = t.model([Book])().repository(Book);
      expect(await codeOf(books.where((book) => book.shelf.name.ne('keep')).executeDelete())).toBe(
        'stored-value-mismatch',
      );
    });

    test('a filter on a member of malformed JSON fails as reading does', async () => {
      class Note {
        id = 0;
        @Column('json') data: { kind?: string } = {};
      }
      await t.script("create table note (id integer primary key, data text); insert into note values (1, '{kind: 1}')");
      const notes = t.model([Note])().repository(Note);
      expect(await codeOf(notes.where((note) => note.data.kind.ne('a')).executeDelete())).toBe('stored-value-mismatch');
    });
  },
  [...sqliteDrivers],
);
