// Loading may skip a constructor and use generated code. Neither may show.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { Collection, Column, Entity, NotLoadedError, NotMapped, Reference, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make } from '../support/helpers';
import { compilers, run, type Compiler } from '../support/programs';

const seen: object[] = [];
const secrets = new WeakMap<object, string>();
let serial = 0;

class Announcing {
  constructor() {
    seen.push(this);
  }
}

@Entity()
class Shelf {
  id = 0;
  @Collection(() => Counted) counted: Counted[] = [];
  label = '';
}

@Entity()
class Counted {
  id = 0;
  serial = ++serial;
  @Reference(() => Shelf) shelf: Ref<Shelf> | null = null;
  @Column('int') size = 0;
}

@Entity()
class Announced extends Announcing {
  id = 0;
  @Reference(() => Shelf) shelf: Ref<Shelf> | null = null;
}

@Entity()
class Secretive {
  id = 0;
  @Reference(() => Shelf) shelf: Ref<Shelf> | null = null;
  constructor() {
    secrets.set(this, 'kept');
  }
}

@Entity()
class Selectable {
  id = 0;
  @NotMapped() selected = false;
  @Reference(() => Shelf) shelf: Ref<Shelf> | null = null;
}

class Odd {
  id = 0;
  '"]; throw 1; //\n' = '';
  '${x}`\\' = 0;
  shelf: Shelf | null = null;
}

const written: unknown[] = [];

/** As libraries for observable state make their objects. */
class Watched {
  id = 0;
  shelf: Shelf | null = null;
  constructor() {
    let shelf: unknown = null;
    const set = (value: unknown) => void written.push((shelf = value));
    Object.defineProperty(this, 'shelf', { get: () => shelf, set, enumerable: true, configurable: true });
  }
}

class Proxied {
  id = 0;
  shelf: Shelf | null = null;
  constructor() {
    return new Proxy(this, {
      set: (target, field, value) => written.push(value) > 0 && Reflect.set(target, field, value),
    });
  }
}

onEachDriver((t) => {
  test.each([Watched, Proxied])(
    'an object that watches its fields never has an internal symbol written to one: %p',
    async (type) => {
      const open = await t.create([type, Shelf], (model) => {
        model.entity(type).hasOne('shelf', Shelf).withMany();
      });
      const writer = open();
      for (const label of ['a', 'b']) writer.repository(type).create({ shelf: make(Shelf, { label }) });
      await writer.saveChanges();

      written.length = 0;
      const loaded = await open().repository(type).include('shelf').toArray();
      expect(loaded.map(({ shelf }) => shelf.label)).toEqual(['a', 'b']);
      expect(written.filter((value) => typeof value === 'symbol')).toEqual([]);
    },
  );

  test('a constructor that does more than set mapped fields runs for each row', async () => {
    const classes = [Counted, Announced, Secretive, Selectable];
    const open = await t.create([Shelf, ...classes]);
    const writer = open();
    for (const type of classes) writer.repository<object>(type).create({});
    await writer.saveChanges();

    const [db, before] = [open(), serial];
    const [counted, announced, secretive, selectable] = await Promise.all(
      classes.map((type) => db.repository<object>(type).singleOrThrow()),
    );
    expect([serial, (counted as Counted).serial]).toEqual([before + 1, before]);
    expect(seen.at(-1)).toBe(announced);
    expect(secrets.get(secretive)).toBe('kept');
    expect(selectable).toEqual({ id: 1, selected: false });
  });

  test.each(Object.keys(compilers) as Compiler[])(
    'a loaded entity has the same fields as a constructed one under %s',
    async (compiler) => {
      const { Box, Item } = run(
        `@Entity() export class Box { id = 0; @Collection(() => Item) items: any[] = []; name = 'none'; made = new Date(0); }
       @Entity() export class Item { id = 0; boxId = 0; }`,
        compiler,
      );
      const open = await t.create([Box, Item]);
      const writer = open();
      const saved = writer.repository(Box).create({ name: 'first', items: [new Item()] });
      await writer.saveChanges();

      const loaded = await open().repository(Box).include('items').singleOrThrow();
      expect(Object.getPrototypeOf(loaded)).toBe(Box.prototype);
      expect(Object.getOwnPropertyDescriptors(loaded)).toStrictEqual(Object.getOwnPropertyDescriptors(saved));
      expect(Reflect.ownKeys(loaded)).toEqual(Reflect.ownKeys(new Box()));
      expect(Reflect.ownKeys(Box.prototype)).toEqual(['constructor']);
    },
  );

  test('the name of a member is never run as code when rows are loaded', async () => {
    const open = await t.create([Odd, Shelf], (model) => {
      model.entity(Odd).hasOne('shelf', Shelf).withMany();
    });
    const values = { '"]; throw 1; //\n': 'text', '${x}`\\': 2 };
    const db = open();
    db.repository(Odd).create(values);
    await db.saveChanges();
    const other = open();
    const odd = await other.repository(Odd).singleOrThrow();
    expect(odd).toEqual({ id: 1, ...values });
    odd['${x}`\\'] = 3;
    expect(await other.saveChanges()).toBe(1);
  });

  test('an include that fails on a stored value leaves its navigation unloaded', async () => {
    const converter = {
      toDatabase: (size: number) => size,
      fromDatabase(size: number) {
        if (size < 0) throw new RangeError('negative');
        return size;
      },
    };
    const open = await t.create([Shelf, Counted], (model) => {
      model.entity(Counted).property('size', 'int', { converter });
    });
    const writer = open();
    writer.repository(Shelf).create({ counted: [make(Counted, { size: -1 })] });
    await writer.saveChanges();

    const db = open();
    expect(await codeOf(db.repository(Shelf).include('counted').toArray())).toBe('stored-value-mismatch');
    const shelf = db.repository(Shelf).findTracked(1);
    expect(() => shelf.counted).toThrow(NotLoadedError);
    expect(await db.saveChanges()).toBe(0);
  });

  test('an interceptor sees an included navigation as not loaded while the query runs', async () => {
    const open = await t.create([Shelf, Counted]);
    const writer = open();
    writer.repository(Shelf).create({ counted: [new Counted()] });
    await writer.saveChanges();

    const met: unknown[] = [];
    const materialized = (entity: object) => entity instanceof Shelf && met.push(codeOf(() => entity.counted));
    const [shelf] = await open({ interceptors: [{ materialized }] })
      .repository(Shelf)
      .include('counted')
      .toArray();
    expect([await Promise.all(met), shelf.counted.length]).toEqual([['not-loaded'], 1]);
  });

  test('included rows are in the order of their keys, however they are stored', async () => {
    const open = await t.create([Shelf, Counted]);
    const db = open();
    const shelves = [db.repository(Shelf).create({}), db.repository(Shelf).create({})];
    for (const id of [10, 9, 2, 100, 1, 30]) db.repository(Counted).create({ id, shelf: shelves[id % 2] });
    await db.saveChanges();
    const loaded = await open().repository(Shelf).include('counted').toArray();
    expect(loaded.map(({ counted }) => counted.map(({ id }) => id))).toEqual([
      [2, 10, 30, 100],
      [1, 9],
    ]);
  });
});

test('a process that forbids generated code gets the same results', () => {
  const root = join(__dirname, '../..');
  for (const example of ['blog', 'ordering']) {
    const [plain, generated] = [['--disallow-code-generation-from-strings'], []].map((flags) =>
      execFileSync(process.execPath, [...flags, '--import', 'tsx', `examples/${example}/main.ts`], {
        cwd: root,
        encoding: 'utf8',
      }),
    );
    expect(plain).toBe(generated);
    expect(plain.split('\n').length).toBeGreaterThan(3);
  }
});
