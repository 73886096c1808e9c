// Changing a model while there are rows.
import { Column, Entity, MigrationError, Reference, Required, type ColumnOptions, type ColumnType } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, problemsOf } from '../support/helpers';
import { Folder, named } from './folder';

onEachDriver((t) => {
  let folder: Folder;
  beforeEach(() => (folder = new Folder(t)));

  const Item = named('Item');
  type Members = Record<string, [ColumnType, ColumnOptions?]>;
  const items = (members: Members) =>
    t.model([Item], (model) => {
      const item = model.entity(Item).property('id', 'int');
      for (const [name, [type, options]] of Object.entries(members)) item.property(name, type, options);
    });
  async function withValues(typing: Members[string], values: unknown[]) {
    const open = items({ value: typing });
    await folder.change(open);
    const db = open();
    for (const value of values) db.repository(Item).create({ value });
    await db.saveChanges();
  }
  const valuesOf = async (open: ReturnType<typeof items>, name = 'value') =>
    (await open().repository(Item).toArray()).sort((a, b) => a.id - b.id).map((item) => item[name]);

  describe('a new required relationship on a table that has rows', () => {
    class Owner {
      id = 0;
      name = '';
    }
    class Garage {
      id = 0;
      @Required() @Reference(() => Owner) owner!: Owner;
    }
    @Entity({ name: 'Car' })
    class OwnedCar {
      id = 0;
      @Required() @Reference(() => Owner) owner!: Owner;
    }
    class Car {
      id = 0;
      @Required() @Reference(() => Garage) garage!: Garage;
    }
    let added: Awaited<ReturnType<Folder['add']>>;
    beforeEach(async () => {
      await folder.change(t.model([OwnedCar]));
      await t.script("insert into owner (name) values ('Ann'), ('Bo'); insert into car (owner_id) values (2)");
      added = await folder.add(t.model([Car]));
      folder.edit(added.file, 'acceptDataLoss: false', 'acceptDataLoss: true');
    });
    const beforeAddColumn = (step: string) => folder.edit(added.file, '// car.garage_id', `${step},\n//`);

    test('the migration file and the error say that the new foreign key column needs a value, and nothing changes', async () => {
      expect(added.warnings).toContainEqual(expect.stringContaining('car.garage_id is required'));
      const tables = await t.tables();
      const error = await errorOf(folder.migrate());
      expect(error).toBeInstanceOf(MigrationError);
      expect(error.code).toBe('value-needed');
      for (const part of ['car.garage_id', added.file, 'fillSql', "{ op: 'delete', table: 'car', where: {} }"])
        expect(error.message).toContain(part);
      expect(await t.tables()).toEqual(tables);
    });

    test('fillSql computes the new foreign key from the old row', async () => {
      beforeAddColumn("{ op: 'sql', sql: 'insert into garage (owner_id) select owner_id from car' }");
      folder.edit(
        added.file,
        'fill: undefined',
        "fillSql: 'select id from garage where garage.owner_id = car.owner_id'",
      );
      await folder.migrate();
      expect(
        await t.rows('select name from car join garage g on g.id = garage_id join owner o on o.id = owner_id'),
      ).toEqual([['Bo']]);
      expect(await folder.check()).toEqual([]);
    });

    test('a delete step that empties the table makes a fill unnecessary', async () => {
      beforeAddColumn("{ op: 'delete', table: 'car', where: {} }");
      await folder.migrate();
      expect([await t.count('car'), await t.count('owner')]).toEqual([0, 2]);
    });

    test('a fill that breaks the foreign key fails the migration', async () => {
      folder.edit(added.file, 'fill: undefined', 'fill: 9');
      expect((await errorOf(folder.migrate())).message).toMatch(/migration-failed.*foreign key/s);
      expect(await t.rows('select owner_id from car')).toEqual([[2]]);
    });
  });

  test('declaring a shadow foreign key, or renaming a class that keeps its table, gives no steps', async () => {
    class Blog {
      id = 0;
    }
    class Post {
      id = 0;
      @Reference(() => Blog) blog?: Blog;
    }
    @Entity({ table: 'post' })
    class Article {
      id = 0;
      @Column('int') blogId?: number;
      @Reference(() => Blog) blog?: Blog;
    }
    await folder.change(t.model([Post]));
    expect(await folder.add(t.model([Article]))).toMatchObject({ steps: 0, up: [], down: [] });
  });

  const instant = new Date('2026-01-02T23:04:05.060Z');
  const uuid = '0192aaaa-bbbb-7ccc-8ddd-eeeeffff0000';
  const money = (scale: number): Members[string] => ['decimal', { precision: 30, scale }];
  const conversions: [from: Members[string], to: Members[string], old: unknown[], now: unknown[], loses?: true][] = [
    [
      ['string', { maxLength: 3 }],
      ['string', { maxLength: 9 }],
      ['abc', null],
      ['abc', null],
    ],
    [['int'], ['bigint'], [-5], [-5n]],
    [['int'], ['double'], [7], [7]],
    [['int'], money(2), [-12, 0], ['-12.00', '0.00']],
    [['decimal'], money(4), ['1234567890123456.78'], ['1234567890123456.7800']],
    [['bigint'], ['string'], [2n ** 63n - 1n], ['9223372036854775807']],
    [['boolean'], ['string'], [true, false], ['true', 'false']],
    [['boolean'], ['bigint'], [true, false], [1n, 0n]],
    [['uuid'], ['string'], [uuid], [uuid]],
    [['date'], ['datetime'], ['2026-01-02'], [new Date('2026-01-02')]],
    [['datetime'], ['string'], [instant], [instant.toISOString()]],
    [['datetime'], ['date'], [instant], ['2026-01-02'], true],
    [['string'], ['string', { maxLength: 2 }], ['a😀c', 'a'], ['a😀', 'a'], true],
    [['binary'], ['binary', { maxLength: 1 }], [Buffer.from([1, 2])], [Buffer.from([1])], true],
    [money(3), money(2), ['1.005', '-1.005', '-0.001'], ['1.01', '-1.01', '0.00'], true],
    [['double'], ['int'], [2.5, -2.5, 0.4], [3, -3, 0], true],
    [['double'], money(2), [1.005], ['1.01'], true],
    [['int'], ['boolean'], [2, 0], [true, false], true],
    [['string'], ['bigint'], ['9223372036854775807', ' 7'], [2n ** 63n - 1n, 7n], true],
    [['string'], ['uuid'], [uuid.toUpperCase()], [uuid], true],
    [['string'], ['json'], ['{"a": [1]}'], [{ a: [1] }], true],
    [['string'], ['datetime'], ['2026-01-02 23:04:05.06', '2026-01-03T01:04:05.06+02:00'], [instant, instant], true],
  ];
  // With a default, jest does not take the last parameter for a callback.
  test.each(conversions)(
    'a column of type %j is converted to %j in place',
    async (from, to, old, now, loses = undefined) => {
      await withValues(from, old);
      const open = items({ value: to });
      expect((await folder.add(open)).ops).toEqual(['alterColumn']);
      if (loses) expect(await codeOf(folder.migrate())).toBe('data-loss');
      await folder.migrate({ allowDataLoss: loses });
      expect(await valuesOf(open)).toEqual(now);
      expect([await folder.check(), await open().schema.drift()]).toEqual([[], []]);
    },
  );

  test('a change of type converts thousands of different values', async () => {
    const numbers = Array.from({ length: 2500 }, (_, n) => n);
    await withValues(['int'], numbers);
    const open = items({ value: ['string'] });
    await folder.change(open);
    expect(await valuesOf(open)).toEqual(numbers.map(String));
  });

  test.each<[Members[string], unknown, Members[string]]>([
    [['string'], 'secret', ['int']],
    [['string'], '1.5', ['int']],
    [['string'], '2026-02-30', ['datetime']],
    [['string'], '2026-01-02 or later', ['date']],
    [['bigint'], 2n ** 40n, ['int']],
    [['int'], 1000, ['decimal', { precision: 4, scale: 2 }]],
  ])('a %j value such as %p that has no counterpart as %j stops the migration', async (from, value, to) => {
    await withValues(from, [value]);
    await folder.add(items({ value: to }));
    const { message } = await errorOf(folder.migrate({ allowDataLoss: true }));
    expect(message).toMatch(/migration-failed.*item\.value.*rolled back/s);
    expect(message).not.toContain('secret');
    expect(await valuesOf(items({ value: from }))).toEqual([value]);
  });

  test('a change between types that have no conversion asks for convertSql', async () => {
    await withValues(['boolean'], [true]);
    const open = items({ value: ['date'] });
    const { file } = await folder.add(open);
    expect((await errorOf(folder.migrate({ allowDataLoss: true }))).message).toMatch(/value-needed.*convertSql/s);
    const sql = `{ postgres: "case when value then date '2026-01-02' end", sqlite: "iif(value, '2026-01-02', null)" }`;
    folder.edit(file, 'convertSql: undefined', `convertSql: ${sql}`);
    await folder.migrate({ allowDataLoss: true });
    expect(await valuesOf(open)).toEqual(['2026-01-02']);
  });

  test('migrations add, change and remove the default of a column', async () => {
    await withValues(['string'], ['kept']);
    for (const options of [{ default: "it's" }, { defaultSql: "'a' || 'b'" }, {}]) {
      expect((await folder.change(items({ value: ['string', options] }))).ops).toEqual(['alterColumn']);
      await t.script('insert into item default values');
      expect(await folder.check()).toEqual([]);
    }
    expect(await valuesOf(items({ value: ['string'] }))).toEqual(['kept', "it's", 'ab', null]);
  });

  test('rows get the default of a column that is new, or newly required', async () => {
    await withValues(['int'], [1, null]);
    const open = items({
      value: ['int', { nullable: false, default: 5 }],
      since: ['datetime', { nullable: false, defaultSql: 'current_timestamp' }],
      twice: ['int', { computedSql: 'value * 2' }],
    });
    await folder.change(open);
    expect([await valuesOf(open), await valuesOf(open, 'twice')]).toEqual([
      [1, 5],
      [2, 10],
    ]);
    expect((await valuesOf(open, 'since')).map((since) => since.getTime() > 0)).toEqual([true, true]);
  });

  test('a column that stops being computed keeps its values', async () => {
    await withValues(['int'], [4]);
    await folder.change(items({ value: ['int'], twice: ['int', { computedSql: 'value * 2' }] }));
    const open = items({ value: ['int'], twice: ['int'] });
    await folder.change(open);
    expect(await valuesOf(open, 'twice')).toEqual([8]);
  });

  test('a new generated key numbers the existing rows, and later rows get higher keys', async () => {
    await folder.change(t.model([Item], (model) => model.entity(Item).property('code', 'string').key('code')));
    await t.script("insert into item values ('a'), ('b')");
    await folder.change(items({ code: ['string', { nullable: false }] }));
    await t.script("insert into item (code) values ('c')");
    expect(await t.rows('select id, code from item order by id')).toEqual([
      [1, 'a'],
      [2, 'b'],
      [3, 'c'],
    ]);
  });

  test('a member renamed without renamedFrom counts as data loss, and the file suggests renamedFrom', async () => {
    await withValues(['string'], ['kept']);
    const { text, file } = await folder.add(items({ fullName: ['string'] }));
    expect(text).toMatch(/DATA LOSS: this drops the column item\.value.*\n.*renamedFrom: 'value'/);
    const error = await errorOf(folder.migrate());
    expect([error.code, await folder.states()]).toEqual(['data-loss', ['applied', 'pending']]);
    folder.edit(file, ', acceptDataLoss: false', '');
    expect(await codeOf(folder.migrate())).toBe('data-loss');

    await folder.remove();
    const open = items({ fullName: ['string', { renamedFrom: 'value' }] });
    expect((await folder.change(open)).ops).toEqual(['renameColumn']);
    expect([await valuesOf(open, 'fullName'), await folder.check()]).toEqual([['kept'], []]);
  });

  test('data loss in a later migration keeps the earlier ones from running too', async () => {
    await folder.add(items({ value: ['string'] }));
    await folder.add(items({}));
    expect([await codeOf(folder.migrate()), await t.tables()]).toEqual(['data-loss', {}]);
  });

  test('a new column can take the old name of a renamed one, and reverting restores that name', async () => {
    await withValues(['string'], ['kept']);
    const open = items({ value: ['int'], oldValue: ['string', { renamedFrom: 'value' }] });
    await folder.add(items({ value: ['string'] }), 'before');
    await folder.change(open);
    expect([await valuesOf(open), await valuesOf(open, 'oldValue')]).toEqual([[null], ['kept']]);
    await folder.migrate({ to: 'before', allowDataLoss: true });
    expect(await t.rows('select value from item')).toEqual([['kept']]);
  });

  test('renaming a class renames its join tables, child tables and shadow keys', async () => {
    const [Tag, Note] = [named('Tag'), named('Note')];
    const model = (name: string, renamedFrom?: string, schema?: string) => {
      const type = named(name);
      return t.model([type], (model) => {
        for (const other of [Tag, Note]) model.entity(other).property('id', 'int');
        const entity = model.entity(type, { renamedFrom, schema }).property('id', 'int').values('aliases', 'string');
        entity.hasMany('tags', Tag, { joinTable: true }).withMany();
        entity.hasMany('notes', Note).withOne();
      });
    };
    await folder.change(model('Blog'));
    await t.script(`insert into blog values (4); insert into tag values (5); insert into note values (6, 4);
      insert into blog_tag values (4, 5); insert into blog_aliases values (4, 0, 'b')`);
    expect((await folder.add(model('WebSite'))).warnings.join()).toContain("renamedFrom: 'blog'");
    await folder.remove();
    const { ops, warnings } = await folder.change(model('WebSite', 'Blog'));
    expect([ops.filter((op) => /^(create|add|drop)(Table|Column)/.test(op)), warnings]).toEqual([[], []]);
    expect(
      await t.rows(
        'select tag_id, value, note.id from tag_web_site join web_site_aliases using (web_site_id) join note using (web_site_id)',
      ),
    ).toEqual([[5, 'b', 6]]);
    const moved = model('WebSite', 'WebSite', 'archive');
    expect((await folder.change(moved)).warnings).toEqual([]);
    expect(await moved().schema.drift()).toEqual([]);
  });

  test('renamedFrom on a member inside JSON is refused', () => {
    class Tag {
      @Column('string', { renamedFrom: 'label' }) name = '';
    }
    const problems = problemsOf([Item], (model) =>
      model.entity(Item).property('id', 'int').owns('tag', Tag, { storage: 'json' }),
    );
    expect(problems.map(({ message }) => message)).toEqual([expect.stringContaining('inside JSON')]);
  });

  describe('hierarchies', () => {
    const pets = (...kinds: [name: string, renamedFrom?: string][]) => {
      const Pet = named('Pet');
      return t.model([Pet], (model) => {
        model.entity(Pet).property('id', 'int').property('name', 'string');
        for (const [name, renamedFrom] of kinds) model.entity(named(name, Pet), { renamedFrom });
      });
    };

    test('two classes can be merged into one table by a sql step between the generated steps', async () => {
      const apart = [named('Cat'), named('Dog')];
      await folder.change(
        t.model(apart, (model) =>
          apart.forEach((type) => model.entity(type).property('id', 'int').property('name', 'string')),
        ),
      );
      await t.script("insert into cat (name) values ('Tom'); insert into dog (name) values ('Rex')");
      const { file } = await folder.add(pets(['Cat'], ['Dog']));
      const copy = (kind: string) => `insert into pet (name, discriminator) select name, '${kind}' from ${kind};`;
      folder.edit(file, '// DATA LOSS', `{ op: 'sql', sql: "${copy('Cat')} ${copy('Dgo')}" },\n//`);
      expect((await errorOf(folder.migrate({ allowDataLoss: true }))).message).toMatch(/Step 2 \(sql\).*dgo/i);
      expect(Object.keys(await t.tables()).sort()).toEqual(['cat', 'dog', 'kindred_migrations']);
      folder.edit(file, copy('Dgo'), copy('Dog'));
      await folder.migrate({ allowDataLoss: true });
      expect(await t.rows('select name, discriminator from pet order by id')).toEqual([
        ['Tom', 'Cat'],
        ['Rex', 'Dog'],
      ]);
    });

    test('existing rows get the discriminator of the root class, and those of a renamed subclass its new value', async () => {
      await folder.change(pets());
      await t.script("insert into pet (name) values ('Any')");
      const { name } = await folder.change(pets(['Cat']));
      await t.script("insert into pet (name, discriminator) values ('Tom', 'Cat')");
      expect((await folder.add(pets(['Feline']))).warnings.join()).toMatch(/DATA LOSS.*Cat.*renamedFrom/);
      await folder.remove();
      await folder.change(pets(['Feline', 'Cat']));
      expect(await t.rows('select discriminator from pet order by id')).toEqual([['Pet'], ['Feline']]);
      await folder.migrate({ to: name });
      expect(await t.rows('select discriminator from pet order by id')).toEqual([['Pet'], ['Cat']]);
    });
  });
});
