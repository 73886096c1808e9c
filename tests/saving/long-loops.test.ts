// Long loops use caches that single calls do not. The answers must be the same.
import fc from 'fast-check';
import { Collection, Column, Entity, Reference, type DbContext, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make } from '../support/helpers';
import { readUntilCached } from './cached-detection';

@Entity()
class Tag {
  id = 0;
  @Column({ maxLength: 8 }) name = '';
}

@Entity()
class Part {
  id = 0;
  itemId = 0;
}

@Entity()
class Item {
  id = 0;
  @Column({ maxLength: 8 }) name = '';
  boxId = 0;
  @Reference(() => Box) box: Ref<Box>;
  @Reference(() => Tag) tag: Tag | null = null;
  @Collection(() => Part) parts: Part[] = [];
}

@Entity()
class Box {
  id = 0;
  @Collection(() => Item) items: Item[] = [];
}

class TagList extends Array<Tag> {
  splice(): never {
    throw new Error('It is guarded.');
  }
}

@Entity()
class Album {
  id = 0;
  @Collection(() => Tag, { joinTable: 'listed' }) listed: Tag[] = [];
  @Collection(() => Tag, { joinTable: 'guarded', as: TagList }) guarded = new TagList();
  @Collection(() => Tag, { joinTable: 'frozen' }) frozen: readonly Tag[] = [];
  @Collection(() => Tag, { joinTable: 'gathered' }) gathered = new Set<Tag>();
  @Collection(() => Tag, { joinTable: 'named', keyBy: 'id' }) named = new Map<number, Tag>();
  @Collection(() => Tag, { joinTable: 'grouped', groupBy: 'name' }) grouped = new Map<string, Tag[]>();
}

const times = <T>(count: number, each: (at: number) => T) => Array.from({ length: count }, (_, at) => each(at));

/** Counts the runs of change detection, each of which reads the name of every tracked tag. */
function countLooks(tag: Tag) {
  const { name } = tag;
  const counter = { looks: 0 };
  Object.defineProperty(tag, 'name', { enumerable: true, get: () => (counter.looks++, name) });
  return counter;
}

onEachDriver(
  (t) => {
    async function store() {
      const open = await t.create([Box]);
      const db = open();
      db.repository(Tag).add(times(3, () => new Tag()));
      const items = () => times(40, () => make(Item, { parts: [new Part()] }));
      db.repository(Box).add(times(3, () => make(Box, { items: items() })));
      await db.saveChanges();
      return async () => {
        const db = open();
        const query = db.repository(Box).include('items', (all) => all.include('parts'));
        const [boxes, tags] = [await query.toArray(), await db.repository(Tag).toArray()];
        return { db, boxes, tags, items: boxes.flatMap((box) => box.items) };
      };
    }

    function statesIn(db: DbContext, entities: object[]) {
      const states = new Map(db.changeTracker.entries().map(({ entity, state }) => [entity, state]));
      return entities.map((entity) => states.get(entity) ?? 'detached');
    }

    test('a loop over the states of many entities runs change detection only a few times', async () => {
      const { db, boxes, items, tags } = await (await store())();
      readUntilCached(db, items[0]);
      const counter = countLooks(tags[0]);
      boxes[0].items.length = 0;
      boxes[1].items.push(...times(100, () => new Item()));
      const added = boxes[1].items.slice(-100);
      expect(new Set(items.slice(0, 40).map((item) => db.entry(item.parts[0]).state))).toEqual(new Set(['deleted']));
      expect(new Set(added.map((item) => db.entry(item).state))).toEqual(new Set(['added']));
      for (const item of items.slice(40)) {
        expect(db.entry(item).state).toBe('unchanged');
        item.name = 'edited';
        expect(db.entry(item).state).toBe('modified');
        expect(db.entry(db.repository(Item).create({ box: boxes[2] })).state).toBe('added');
      }
      expect(counter.looks).toBeLessThan(20);

      db.repository(Box).remove(boxes[2]);
      times(20, () => db.entry(tags[0]).state);
      expect(db.entry(db.repository(Item).create({ box: boxes[2] })).state).toBe('detached');
    });

    interface Scene {
      db: DbContext;
      item: Item;
      own: Box;
      other: Box;
      fresh: Item;
      tag: Tag;
    }

    test.each<[string, (scene: Scene) => unknown, ((scene: Scene) => unknown)?]>([
      ['edited', ({ item }) => (item.name = 'edited')],
      ['edited back', ({ item }) => (item.name = ''), ({ item }) => (item.name = 'edited')],
      ['dropped', ({ own }) => own.items.shift()],
      ['put back', ({ own, item }) => own.items.push(item), ({ own }) => own.items.shift()],
      ['replaced in place', ({ own, fresh }) => (own.items[0] = fresh)],
      ['pushed to another parent', ({ other, item }) => other.items.push(item)],
      ['in a new array of another parent', ({ other, item }) => (other.items = [...other.items, item])],
      ['given another reference', ({ other, item }) => (item.box = other)],
      ['given a key once dropped', ({ other, item }) => (item.boxId = other.id), ({ own }) => own.items.shift()],
      ['joined by a new child', ({ own, fresh }) => own.items.push(fresh)],
      ['left by a new child', ({ own }) => own.items.pop(), ({ own, fresh }) => own.items.push(fresh)],
      ['given a new shared row', ({ item, tag }) => (item.tag = tag)],
      [
        'left by a new child with a new shared row',
        ({ own }) => own.items.pop(),
        ({ own, fresh, tag }) => own.items.push(Object.assign(fresh, { tag })),
      ],
      ['under a removed parent', ({ db, own }) => db.repository(Box).remove(own)],
      ['under a parent removed by key', ({ db, own }) => db.repository(Box).removeByKey(own.id)],
      ['under an added parent', ({ db, item }) => db.repository(Box).create({ items: [item] })],
      ['unlinked', ({ db, own, item }) => db.unlink(own, 'items', item)],
      ['forgotten', ({ db }) => db.changeTracker.clear()],
    ])('states that are read late in a long loop show that a child has been %s', async (...[, edit, prepare]) => {
      const load = await store();
      let changed = 0;
      for (const at of [0, 1, 2, 3]) {
        const { db, boxes, items } = await load();
        readUntilCached(db, items[0]);
        const scene = { db, item: items[0], own: boxes[0], other: boxes[1], fresh: new Item(), tag: new Tag() };
        const entity = [scene.item, scene.item.parts[0], scene.fresh, scene.tag][at];
        prepare?.(scene);
        const [before] = times(20, () => db.entry(entity).state).slice(-1);
        edit(scene);
        const { state } = db.entry(entity);
        expect([state]).toEqual(statesIn(db, [entity]));
        if (state !== before) changed++;
      }
      expect(changed).toBeGreaterThan(0);
    });

    test.each(['listed', 'guarded', 'frozen', 'gathered', 'named', 'grouped'] as const)(
      'link() and direct edits can alternate on the large collection %s',
      async (name) => {
        const open = await t.create([Album]);
        await open().repository(Album).bulkInsert([{}]);
        await open()
          .repository(Tag)
          .bulkInsert(times(100, (at) => ({ name: `n${at % 3}` })));
        const steps = fc.array(fc.tuple(fc.nat(4), fc.integer({ min: 75, max: 84 })), { minLength: 10, maxLength: 20 });
        const property = fc.asyncProperty(steps, async (all) => {
          const db = open();
          const album = await db.repository(Album).include(name).singleOrThrow();
          const tags = await db.repository(Tag).orderBy('id').toArray();
          const shown = () =>
            [...album[name].values()]
              .flat()
              .map(({ id }) => id)
              .sort((a, b) => a - b);
          const expected = new Set([...shown(), ...times(80, (at) => at + 1)]);
          if (name === 'frozen') Object.freeze(album.frozen);
          for (const tag of tags.slice(0, 80)) db.link(album, name, tag);
          for (const [kind, at] of all) {
            const tag = tags[at];
            const given = kind % 2 ? { id: tag.id } : tag;
            if (kind < 2) db.link(album, name, given);
            else if (kind < 4 || !expected.has(tag.id)) db.unlink(album, name, given);
            else if (name === 'listed') album.listed.splice(album.listed.indexOf(tag), 1);
            else if (name === 'gathered') album.gathered.delete(tag);
            else db.unlink(album, name, tag);
            expected[kind < 2 ? 'add' : 'delete'](tag.id);
            expect(shown()).toEqual([...expected].sort((a, b) => a - b));
          }
          await db.saveChanges();
          expect((await t.rows(`select tag_id from ${name} order by 1`)).flat()).toEqual(shown());
          expect(shown()).toHaveLength(expected.size);
        });
        await fc.assert(property, { numRuns: 10 });
      },
    );

    test('link() finds an item that has overwritten another in a large array', async () => {
      const db = (await t.create([Album]))();
      const album = db.repository(Album).create({});
      const [tags, late] = [times(100, () => new Tag()), new Tag()];
      for (const tag of tags) db.link(album, 'listed', tag);
      album.listed[0] = late;
      db.link(album, 'listed', late);
      album.listed[1] = tags[0];
      db.link(album, 'listed', tags[1]);
      expect([album.listed.length, new Set(album.listed).size]).toEqual([101, 101]);
    });

    test('a loop that validates or bulk-inserts one entity at a time does not scan the context', async () => {
      const { db, boxes, items, tags } = await (await store())();
      const counter = countLooks(tags[0]);
      for (const item of items.slice(0, 5)) {
        item.name = 'edited';
        expect([await db.validate(item), await db.validate(new Tag())]).toEqual([[], []]);
        await db.repository(Tag).bulkInsert([{ name: 'bulk' }]);
      }
      expect(counter.looks).toBe(0);

      const [child, orphan] = [new Item(), items[0]];
      expect(await db.validate(child)).toHaveLength(1);
      boxes[0].items.push(child);
      orphan.name = 'much too long';
      expect([await db.validate(child), await db.validate(orphan)]).toMatchObject([[], [{ property: 'name' }]]);
      expect(await codeOf(db.saveChanges())).toBe('validation-failed');
      boxes[0].items.shift();
      expect(await db.validate(orphan)).toEqual([]);
    });
  },
  ['better-sqlite3'],
);
