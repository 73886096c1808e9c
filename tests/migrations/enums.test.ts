// Enums whose values change while rows hold them.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ColumnOptions, ModelBuilder } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { Folder, named } from './folder';

const [Item, Line, Part] = [named('Item'), named('Line'), named('Part')];
const [Bolt, Nut] = [named('Bolt', Item), named('Nut', Item)];
const line = (state: string) => Object.assign(new Line(), { state, note: 'old' });

type Item = ReturnType<ModelBuilder['entity']>;
const lines =
  (options: object, path = 'held') =>
  (item: Item, values: string[]) =>
    item
      .owns(path, Line, options)
      .property(`${path}.state`, 'string', { enum: values })
      .property(`${path}.note`, 'string');
/** How each shape is mapped, and what a member of that shape holds for one value. */
const shapes: Record<string, [map: (item: Item, values: string[]) => unknown, hold: (value: string) => unknown]> = {
  'a column': [(item, values) => item.property('held', 'string', { enum: values }), (value) => value],
  'an owned value': [lines({}), line],
  'a child table of values': [
    (item, values) => item.values('held', 'string', { enum: values, as: Array }),
    (value) => ['kept', value],
  ],
  'a child table of owned values': [lines({ as: Array }), (value) => [line(value)]],
  'an owned value in JSON': [lines({ storage: 'json' }), line],
  'an array in JSON': [lines({ storage: 'json', as: Array }), (value) => [line(value), line('kept'), line(value)]],
  'a Map in JSON': [lines({ storage: 'json', as: Map }), (value) => new Map([['old', line(value)]])],
  'the keys of a Map in JSON': [
    lines({ storage: 'json', as: Map, keyBy: 'state' }),
    (value) => new Map([[value, line(value)]]),
  ],
  'an array inside JSON': [
    (item, values) =>
      lines({ storage: 'json', as: Array }, 'held.lines')(
        item.owns('held', Part, { storage: 'json', as: Array }),
        values,
      ),
    (value) => [
      Object.assign(new Part(), { lines: [line('kept'), line(value)] }),
      Object.assign(new Part(), { lines: [] }),
    ],
  ],
};

onEachDriver((t) => {
  let folder: Folder;
  beforeEach(() => (folder = new Folder(t)));
  const items = (values: unknown[] | undefined, options: ColumnOptions = {}, type: 'string' | 'int' = 'string') =>
    t.model(
      [Item],
      (model) =>
        void model
          .entity(Item)
          .property('id', 'int')
          .property('held', type, { enum: values, ...options }),
    );
  type Open = ReturnType<typeof items>;
  async function store(open: Open, ...values: unknown[]) {
    const db = open();
    for (const held of values) db.repository(Item).create({ held });
    await db.saveChanges();
  }
  const held = async (open: Open) => (await open().repository(Item).orderBy('id').toArray()).map((item) => item.held);
  const rename = (file: string, ...pairs: [unknown, unknown][]) =>
    folder.edit(file, 'renamed: undefined', `renamed: ${JSON.stringify(pairs.map(([from, to]) => ({ from, to })))}`);

  test.each(Object.keys(shapes))(
    'a renamed enum value in %s fails the migration until renamed is given, and is then rewritten up and down',
    async (shape) => {
      const [map, hold] = shapes[shape];
      const [before, after] = ['old', "it's new"].map((value) =>
        t.model([Item], (model) => void map(model.entity(Item).property('id', 'int'), ['kept', value])),
      );
      const first = await folder.change(before);
      await store(before, hold('old'), hold('kept'));
      expect(await before().schema.drift()).toEqual([]);
      expect(await after().schema.drift()).toEqual([expect.stringContaining('not in its enum')]);
      expect(await folder.check(after)).toEqual([expect.stringContaining('setEnum')]);

      const { file, warnings } = await folder.add(after);
      expect(warnings).toEqual([expect.stringContaining("loses 'old'")]);
      expect(await codeOf(folder.migrate({ allowDataLoss: true }))).toBe('enum-value-in-use');
      rename(file, ['old', "it's new"]);
      if (t.driver === 'libsql' && shape === 'an array inside JSON') {
        // The rewrite is too deep for the parser of libSQL.
        expect((await errorOf(folder.migrate())).message).toMatch(/nested too deeply.*another driver/);
        expect(await held(before)).toEqual([hold('old'), hold('kept')]);
        return;
      }
      await folder.migrate();
      expect(await held(after)).toEqual([hold("it's new"), hold('kept')]);
      expect([await folder.check(), await after().schema.drift()]).toEqual([[], []]);

      expect(await codeOf(folder.migrate({ to: first.name }))).toBe('enum-value-in-use');
      rename(file, ["it's new", 'old']);
      await folder.migrate({ to: first.name });
      expect(await held(before)).toEqual([hold('old'), hold('kept')]);
    },
  );

  test('an enum value that no row holds is removed without renamed, also while its column is renamed', async () => {
    await folder.change(items(['a', 'b'], { name: 'former' }));
    await store(items(['a', 'b'], { name: 'former' }), 'a', null);
    const after = items(['a'], { renamedFrom: 'former' });
    expect((await folder.change(after)).ops).toEqual(['renameColumn', 'setEnum']);
    expect(await held(after)).toEqual(['a', null]);
  });

  test('the numbers of an enum can be swapped, and replaced by names', async () => {
    const [before, fewer, named] = [items([0, 1, 2], {}, 'int'), items([0, 1], {}, 'int'), items(['no', 'yes'])];
    await folder.change(before);
    await store(before, 0, 1, 2);
    rename((await folder.add(fewer)).file, [1, 0], [2, 1]);
    rename((await folder.add(named)).file, ['0', 'no'], ['1', 'yes']);
    await folder.migrate();
    expect(await held(named)).toEqual(['no', 'no', 'yes']);
  });

  test('a new enum value needs no migration, and the next migration records it', async () => {
    await folder.change(items(['a']));
    const warnings: string[] = [];
    expect(await folder.check(items(['b', 'a']), (warning) => warnings.push(warning))).toEqual([]);
    expect(warnings).toEqual([expect.stringContaining('migration add')]);
    expect(await folder.change(items(['b', 'a']))).toMatchObject({ ops: ['setEnum'], warnings: [] });
    expect(await folder.check(items(['a']))).toHaveLength(1);
  });

  test('migrations that have recorded no enum pass the check, and the step that records one checks the rows', async () => {
    await folder.change(items(undefined));
    await store(items(undefined), 'a', 'A');
    expect(await folder.check(items(['a']))).toEqual([]);
    await folder.add(items(['a']));
    const error = await errorOf(folder.migrate());
    expect([error.code, error.message.includes("'A'")]).toEqual(['enum-value-in-use', false]);
  });

  test('a script fails where rows hold a removed enum value', async () => {
    const first = await folder.change(items(['a', 'b']));
    await store(items(['a', 'b']), 'b');
    const { file } = await folder.add(items(['a']));
    await expect(t.script(await folder.script({ from: first.name }))).rejects.toMatchObject({
      message: expect.stringContaining('values of their enum'),
    });
    await t.script('rollback');
    rename(file, ['b', 'a']);
    await t.script(await folder.script({ from: first.name }));
    expect(await held(items(['a']))).toEqual(['a']);
  });

  const hardware = (ofBolt: string[], nut = 'Nut', options: ColumnOptions = {}) =>
    t.model([Item, Bolt, Nut], (model) => {
      model.entity(Item, { discriminator: 'kind' }).property('id', 'int').property('kind', 'string', options);
      model.entity(Bolt).property('held', 'string', { enum: ofBolt });
      model
        .entity(Nut, { discriminatorValue: nut, renamedFrom: nut === 'Nut' ? undefined : 'Nut' })
        .property('held', 'string', { enum: ['old'] });
    });
  const storeHardware = () => t.script("insert into item (kind, held) values ('Bolt', 'old'), ('Nut', 'old')");

  test('classes that share a column keep their enums apart', async () => {
    await folder.change(hardware(['old']));
    await storeHardware();
    expect(await hardware(['new'])().schema.drift()).toEqual([expect.stringContaining('item.held of Bolt')]);
    rename((await folder.add(hardware(['new'], 'nut'))).file, ['old', 'new']);
    await folder.migrate();
    expect(await held(hardware(['new'], 'nut'))).toEqual(['new', 'old']);
  });

  test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
    'an enum value with a converter is renamed in every table of a %s hierarchy',
    async (inheritance) => {
      const converter = {
        toDatabase: (it: string) => it.toUpperCase(),
        fromDatabase: (it: string) => it.toLowerCase(),
      };
      const [before, after] = ['old', 'new'].map((value) =>
        t.model([Item, Bolt, Nut], (model) => {
          const item = model.entity(Item, { inheritance }).property('id', 'int');
          item.property('held', 'string', { enum: [value], converter }).index(['held'], { unique: true });
        }),
      );
      await folder.change(before);
      const db = before();
      db.repository(Bolt).create({ held: 'old' });
      await db.saveChanges();
      const { file, up } = await folder.add(after);
      expect(await codeOf(folder.migrate())).toBe('enum-value-in-use');
      up.forEach(() => rename(file, ['OLD', 'NEW']));
      await folder.migrate();
      expect([await held(after), await after().schema.drift()]).toEqual([['new'], []]);
    },
  );

  test('a rename that would merge two keys of a Map in JSON is refused', async () => {
    const [map] = shapes['the keys of a Map in JSON'];
    const keyed = (values: string[]) =>
      t.model([Item], (model) => void map(model.entity(Item).property('id', 'int'), values));
    await folder.change(keyed(['a', 'b']));
    rename((await folder.add(keyed(['a']))).file, ['b', 'a']);
    expect(await codeOf(folder.migrate())).toBe('migration-conflict');
  });

  test('drift finds rows whose discriminator names no class', async () => {
    await hardware(['old'])().schema.ensureCreated();
    await storeHardware();
    expect(await hardware(['old'], 'nut')().schema.drift()).toEqual([expect.stringMatching(/item.kind .* no class/)]);
  });

  test('stored migration files with enums give the same rows and history as when they were written', async () => {
    const fixtures = join(__dirname, '../fixtures/migrations-1-enums');
    cpSync(fixtures, folder.directory, { recursive: true });
    await folder.migrate();
    const rows = await t.rows('select kind, state, size, cast(notes as text) as notes from ticket order by id');
    expect(rows.map((row) => [...row.slice(0, 3), JSON.parse(row[3] as string)])).toEqual([
      ['Bug', 'done', 2, { first: [{ tone: 'calm' }] }],
      ['Task', 'open', 1, {}],
    ]);
    expect(await t.rows('select name, checksum from kindred_migrations order by position')).toEqual(
      JSON.parse(readFileSync(join(fixtures, 'history.json'), 'utf8')),
    );
  });

  if (!t.isPostgres) return;
  const dbType = { postgres: 'state' };

  test('drift finds a value that a native enum type lacks, and a migration adds it before a default uses it', async () => {
    await t.script("create type state as enum ('a', 'b')");
    await folder.change(items(['a', 'b'], { dbType }));
    await store(items(['a', 'b'], { dbType }), 'a', 'b');
    const more = items(['a', 'b', 'c'], { dbType });
    expect(await more().schema.drift()).toEqual(["Column item.held is state in the database, which lacks 'c'."]);
    expect(await folder.check(more)).toHaveLength(1);
    await folder.change(more);

    const after = items(['a', 'c', 'd'], { dbType, default: 'd' });
    rename((await folder.add(after)).file, ['b', 'd']);
    await folder.migrate();
    await store(after, 'c');
    expect([await held(after), await after().schema.drift()]).toEqual([['a', 'd', 'c'], []]);
  });

  test('a value of a native enum type can be renamed with a sql step', async () => {
    await t.script("create type state as enum ('a')");
    await folder.change(items(['a'], { dbType }));
    await store(items(['a'], { dbType }), 'a');
    const { file } = await folder.add(items(['b'], { dbType }));
    folder.edit(file, 'up: [', `up: [{ op: 'sql', sql: "alter type state rename value 'a' to 'b'" },`);
    await folder.migrate();
    expect(await held(items(['b'], { dbType }))).toEqual(['b']);
  });

  test('a value of a native enum type can be renamed by the instead of a sql step', async () => {
    await t.script("create type state as enum ('a')");
    await folder.change(items(['a'], { dbType }));
    await store(items(['a'], { dbType }), 'a');
    const { file } = await folder.add(items(['b'], { dbType }));
    const instead = "alter type state rename value 'a' to 'b'";
    folder.edit(file, 'up: [', `up: [${JSON.stringify({ op: 'sql', sql: 'select 1', instead })},`);
    await folder.migrate();
    expect(await held(items(['b'], { dbType }))).toEqual(['b']);
  });

  test('a native enum type is extended ahead of a migration when only SQL that does not run mentions a type', async () => {
    await t.script("create type state as enum ('a')");
    await folder.change(items(['a'], { dbType }));
    const after = items(['a', 'b'], { dbType, default: 'b' });
    const { file } = await folder.add(after);
    folder.edit(file, 'up: [', "up: [{ op: 'sql', sql: 'drop type state', instead: 'select 1' },");
    await folder.migrate();
    expect(await after().schema.drift()).toEqual([]);
  });

  test('renaming a class updates a discriminator that has a native enum type', async () => {
    await t.script("create type state as enum ('Item', 'Bolt', 'Nut')");
    await folder.change(hardware(['old'], 'Nut', { dbType }));
    await storeHardware();
    await folder.change(hardware(['old'], 'nut', { dbType }));
    expect(await t.rows('select kind from item order by id')).toEqual([['Bolt'], ['nut']]);
  });

  test('removing an enum value is refused while row-level security hides rows', async () => {
    await folder.change(items(['a', 'b']));
    await store(items(['a', 'b']), 'b');
    await t.script('alter table item enable row level security, force row level security');
    await folder.add(items(['a']));
    expect((await errorOf(folder.migrate())).message).toMatch(/migration-failed.*row-level security/);
  });
});
