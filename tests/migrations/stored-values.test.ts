// Values that Kindred would not have written itself, and keys that are missing. No step may change them unasked.
import type { ColumnOptions, ColumnType, MigrationStep } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf } from '../support/helpers';
import { Folder, named } from './folder';

type Typing = [ColumnType, ColumnOptions?];

onEachDriver((t) => {
  let folder: Folder;
  beforeEach(() => (folder = new Folder(t)));

  const Item = named('Item');
  const items = (typing: Typing) =>
    t.model([Item], (model) =>
      model
        .entity(Item)
        .property('id', 'int')
        .property('value', ...typing),
    );
  const valuesAs = async (typing: Typing) =>
    (await items(typing)().repository(Item).toArray()).sort((a, b) => a.id - b.id).map(({ value }) => value);

  /** A table of another tool, with these literals in it. */
  async function adopt(typing: Typing, [postgres, sqlite]: [string, string], literals: string[]) {
    const [key, type] = t.isPostgres ? ['serial', postgres] : ['integer', sqlite];
    await t.script(`create table item (id ${key} primary key, value ${type});
      insert into item (value) values (${literals.join('), (')})`);
    await folder.change(items(typing), { baseline: true });
  }

  describe('a column becomes a string', () => {
    test.each<[Typing, [string, string], string[], string[]]>([
      [
        ['datetime'],
        ['timestamptz', 'text'],
        ["'2026-01-02 03:04:05.123456+00:00'", "'2026-01-02 03:04:05.0001+02:00'", "'2026-01-02 03:04:05.120000Z'"],
        ['2026-01-02T03:04:05.123456Z', '2026-01-02T01:04:05.000100Z', '2026-01-02T03:04:05.120Z'],
      ],
      [['datetime'], ['timestamp', 'datetime'], ["'2026-01-02 03:04:05'"], ['2026-01-02T03:04:05.000Z']],
      [['time'], ['time', 'time'], ["'03:04:05.123456'", "'03:04:05.0001'"], ['03:04:05.123456', '03:04:05.0001']],
      [
        ['json'],
        ['jsonb', 'text'],
        ["'[9007199254740993, 1.10]'", "'null'", "'0.12345678901234567890'"],
        ['[9007199254740993, 1.10]', 'null', '0.12345678901234567890'],
      ],
      [['json'], ['json', 'json'], ["'9007199254740993'", "'1.5'"], ['9007199254740993', '1.5']],
      [['decimal', { precision: 10, scale: 2 }], ['numeric(10, 2)', 'numeric(10, 2)'], ['12.30'], ['12.30']],
    ])('%j in a column of %j keeps every digit', async (from, types, literals, texts) => {
      await adopt(from, types, literals);
      await folder.change(items(['string']));
      expect(await valuesAs(['string'])).toEqual(texts);
    });

    test('a time that SQLite holds as Unix seconds keeps its fraction', async () => {
      const literal = t.isPostgres ? "'2026-01-02 03:04:05.999876Z'" : '1767323045.999876';
      await adopt(['datetime'], ['timestamptz', 'datetime'], [literal]);
      await folder.change(items(['string']));
      expect(await valuesAs(['string'])).toEqual(['2026-01-02T03:04:05.999876Z']);
    });

    test.each(['date', 'datetime'] as const)('a %s outside the years 1 to 9999 is kept as text', async (type) => {
      await adopt([type], [type === 'date' ? 'date' : 'timestamptz', 'text'], ["'infinity'", "'0044-03-15 BC'"]);
      await folder.change(items(['string']));
      expect(await valuesAs(['string'])).toEqual(['infinity', expect.stringMatching(/^0044-03-1.* BC$/)]);
    });

    test('a number that is wider than its type is not cut', async () => {
      await adopt(['int'], ['bigint', 'integer'], ['1767323045123']);
      await folder.add(items(['string', { maxLength: 11 }]));
      expect((await errorOf(folder.migrate())).code).toBe('migration-failed');
      expect(await t.rows('select cast(value as text) from item')).toEqual([['1767323045123']]);
    });
  });

  test("widening a decimal in another tool's column makes room for the new digits", async () => {
    const decimal = (precision: number): Typing => ['decimal', { precision, scale: 6 }];
    await adopt(decimal(10), ['numeric(10, 6)', 'numeric(10, 6)'], ['0.00001', '2']);
    await folder.change(items(decimal(30)));
    const db = items(decimal(30))();
    db.repository(Item).create({ value: '12345678901234567.123456' });
    await db.saveChanges();
    expect(await valuesAs(decimal(30))).toEqual(['0.000010', '2.000000', '12345678901234567.123456']);
    expect(await db.schema.drift()).toEqual([]);
  });

  describe("another tool's generated key", () => {
    const keyed = (...typing: Typing) =>
      t.model([Item], (model) =>
        model
          .entity(Item)
          .property('id', ...typing)
          .property('value', 'string'),
      );
    async function nextKey(open: ReturnType<typeof keyed>) {
      const db = open();
      const item = db.repository(Item).create({});
      await db.saveChanges();
      return item.id;
    }
    beforeEach(() => adopt(['string'], ['text', 'text'], ["'a'", "'b'"]));

    test('generates keys past 32 bits once the column is a bigint', async () => {
      const last = 2 ** 31 - 1;
      await t.script(t.isPostgres ? `select setval('item_id_seq', ${last})` : `insert into item (id) values (${last})`);
      await folder.change(keyed('bigint'));
      expect(await nextKey(keyed('bigint'))).toBe(2n ** 31n);
    });

    test('continues after the existing rows when the key is dropped and generated again', async () => {
      await folder.change(keyed('int', { generated: false }));
      await folder.change(keyed('int'));
      expect(await nextKey(keyed('int'))).toBe(3);
    });
  });

  test('text that becomes JSON keeps its long numbers', async () => {
    await adopt(['string'], ['text', 'text'], ["'[9007199254740993]'"]);
    await folder.change(items(['json']), { allowDataLoss: true });
    expect(await t.rows('select cast(value as text) from item')).toEqual([['[9007199254740993]']]);
  });

  describe('a timestamp without a zone holds UTC, whatever the zone of the server', () => {
    const plain = { dbType: { postgres: 'timestamp' } };
    const instant = new Date('2026-01-02T02:04:05Z');
    test.each<[Typing, unknown, Typing, unknown]>([
      [['datetime', plain], instant, ['datetime'], instant],
      [['datetime'], instant, ['datetime', plain], instant],
      [['datetime', plain], instant, ['datetime', { dbType: { postgres: 'timestamp(6) with time zone' } }], instant],
      [['datetime', plain], new Date('2026-01-02T23:04:05Z'), ['date'], '2026-01-02'],
      [['datetime', plain], instant, ['string'], instant.toISOString()],
      [['date'], '2026-01-02', ['datetime', plain], new Date('2026-01-02')],
      [['string'], '2026-01-02T04:04:05+02:00', ['datetime', plain], instant],
    ])('a column of %j that holds %p keeps its instant as %j', async (from, value, to, expected) => {
      const { name } = await folder.change(items(from));
      const db = items(from)();
      db.repository(Item).create({ value });
      await db.saveChanges();
      await folder.change(items(to), { allowDataLoss: true });
      expect(await valuesAs(to)).toEqual([expected]);
      if (from[0] !== to[0]) return;
      await folder.migrate({ to: name, allowDataLoss: true });
      expect(await valuesAs(from)).toEqual([value]);
    });
  });

  describe('a key that is not generated', () => {
    const addKey: MigrationStep = { op: 'addKey', table: 'part', columns: ['code'] };
    const codes = () => t.rows('select code from part order by name');
    beforeEach(async () => {
      const columns = [
        { name: 'code', type: 'int', nullable: true },
        { name: 'name', type: 'string' },
      ] as const;
      folder.write('1_parts', [{ op: 'createTable', name: 'part', columns, key: [] }]);
      await folder.migrate();
      await t.script("insert into part values (7, 'a'), (null, 'b')");
    });

    test('addKey fails for a row without a key value, and does not number it', async () => {
      folder.write('2_key', [addKey]);
      expect((await errorOf(folder.migrate())).message).toMatch(/value-needed.*part\.code.*update/s);
      await expect(t.script(await folder.script({ from: 'parts' }))).rejects.toMatchObject({
        message: expect.stringMatching(/null/i),
      });
      await t.script('rollback');
      expect(await codes()).toEqual([[7], [null]]);

      folder.write('2_key', [{ op: 'update', table: 'part', where: { code: null }, set: { code: 3 } }, addKey]);
      await folder.migrate();
      expect(await codes()).toEqual([[7], [3]]);
    });

    test.each(['', 'without rowid'])(
      'a convertSql that gives null for the key fails, and does not number the row %s',
      async (options) => {
        await t.script('update part set code = 3 where code is null');
        const column = { name: 'code', type: 'int' } as const;
        const sqlite = `create table keyed (code integer primary key, name text) ${options};
        insert into keyed select * from part; drop table part; alter table keyed rename to part`;
        folder.write('2_key', [
          { ...addKey, instead: { sqlite } },
          { op: 'alterColumn', table: 'part', column, convertSql: 'nullif(code, 3)' },
        ]);
        expect((await errorOf(folder.migrate())).code).toBe('migration-failed');
        expect(await codes()).toEqual([[7], [3]]);
      },
    );
  });

  describe('a script loses no rows', () => {
    const column = { name: 'value', type: 'string' } as const;
    const rows = () => t.rows('select id, value from item order by id');
    async function scriptOf(step: MigrationStep, constraint = '') {
      await adopt(['string'], ['text unique', `text ${constraint}`], ['null', 'null']);
      folder.write('30000101000000_step', [step]);
      return folder.script({ from: 'change' });
    }

    test('the script of a fill fails where an on conflict replace constraint would delete rows', async () => {
      const script = await scriptOf(
        { op: 'alterColumn', table: 'item', column: { ...column, nullable: true }, fill: 'none' },
        'unique on conflict replace',
      );
      await expect(t.script(script)).rejects.toMatchObject({
        message: expect.stringMatching(t.isPostgres ? /duplicate key/ : /no table may lose rows/),
      });
      if (t.isPostgres) await t.script('rollback');
      expect([(await rows()).length, await folder.states()]).toEqual([2, ['applied', 'pending']]);
    });

    test('the script of a failed rebuild rolls back in a shell that goes on after an error', async () => {
      const script = await scriptOf({ op: 'alterColumn', table: 'item', column });
      for (const statement of script.split(';\n')) await t.script(statement).catch(() => undefined);
      expect([(await rows()).length, await folder.states()]).toEqual([2, ['applied', 'pending']]);
    });
  });
});
