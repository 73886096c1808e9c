// Owned values and collections of values, crossed with what their owner may be.
import { Collection, Column, ConcurrencyError, Entity, Index, Key, Owned, Reference, Version } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';

@Owned()
class Note {
  text = '';
}
const note = (text: string) => make(Note, { text });

class Noted {
  name = '';
  @Collection('string') tags: string[] = [];
  @Owned(() => Note) notes = new Map<string, Note>();
  @Owned(() => Note, { storage: 'table' }) pinned: Note | null = null;
  @Owned(() => Note, { storage: 'json' }) drafts: Note[] = [];
  @Owned(() => Note) motto: Note | null = null;
}

const filled = (name: string) => ({
  name,
  tags: [name, 'x'],
  notes: new Map([[name, note(name)]]),
  pinned: note(name),
  drafts: [note(name)],
  motto: note(name),
});

class Code {
  constructor(readonly text: string) {}
}
const converter = { toDatabase: (code: Code) => code.text, fromDatabase: (text: string) => new Code(text) };

@Entity()
class Plain extends Noted {
  id = 0;
}
@Entity()
class ByPair extends Noted {
  @Key('string') tenant = 't';
  @Key('bigint') serial = 0n;
}
@Entity()
class ByCode extends Noted {
  @Key('string', { converter }) code: Code;
}
@Entity()
class ByUuid extends Noted {
  @Key('uuid') id: string;
}
@Entity()
class ByMoment extends Noted {
  @Key('datetime') at: Date;
  @Key('binary') salt = Buffer.from([0, 200]);
  @Key('decimal') rate = '1.50';
}
@Entity({ key: 'shadow', schema: 'archive' })
class ByShadow extends Noted {}

onEachDriver((t) => {
  const rowsLeft = async () => {
    const tables = Object.keys(await t.tables()).map((name) => (t.isPostgres ? name.replace('.', '"."') : name));
    return (await Promise.all(tables.map((table) => t.count(table)))).reduce((sum, count) => sum + count);
  };

  test.each<[string, new () => Noted, (at: number) => object]>([
    ['a composite', ByPair, (at) => ({ serial: 2n ** 60n + BigInt(at) })],
    ['a converted', ByCode, (at) => ({ code: new Code(`c${at}`) })],
    ['a generated uuid', ByUuid, () => ({})],
    ['a time, bytes and a decimal as', ByMoment, (at) => ({ at: new Date(at * 500) })],
    ['a shadow', ByShadow, () => ({})],
  ])('an owner with %s key keeps its own values', async (_, type, keyAt) => {
    const open = await t.create([type]);
    const db = open();
    const saved = ['a', 'b', 'c'].map((name, at) => db.repository(type).create({ ...filled(name), ...keyAt(at) }));
    await db.saveChanges();
    saved[1].tags.push('y');
    saved[1].pinned = null;
    await db.saveChanges();
    const owners = open().repository(type).orderBy('name');
    expect(await owners.toArray()).toEqual(saved);
    const tagged = owners.where((o) => o.tags.count().eq(3)).select((o) => [o.notes.get('b'), o.pinned, o.tags]);
    expect(await tagged.toArray()).toEqual([[note('b'), null, ['b', 'x', 'y']]]);
    db.repository(type).remove(saved);
    await db.saveChanges();
    expect(await rowsLeft()).toBe(0);
  });

  test('an owner that is replaced under its key takes none of the old values', async () => {
    const open = await t.create([ByPair]);
    const db = open();
    const old = db.repository(ByPair).create({ ...filled('a'), serial: 1n });
    await db.saveChanges();
    db.repository(ByPair).remove(old);
    const next = db.repository(ByPair).create({ serial: 1n, tags: ['new'] });
    await db.saveChanges();
    expect(await open().repository(ByPair).toArray()).toEqual([next]);
  });

  test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
    'subclasses in a %s hierarchy have values of their own',
    async (inheritance) => {
      @Entity({ inheritance })
      class Animal extends Noted {
        id = 0;
      }
      @Entity()
      class Cat extends Animal {
        @Collection('int') lives: number[] = [];
        @Owned(() => Note, { storage: 'table' }) collar = note('bell');
        basket = note('wicker');
      }
      @Entity()
      class Dog extends Animal {
        @Collection('string') lives = new Set<string>();
        @Owned(() => Note, { storage: 'json' }) collar = note('tag');
      }
      const open = await t.create([Animal, Cat, Dog]);
      const db = open();
      const cat = make(Cat, { ...filled('cat'), lives: [9] });
      const dog = make(Dog, { ...filled('dog'), lives: new Set(['one']) });
      const saved = db.repository(Animal).add([make(Animal, filled('any')), cat, dog]);
      await db.saveChanges();
      [cat.collar.text, cat.basket.text, dog.collar.text] = ['a', 'b', 'c'];
      cat.tags.pop();
      await db.saveChanges();
      const again = open();
      const animals = again.repository(Animal).orderBy('name');
      expect([await animals.toArray(), await again.saveChanges()]).toStrictEqual([saved, 0]);
      const cats = animals.ofType(Cat).where((c) => c.collar.text.eq('a').and(c.lives.some()));
      expect(await cats.select((c) => [c.basket, c.lives, c.tags]).toArray()).toEqual([[note('b'), [9], ['cat']]]);
      db.repository(Animal).remove(saved);
      await db.saveChanges();
      expect(await rowsLeft()).toBe(0);
    },
  );

  test("an edit in a child table raises and checks its owner's version", async () => {
    @Entity()
    class Page extends Noted {
      id = 0;
      @Version() version: number;
    }
    const open = await t.create([Page]);
    const [first, second] = [open(), open()];
    const page = first.repository(Page).create(filled('a'));
    await first.saveChanges();
    const stale = await second.repository(Page).firstOrThrow();
    page.tags.push('first');
    await first.saveChanges();
    stale.notes.clear();
    expect([page.version, await errorOf(second.saveChanges())]).toEqual([2, expect.any(ConcurrencyError)]);
    await second.entry(stale).reload();
    expect([stale, await second.saveChanges()]).toEqual([page, 0]);
  });

  test('without a version, the last save replaces all owned values, and a deleted owner is noticed', async () => {
    const open = await t.create([Plain]);
    const db = open();
    const owner = db.repository(Plain).create({});
    await db.saveChanges();
    const rivals = await Promise.all(
      ['a', 'b', 'c', 'd'].map(async (name) => {
        const rival = open();
        Object.assign(await rival.repository(Plain).firstOrThrow(), { tags: [name], notes: filled(name).notes });
        return rival;
      }),
    );
    await Promise.all(rivals.map((rival) => rival.saveChanges()));
    const { tags, notes } = await open().repository(Plain).firstOrThrow();
    expect([...notes.keys()]).toEqual(tags);

    await t.script('delete from plain');
    owner.tags.push('late');
    expect(await errorOf(db.saveChanges())).toBeInstanceOf(ConcurrencyError);
  });

  test('a rollback undoes edits in place, and a failed save can be repeated', async () => {
    const open = await t.create([Plain], (model) => model.entity(Plain).index(['name'], { unique: true }));
    const db = open();
    const owner = db.repository(Plain).create(filled('a'));
    await db.saveChanges();
    const rolledBack = db.transaction(async () => {
      owner.tags.pop();
      owner.notes.get('a').text = owner.pinned.text = owner.drafts[0].text = owner.motto.text = 'edited';
      await db.saveChanges();
      throw new Error('no');
    });
    await errorOf(rolledBack);
    expect([{ ...owner }, await db.saveChanges()]).toEqual([{ id: 1, ...filled('a') }, 0]);

    const twin = db.repository(Plain).create(filled('a'));
    owner.tags.push('kept');
    expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
    twin.name = 'b';
    await db.saveChanges();
    expect(await open().repository(Plain).toArray()).toEqual([owner, twin]);
  });

  test('owners have all their owned values when they are seeded, paged, included and loaded', async () => {
    @Entity()
    class Folder extends Noted {
      id = 0;
      @Column('int') parentId: number | null = null;
      @Reference(() => Folder) parent: Folder | null = null;
      @Collection(() => Folder) children: Folder[] = [];
    }
    const seeds = ['a', 'b', 'c', 'd'].map((name, at) => ({
      ...filled(name),
      id: at + 1,
      parentId: at ? 1 : null,
      drafts: [{ text: name }],
      pinned: { text: name },
    }));
    const open = await t.create([Folder], (model) => model.entity(Folder).seed(seeds));
    const expectWhole = (folders: Folder[], expected: string) => {
      expect(names(folders).join('')).toBe(expected);
      for (const folder of folders) expect({ ...folder }).toMatchObject(filled(folder.name));
    };
    const folders = () => open().repository(Folder);
    expectWhole(await folders().orderBy('name', 'desc').skip(1).take(2).toArray(), 'cb');
    expectWhole(
      await folders()
        .take(3)
        .where((f) => f.tags.none((tag) => tag.eq('b')))
        .toArray(),
      'ac',
    );
    const newest = folders().include('children', (all) => all.orderBy((f) => f.pinned.text.desc()).take(2));
    expectWhole((await newest.firstOrThrow()).children, 'dc');
    const [root, child] = await folders().skip(0).take(2).include('parent').toArray();
    expectWhole([root, child, child.parent], 'aba');
    const db = open();
    expectWhole([await db.load(await db.repository(Folder).findOrThrow(4), 'parent')], 'a');
    const above = folders()
      .take(2)
      .select((f) => [f.parent.tags, f.parent.pinned, f.parent.drafts, f.parent.notes.count()]);
    expect(await above.toArray()).toEqual([
      [null, null, null, 0],
      [['a', 'x'], note('a'), [note('a')], 1],
    ]);
  });

  test('a unique member of elements may move between owners in one save', async () => {
    @Owned()
    class Email {
      @Index({ unique: true }) address = '';
    }
    @Entity()
    class User {
      id = 0;
      @Owned(() => Email) emails: Email[] = [];
    }
    const db = (await t.create([User]))();
    const [ann, bob] = ['a', 'b'].map((address) => db.repository(User).create({ emails: [{ address }] }));
    await db.saveChanges();
    [ann.emails, bob.emails] = [bob.emails, ann.emails];
    await db.saveChanges();
    ann.emails.push(bob.emails[0]);
    expect(await errorOf(db.saveChanges())).toMatchObject({ kind: 'unique', properties: ['emails.address'] });
  });

  test('a seed gives the shadow key of a reference inside an owned value', async () => {
    @Entity()
    class Land {
      id = 0;
    }
    @Owned()
    class Origin {
      @Reference(() => Land) land: Land | null = null;
    }
    @Entity()
    class Wine {
      id = 0;
      origin = new Origin();
    }
    await t.create([Wine], (model) => {
      model.entity(Land).seed([{ id: 5 }]);
      model.entity(Wine).seed([{ id: 1, origin: { landId: 5 } as never }]);
    });
    expect(await t.rows('select origin_land_id from wine')).toEqual([[5]]);
  });
});
