// In a long synchronous loop, reads of `entry.state` share the result of one change detection.
import fc from 'fast-check';
import { Collection, Entity, Reference, type DbContext, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { make } from '../support/helpers';
import { readUntilCached } from './cached-detection';

@Entity()
class Tag {
  id = 0;
}

@Entity()
class Part {
  id = 0;
  itemId = 0;
}

@Entity()
class Item {
  id = 0;
  name = '';
  boxId = 0;
  @Reference(() => Box) box: Ref<Box>;
  @Collection(() => Part, { ordered: true }) parts: Part[] = [];
}

@Entity()
class Box {
  id = 0;
  @Collection(() => Item) items: Item[] = [];
  @Collection(() => Tag, { through: () => Label }) tags: Tag[] = [];
}

@Entity()
class Label {
  boxId = 0;
  tagId = 0;
  note = '';
}

@Entity()
class Queue {
  id = 0;
  @Collection(() => Tag, { ordered: true }) tags = new Set<Tag>();
}

const times = <T>(count: number, each: () => T) => Array.from({ length: count }, each);

function freshStates(db: DbContext) {
  const states = new Map(db.changeTracker.entries().map(({ entity, state }) => [entity, state]));
  return (entity: object) => states.get(entity) ?? 'detached';
}

onEachDriver(
  (t) => {
    async function store() {
      const open = await t.create([Box]);
      const db = open();
      const tags = times(4, () => new Tag());
      // Long and short arrays are checked in different ways.
      const itemWith = (parts: number) => make(Item, { parts: times(parts, () => new Part()) });
      const items = (count: number) => [itemWith(count), ...times(count, () => itemWith(count > 5 ? 0 : 3))];
      db.repository(Box).add([40, 5, 3].map((count) => make(Box, { items: items(count), tags: tags.slice() })));
      await db.saveChanges();
      await db.repository(Tag).bulkInsert([{}]);
      // With gaps, a swap of two parts gives new positions to the others too.
      await t.script('update part set parts_position = parts_position * 2');
      return async () => {
        const db = open();
        const query = db.repository(Box).include('tags');
        const boxes = await query.include('items', (all) => all.include('parts')).toArray();
        const labels = await db.repository(Label).toArray();
        await db.repository(Tag).find(5);
        const items = boxes.flatMap((box) => box.items);
        return { db, boxes, items, labels, tags: boxes[0].tags.slice(), parts: items.flatMap((item) => item.parts) };
      };
    }

    test('cached change detection gives the same states as a fresh one, after any series of edits', async () => {
      const load = await store();
      const step = fc.tuple(fc.nat(13), fc.nat(999), fc.nat(999), fc.nat(999));
      let changes = 0;
      const property = fc.asyncProperty(fc.array(step, { minLength: 60, maxLength: 60 }), async (steps) => {
        const { db, boxes, items, labels, tags, parts } = await load();
        const entities: object[] = [...boxes, ...items, ...parts, ...labels];
        const added = <E extends object>(entity: E) => (entities.push(entity), entity);
        readUntilCached(db, items[0]);
        for (const [kind, a, b, c] of steps) {
          const [box, item, part, tag] = [
            boxes[a % 3],
            items[b % 2 ? 0 : b % items.length],
            parts[c % parts.length],
            tags[c % 4],
          ];
          const overwrite = <E>(list: E[], value: E) => list.length && (list[c % list.length] = value);
          const edits = [
            () => (item.name = item.name ? '' : 'edited'),
            () => (item.box = box),
            () => (item.boxId = box.id),
            () => box.items.splice(b % 7, 1),
            () => box.items.push(item),
            () => box.items.push(added(new Item())),
            () => overwrite(box.items, item),
            () => item.parts.splice(a % 4, 1),
            () => item.parts.push(part),
            () => item.parts.reverse(),
            () => item.parts.length > 2 && item.parts.splice(0, 2, item.parts[1], item.parts[0]),
            () => box.tags.splice(b % 4, 1),
            () => box.tags.length && (box.tags[b % box.tags.length] = tag),
            () => (box.items.pop(), box.items.push(added(make(Item, { parts: [part] })))),
          ];
          const lists = [...boxes.flatMap((one) => [one.items, one.tags]), ...items.map((one) => one.parts)];
          const [copies, fields] = [lists.map((list) => list.slice()), Object.getOwnPropertyDescriptors(item)];
          const undo = () => {
            lists.forEach((list: object[], at) => list.splice(0, Infinity, ...copies[at]));
            Object.defineProperties(item, fields);
          };
          const before = freshStates(db);
          edits[kind]();
          let after: typeof before;
          try {
            after = freshStates(db);
          } catch {
            // Edits that contradict each other have no states.
            undo();
            continue;
          }
          // The first read that notices an edit detects changes again, so it must be a read whose answer has changed.
          const changed = entities.filter((entity) => before(entity) !== after(entity));
          if (changed.length === 0) continue;
          const entity = changed[a % changed.length];
          expect([kind, entity.constructor.name, db.entry(entity).state]).toEqual([
            kind,
            entity.constructor.name,
            after(entity),
          ]);
          changes++;
          for (let read = 0; read < 6; read++) for (const one of [entity, box, item]) void db.entry(one).state;
        }
      });
      await fc.assert(property, { numRuns: 12, seed: 1, endOnFailure: true });
      expect(changes).toBeGreaterThan(200);
    });

    test('cached change detection notices that an ordered Set has another order', async () => {
      const db = (await t.create([Queue]))();
      const tags = times(200, () => new Tag());
      const queue = db.repository(Queue).add(make(Queue, { tags: new Set(tags) }));
      await db.saveChanges();
      readUntilCached(db, tags[100]);
      queue.tags.delete(tags[0]);
      queue.tags.add(tags[0]);
      expect(db.entry(tags[100]).state).toBe('modified');
    });

    test('a loop of some hundred state reads sees a new parent that only another entity refers to', async () => {
      const { db, items } = await (await store())();
      const outcome = () => items.map((item) => db.entry(item).state);
      times(8, outcome);
      items[0].box = make(Box, { items: [items[20]] });
      expect(db.entry(items[20]).state).toBe('modified');
    });
  },
  ['better-sqlite3'],
);
