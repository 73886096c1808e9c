// The calls that work on tracked entities. Each runs once for each of `size` entities, with all of them tracked.
import { isLoaded, toPlain } from 'kindred-orm';
import { Box, Item, Tag, fullBox, keysUpTo, type Loop, type Store } from './store';

type Call<Subject> = (db: Store, subject: Subject, box: Box) => unknown;

function each<Subject>(
  title: string,
  subjects: (db: Store, box: Box, size: number) => Subject[] | Promise<Subject[]>,
  call: Call<Subject>,
): Loop {
  return {
    title,
    async prepare(db, size) {
      const box = await fullBox(db);
      const all = await subjects(db, box, size);
      return () => all.forEach((subject) => call(db, subject, box));
    },
  };
}

const stored = (_: Store, box: Box): Item[] => [...box.items];
const fresh = (_: Store, __: Box, size: number): Item[] =>
  keysUpTo(size).map(() => Object.assign(new Item(), { boxId: 1 }));
const detached = (_: Store, __: Box, size: number): Item[] =>
  keysUpTo(size).map((id) => Object.assign(new Item(), { id: size + id, boxId: 1 }));
const stateOf: Call<Item> = (db, item) => db.entry(item).state;

const COLLECTIONS = { listed: 'an array', ranked: 'an ordered list', gathered: 'a Set', named: 'a Map' } as const;

const links = (Object.entries(COLLECTIONS) as [keyof typeof COLLECTIONS, string][]).flatMap(([name, kind]) => {
  const tags = async (db: Store, box: Box): Promise<Tag[]> => {
    await db.load(box, name);
    return db.tags.toArray();
  };
  const linked = async (db: Store, box: Box): Promise<Tag[]> => {
    const all = await tags(db, box);
    for (const tag of all) db.link(box, name, tag);
    await db.saveChanges();
    return all;
  };
  return [
    each(`link, to ${kind}`, tags, (db, tag, box) => db.link(box, name, tag)),
    each(`unlink, from ${kind}`, linked, (db, tag, box) => db.unlink(box, name, tag)),
  ];
});

/** Once, after `edit` has been made to every item. */
function saving(title: string, edit: Call<Item>): Loop {
  return {
    title: `saveChanges, after ${title}`,
    async prepare(db) {
      const box = await fullBox(db);
      await db.tags.toArray();
      await Promise.all([db.load(box, 'listed'), db.load(box, 'ranked')]);
      for (const item of [...box.items]) edit(db, item, box);
      return () => db.saveChanges();
    },
  };
}

/** A call that has to look at every tracked entity. It runs ten times, whatever the size. */
function whole(title: string, call: (db: Store, box: Box) => unknown): Loop {
  return {
    title,
    async prepare(db) {
      const box = await fullBox(db);
      return async () => {
        for (let round = 0; round < 10; round++) await call(db, box);
      };
    },
  };
}

function saveOne(db: Store, { items: [item] }: Box): Promise<number> {
  item!.count++;
  return db.saveChanges();
}

export const plainSave = whole('saveChanges, of one row', saveOne);
export const saveInTransaction = whole('transaction, of one row', (db, box) => db.transaction(() => saveOne(db, box)));

export const perEntity: Loop[] = [
  each('add', fresh, (db, item) => db.items.add(item)),
  each('create', stored, (db, _, box) => db.items.create({ box })),
  each('attach', detached, (db, item) => db.items.attach(item)),
  each('update', detached, (db, item) => db.items.update(item)),
  each('attach, with a reference', detached, (db, item, box) => db.items.attach(Object.assign(item, { box }))),
  each('remove', stored, (db, item) => db.items.remove(item)),
  each('removeByKey', stored, (db, { id }) => db.items.removeByKey(id)),
  each('findTracked', stored, (db, { id }) => db.items.findTracked(id)),
  each('repository and asQuery', stored, (db) => db.repository(Item).asQuery()),
  each('toPlain', stored, (_, item) => toPlain(item)),
  each('isLoaded', stored, (_, item) => isLoaded(item, 'box')),
  each('entry, key and entity', stored, (db, item) => [db.entry(item).key, db.entry(item).entity]),
  each('property', stored, (db, item) => {
    const count = db.entry(item).property<number>('count');
    count.current = count.original + 1;
    count.isModified = !count.isModified;
  }),
  each('setValues', stored, (db, item) => db.entry(item).setValues({ count: 1 })),
  each('state', stored, stateOf),
  each('state, after an edit of each', stored, (db, item, box) => [item.count++, stateOf(db, item, box)]),
  each('state, after adding each', fresh, (db, item, box) => stateOf(db, db.items.add(item), box)),
  each('state, of new children', (...given) => (given[1].items = fresh(...given)), stateOf),
  each('state, of dropped children', (_, box) => box.items.splice(0), stateOf),
  each(
    'state, with a parent for every ten',
    async (db, box) => (await db.shelves.include('items').toArray()) && stored(db, box),
    stateOf,
  ),
  ...(['modified', 'unchanged', 'deleted', 'detached', 'added'] as const).map((state) =>
    each(`state, set to ${state}`, stored, (db, item) => (db.entry(item).state = state)),
  ),
  ...links,
  each('link, by key', stored, (db, { id }, box) => db.link(box, 'listed', { id })),
  each('link, of new children', fresh, (db, item, box) => db.link(box, 'items', item)),
  each('unlink, of children', stored, (db, item, box) => db.unlink(box, 'items', item)),
];

export const perContext: Loop[] = [
  plainSave,
  saveInTransaction,
  whole('transaction, rolled back', (db) => db.transaction(() => Promise.reject(new Error())).catch(() => {})),
  whole('hasChanges', (db) => db.changeTracker.hasChanges()),
  whole('entries, with their states', (db) => db.changeTracker.entries().map(({ state }) => state)),
  whole('validate', (db) => db.validate()),
  whole('clear, and loading again', (db) => [db.changeTracker.clear(), fullBox(db)][1]),
  saving('editing each', (_, item) => item.count++),
  saving('removing each', (db, item) => db.items.remove(item)),
  saving('moving each', (_, item) => (item.boxId = 2)),
  saving('linking each', (db, { id }, box) => db.link(box, 'ranked', { id })),
  saving('unlinking each', (db, item, box) => db.unlink(box, 'items', item)),
  {
    title: 'merge, of a graph with every item',
    prepare(db, size) {
      const items = keysUpTo(size).map((id) => ({ id, count: 1 }));
      return Promise.resolve(() => db.boxes.merge({ id: 1, items }, { include: ['items'] }));
    },
  },
];
