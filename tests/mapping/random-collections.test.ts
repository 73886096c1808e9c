// Random edits of collections, compared with plain lists of names. SEED and RUNS vary the search.
import fc from 'fast-check';
import { isLoaded } from 'kindred-orm';
import { onEachDriver, type TestDatabase } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';
import { shelvesOf, type Place, type Shape } from './shelves';

const seed = Number(process.env.SEED ?? 4);
const runs = Number(process.env.RUNS ?? 40);
const KEYS = ['a', 'b', '__proto__', 'd'];
const SHELVES = [0, 1, 2];

const shapes: fc.Arbitrary<Shape> = fc.record({
  holder: fc.constantFrom('array', 'Set', 'Map', 'Map', 'Map of arrays'),
  order: fc.constantFrom('no', 'shadow', 'named'),
  link: fc.constantFrom('required key', 'optional key', 'join table', 'join entity', 'join entity with an id'),
  showsKey: fc.boolean(),
  softDelete: fc.boolean(),
  orderedBack: fc.boolean(),
});
const direct = ['insert', 'bring', 'take out', 'reverse', 're-key', 'swap keys'] as const;
const indirect = ['join', 'join new', 'leave', 'delete', 'set key'] as const;
const edits = fc.record({
  kind: fc.constantFrom(...direct, ...direct, ...indirect),
  shelf: fc.constantFrom(...SHELVES),
  key: fc.constantFrom(...KEYS),
  at: fc.nat(5),
  pick: fc.nat(11),
});
const rounds = fc.record({
  /** The shelves whose books a new context loads; null keeps the context. */
  loads: fc.option(fc.oneof(fc.constant(SHELVES), fc.subarray(SHELVES)), { freq: 2 }),
  edits: fc.array(edits, { minLength: 1, maxLength: 6 }),
  mishap: fc.constantFrom('none', 'none', 'rollback', 'refusal', 'query'),
});
type Value<Made> = Made extends fc.Arbitrary<infer T> ? T : never;

async function play(t: TestDatabase, shape: Shape, script: Value<typeof rounds>[]) {
  const { Shelf, Book, Placement, configure, read, write, normal, isMap, isShared, holder, link, showsKey } =
    shelvesOf(shape);
  await t.clear();
  const open = await t.create([Shelf], configure);
  let db = open();
  let shelves = SHELVES.map((number) => db.repository(Shelf).create({ number }));
  let books = new Map<string, InstanceType<typeof Book>>();
  let serial = 0;
  let editedOutside = false;
  const newBook = () => {
    const book = make(Book, { name: `book ${serial++}` });
    books.set(book.name, book);
    return book.name;
  };
  const fill = (number: number, places: Place[]) =>
    write(
      shelves[number],
      places.map(([key, name]) => [key, books.get(name)]),
    );
  let expected = SHELVES.map((number) => KEYS.slice(number + 1).map((key): Place => [isMap ? key : '', newBook()]));
  expected.forEach((places, number) => fill(number, places));
  await db.saveChanges();

  const isOpen = (number: number) => isLoaded(shelves[number], 'books');
  const setKey = (name: string, key: string) => {
    if (!isMap || isShared) return;
    if (showsKey) books.get(name).slot = key;
    else db.entry(books.get(name)).property('slot').current = key;
  };

  /** Edits the collections themselves, and gives the books that it touched. */
  function editCollections(list: Value<typeof edits>[]) {
    const touched = new Set<string>();
    for (const { kind, shelf, at, pick, key: wanted } of list.filter(({ shelf }) => isOpen(shelf))) {
      const key = isMap ? wanted : '';
      const places = expected[shelf];
      const [one, other] = [at, pick].map((index) => places[index % places.length]);
      const drop = (number: number, test: (place: Place) => boolean) => {
        for (const [, name] of expected[number].filter(test)) touched.add(name);
        expected[number] = expected[number].filter((place) => !test(place));
      };
      const put = (name: string) => {
        drop(shelf, ([k, n]) => (k === key && (holder === 'Map' || n === name)) || (!isShared && n === name));
        expected[shelf].splice(at, 0, [key, name]);
        touched.add(name);
      };
      if (kind === 'insert') put(newBook());
      else if (kind === 'reverse') places.reverse();
      else if (kind === 'take out') drop(shelf, (place) => place === one);
      else if (kind === 'bring' && books.size > 0) {
        const name = [...books.keys()][pick % books.size];
        for (const number of isShared ? [] : SHELVES) drop(number, ([, n]) => n === name);
        put(name);
      } else if (kind === 're-key' && one) {
        drop(shelf, (place) => place === one);
        put(one[1]);
      } else if (kind === 'swap keys' && one && holder === 'Map') {
        [one[0], other[0]] = [other[0], one[0]];
        touched.add(one[1]).add(other[1]);
      }
    }
    for (const number of SHELVES.filter(isOpen)) {
      fill(number, expected[number]);
      // A book that comes from elsewhere must not bring a key that contradicts the Map.
      for (const [key, name] of expected[number])
        if (showsKey && books.get(name).shelf !== shelves[number]) setKey(name, key);
    }
    return touched;
  }

  /** Edits the books, and leaves the collections for the save to put right. */
  function editBooks(list: Value<typeof edits>[], touched: Set<string>) {
    const joined = new Set<number>();
    for (const { kind, shelf, pick, key: wanted } of list) {
      const key = isMap ? wanted : '';
      const free = [...books.keys()].filter((name) => !touched.has(name));
      let name = free[pick % free.length];
      const isOn = (number: number) => expected[number].some(([, n]) => n === name);
      const hasRoom = holder !== 'Map' || !expected[shelf].some(([k]) => k === key);
      const leave = (numbers: number[]) => {
        for (const number of numbers) expected[number] = expected[number].filter(([, n]) => n !== name);
      };
      if (kind === 'join' || kind === 'join new') {
        if (!hasRoom || joined.has(shelf) || (isMap && isShared)) continue;
        if (kind === 'join new') db.repository(Book).add(books.get((name = newBook())));
        if (!name || isOn(shelf)) continue;
        if (isShared) books.get(name).shelves.push(shelves[shelf]);
        else books.get(name).shelf = shelves[shelf];
        setKey(name, key);
        leave(isShared ? [] : SHELVES);
        expected[shelf].push([key, name]);
        joined.add(shelf);
      } else if (kind === 'delete' && name) {
        // The links of a stamped book stay, and keep their keys.
        if (shape.softDelete && isShared && holder === 'Map') continue;
        db.repository(Book).remove(books.get(name));
        leave(SHELVES);
        books.delete(name);
      } else if (kind === 'leave' && isOn(shelf) && link !== 'required key') {
        const book = books.get(name);
        if (isShared) book.shelves.splice(book.shelves.indexOf(shelves[shelf]), 1);
        else book.shelf = null;
        leave([shelf]);
      } else if (kind === 'set key' && isOn(shelf) && hasRoom && holder === 'Map' && !isShared) {
        setKey(name, key);
        expected[shelf].find(([, n]) => n === name)[0] = key;
      } else continue;
      editedOutside = true;
      touched.add(name);
    }
  }

  async function load(context: typeof db, numbers: number[]) {
    const all = context.repository(Book).orderBy('name');
    const found = await all.include(isShared ? 'shelves' : 'shelf').toArray();
    const own = await context.repository(Shelf).orderBy('number').toArray();
    // With and without the join entities, which change how a link is found.
    if (link.startsWith('join entity') && serial % 2) await context.repository(Placement).toArray();
    await Promise.all(numbers.map((number) => context.load(own[number], 'books')));
    return { own, found: new Map(found.map((book) => [book.name, book])) };
  }

  function check(own: typeof shelves, found: typeof books, numbers: number[]) {
    // Groups load in the order of their first items, which an edit from outside the Map can change.
    const view = (places: Place[]) =>
      holder === 'Map of arrays' && editedOutside
        ? normal(places).sort(([a], [b]) => a.localeCompare(b))
        : normal(places);
    expect(numbers.map((number) => view(read(own[number])))).toEqual(numbers.map((number) => view(expected[number])));
    expect([...found.keys()].sort()).toEqual([...books.keys()].sort());
    for (const [name, book] of found) {
      const on = isShared ? book.shelves : book.shelf ? [book.shelf] : [];
      const numbers = SHELVES.filter((number) => expected[number].some(([, n]) => n === name));
      expect([name, on.map(({ number }) => number).sort()]).toEqual([name, numbers]);
    }
  }

  for (const { loads, edits, mishap } of script) {
    if (loads) ({ own: shelves, found: books } = await load((db = open()), loads));
    const loaded = SHELVES.filter(isOpen);
    const touched = editCollections(edits);
    expected = expected.map(normal);
    editBooks(edits, touched);
    expected = expected.map(normal);
    const placed = new Set(expected.flat().map(([, name]) => name));
    for (const [name, { id }] of books)
      if (!placed.has(name) && (link === 'required key' || id === 0)) books.delete(name);

    if (mishap === 'query') await load(db, loaded);
    if (mishap === 'rollback') {
      const undo = new Error('undo');
      expect(await errorOf(db.transaction(() => db.saveChanges().then(() => Promise.reject(undo))))).toBe(undo);
    }
    if (mishap === 'refusal') {
      const twins = [0, 1].map((at) => {
        const twin = db.repository(Shelf).create({ room: 'attic', number: at });
        write(twin, [[isMap ? 'a' : '', make(Book, { name: 'twin' })]]);
        return twin;
      });
      expect(await codeOf(db.saveChanges())).toBe('constraint-violated');
      db.repository(Shelf).remove(twins);
    }
    await db.saveChanges();
    check(shelves, books, loaded);
    const other = open();
    const { own, found } = await load(other, SHELVES);
    check(own, found, SHELVES);
    t.sent();
    await db.saveChanges();
    await other.saveChanges();
    expect(t.sent()).toEqual([]);
  }
}

onEachDriver((t) => {
  test(
    'random edits of arrays, Sets and Maps leave memory and the database as plain lists would be',
    async () => {
      const script = fc.array(rounds, { minLength: 1, maxLength: 5 });
      const property = fc.asyncProperty(shapes, script, (shape, rounds) => play(t, shape, rounds));
      // Each driver searches elsewhere.
      await fc.assert(property, { seed: seed + t.driver.length, numRuns: runs, includeErrorInReport: true });
    },
    runs * 2000,
  );
});
