import {
  Column,
  DbContext,
  Entity,
  Index,
  ModelError,
  Owned,
  Reference,
  Required,
  shadow,
  type ModelBuilder,
} from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, modelOf, names } from '../support/helpers';
import * as plain from './plain-classes.cjs';

onEachDriver((t) => {
  test('classes in plain JavaScript are mapped by the fluent API alone', async () => {
    const { Shop, Place, Sign, Item, Label } = plain;
    const open = await t.create([], (model) => {
      const shop = model.entity(Shop, { table: 'store' }).key('code').property('code', 'string', { maxLength: 3 });
      shop
        .owns('place', Place, { prefix: 'at_' })
        .property('place.city', 'string', { name: 'town', nullable: false })
        .ignore('visits');
      shop.hasMany('items', Item).withOne('shop').foreignKey('soldAt').required();
      shop.hasOne('sign', Sign).withOne().foreignKey('shopCode', Sign).onDelete('cascade');
      model.entity(Item).property('soldAt', 'string').version('revision').hasMany('labels', Label).withMany('items');
      model.entity(Label).index(['name'], { unique: true });
    });
    expect(await t.tables()).toMatchObject({
      store: ['code at_town?', 'key code'],
      sign: ['id text shop_code?', 'key id', 'shop_code -> store code, cascade', 'unique shop_code'],
      item: ['id sold_at revision name', 'index sold_at', 'key id', 'sold_at -> store code, cascade'],
      label: ['id name', 'key id', 'unique name'],
    });

    const db = open();
    const shop = db.repository(Shop).add(new Shop('LIS', new Place('Lisbon')));
    shop.sign = new Sign();
    shop.items.push(make(Item, { name: 'tea', labels: [make(Label, { name: 'hot' })] }));
    expect(await db.saveChanges()).toBe(5);
    const item = await open()
      .repository(Item)
      .include('shop', (s) => s.include('sign'))
      .include('labels')
      .singleOrThrow();
    expect([item.shop.describe(), item.shop.sign.id, names(item.labels), item.revision]).toEqual([
      'LIS in Lisbon',
      1,
      ['hot'],
      1,
    ]);
  });

  test('a fluent call for one entity overrides a decorator and each()', async () => {
    @Entity({ table: 'decorated' })
    class Note {
      id = 0;
      @Column({ name: 'by_decorator' }) text = '';
      @Reference(() => Note, { onDelete: 'cascade' }) @Required() about: Note;
    }
    await t.create([], (model) => {
      const note = model.entity(Note, { table: 'fluent' }).property('text', 'string', { name: 'by_call' });
      note.hasOne('about', Note).withMany().required(false).onDelete('setNull');
      model.each({ having: 'text' }, (entity) =>
        entity.property('text', 'string', { name: 'by_rule', nullable: true }),
      );
    });
    expect(await t.tables()).toEqual({
      fluent: ['id by_call? about_id?', 'about_id -> fluent id, set null', 'index about_id', 'key id'],
    });
  });

  test('principalKey refers to an alternate key', async () => {
    class Country {
      id = 0;
      iso = '';
    }
    class City {
      id = 0;
      country = null;
    }
    const db = (
      await t.create([], (model) => model.entity(City).hasOne('country', Country).withMany().principalKey('iso'))
    )();
    db.repository(City).create({ country: make(Country, { iso: 'PT' }) });
    await db.saveChanges();
    expect(await t.rows('select country_iso from city')).toEqual([['PT']]);
  });

  test('each() configures every subclass of a base, and a shadow property can be set and queried', async () => {
    abstract class Audited {
      id = 0;
    }
    class Note extends Audited {}
    class Task extends Audited {}
    class Other {
      id = 0;
    }
    const open = await t.create([Note, Task, Other], (model) =>
      model.each(Audited, (entity) => entity.shadow('editor', 'string')),
    );
    expect(
      Object.entries(await t.tables())
        .map(([name, [columns]]) => `${name}: ${columns}`)
        .sort(),
    ).toEqual(['note: id editor?', 'other: id', 'task: id editor?']);
    const db = open();
    const [, second] = db.repository(Note).add([new Note(), new Note()]);
    db.entry(second).property('editor').current = 'ada';
    await db.saveChanges();
    expect(
      await open()
        .repository(Note)
        .where((note) => shadow<string>(note, 'editor').eq('ada'))
        .toArray(),
    ).toEqual([{ id: 2 }]);
  });

  test('columnsOfType converts a class everywhere: in rows, filters and seeds', async () => {
    class Colour {
      constructor(readonly hex = '000') {}
    }
    class Car {
      id = 0;
      body = new Colour();
      roof = new Colour();
    }
    const converter = {
      toDatabase: (colour: Colour) => `#${colour.hex}`,
      fromDatabase: (text: string) => new Colour(text.slice(1)),
    };
    const open = await t.create([], (model) => {
      model.columnsOfType(Colour, 'string', { converter });
      model.entity(Car).seed([{ id: 1, body: new Colour('f00') }]);
    });
    expect(await t.rows('select body, roof from car')).toEqual([['#f00', '#000']]);
    const car = await open()
      .repository(Car)
      .where({ body: new Colour('f00') })
      .singleOrThrow();
    expect(car.roof).toStrictEqual(new Colour());
  });

  test('seeds are inserted once and in order, and generated keys do not collide with them', async () => {
    class Role {
      id = 0;
      name = '';
    }
    class User {
      id = 0;
      roleId = 0;
      @Reference(() => Role) role: Role;
    }
    const admin = Object.freeze(make(Role, { id: 7, name: 'admin' }));
    const open = await t.create([], (model) => {
      model.entity(User).seed([{ id: 1, roleId: 7 }]);
      model.entity(Role).seed([admin, { id: 3 }]);
    });
    const db = open();
    expect(await db.schema.ensureCreated()).toBe(false);
    const role = db.repository(Role).create({});
    db.repository(User).create({ role: admin });
    await db.saveChanges();
    expect([role.id, await t.rows('select * from "user" order by id')]).toEqual([
      8,
      [
        [1, 7],
        [2, 7],
      ],
    ]);
  });

  test('the database enforces declared indexes and checks', async () => {
    @Owned()
    class Address {
      @Index() city = '';
    }
    @Entity()
    @Index(['owner', 'name'], { unique: true, where: 'active' })
    class Thing {
      id = 0;
      @Index({ unique: true, name: 'serial no.' }) serial = '';
      name = '';
      active = true;
      address = new Address();
      @Reference(() => Thing) owner: Thing | null = null;
    }
    const open = await t.create([], (model) => model.entity(Thing).check('no "question"', "name <> 'why?'"));
    expect((await t.tables()).thing.filter((line) => /^(index|unique)/.test(line))).toEqual([
      'index address_city',
      'index owner_id',
      'unique owner_id name, partial',
      'unique serial',
    ]);
    const db = open();
    const owner = db.repository(Thing).create({ serial: '0' });
    const [first, second] = [true, false].map((active) =>
      db.repository(Thing).create({ owner, active, serial: String(active) }),
    );
    await db.saveChanges();
    second.active = true;
    expect(await errorOf(db.saveChanges())).toMatchObject({ kind: 'unique', properties: ['name', 'ownerId'] });
    Object.assign(second, { active: false });
    first.name = 'why?';
    expect(await errorOf(db.saveChanges())).toMatchObject({
      kind: 'check',
      message: expect.stringContaining('no "question"'),
    });
  });

  describe('the model of a context class', () => {
    class Note {
      id = 0;
    }
    class Late {
      id = 0;
    }

    test('is built once, and refuses a class that is registered afterwards', async () => {
      const configure = jest.fn();
      const open = t.model([Note], configure);
      expect(open().model).toBe(open().model);
      expect(configure).toHaveBeenCalledTimes(1);
      const error = await errorOf(open().repository(Late).count());
      expect([error instanceof ModelError, error.code]).toEqual([true, 'not-in-model']);
      expect(error.message).toContain('model.entity(Late)');
    });

    test('is a separate model for each list of classes given to a bare DbContext', () => {
      const entitiesOf = (type) => {
        const db = new DbContext(t.database);
        db.repository(type);
        return names(db.model.entities);
      };
      expect([entitiesOf(Note), entitiesOf(Late)]).toEqual([['Note'], ['Late']]);
    });

    test('refuses an onModelCreating that would not take effect', async () => {
      class NotStatic extends DbContext {
        onModelCreating() {}
      }
      class NotAwaited extends DbContext {
        static async onModelCreating(model: ModelBuilder) {
          model.entity(await Note);
        }
      }
      for (const Context of [NotStatic, NotAwaited])
        expect(await codeOf(() => new Context(t.database).model)).toBe('invalid-argument');
    });
  });
});

test('a member that no instance shows is accepted although its name resembles that of another', () => {
  class Contact {
    id = 0;
    phone = '';
  }
  const { entities } = modelOf([], (model) => model.entity(Contact).property('phone2', 'string'));
  expect(names(entities[0].properties)).toEqual(['id', 'phone2', 'phone']);
});
