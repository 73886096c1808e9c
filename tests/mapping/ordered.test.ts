import { Collection, Entity, Key, Reference, Version, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';

@Entity()
class Album {
  @Key('string') label = 'blue';
  @Key('int') number = 1;
  @Collection(() => Track, { ordered: true }) tracks: Track[] = [];
}

@Entity()
class Track {
  id = 0;
  name = '';
  @Version() version: number;
  albumLabel = '';
  albumNumber = 0;
  @Reference(() => Album) album: Ref<Album>;
}

@Entity()
class Playlist {
  id = 0;
  name = '';
  @Collection(() => Song, { ordered: true }) songs: Song[] = [];
}

@Entity()
class Song {
  id = 0;
  name = '';
  @Collection(() => Playlist, { ordered: true }) playlists: Playlist[] = [];
}

@Entity()
class Recipe {
  id = 0;
  @Collection(() => Step, { ordered: 'rank' }) steps: Step[] = [];
}

@Entity()
class Step {
  id = 0;
  name = '';
  rank = 0;
  recipeId = 0;
}

@Entity()
class Tour {
  id = 0;
  @Collection(() => Town, { through: () => Stop, ordered: 'day' }) towns: Town[] = [];
}

@Entity()
class Town {
  id = 0;
  name = '';
}

@Entity()
class Stop {
  tourId = 0;
  townId = 0;
  day = 0;
  hotel = '';
}

const named = <T extends { name: string }>(type: new () => T, letters: string) =>
  Array.from(letters, (name) => make(type, { name } as Partial<T>));
const spelt = (items: { name: string }[]) => names(items).join('');

onEachDriver((t) => {
  async function seeded(refine = (tracks) => tracks) {
    const open = await t.create([Album]);
    const first = open();
    first.repository(Album).create({ number: 1, tracks: named(Track, 'dbca') });
    first.repository(Album).create({ number: 2, tracks: named(Track, 'yx') });
    await first.saveChanges();
    const db = open();
    const [one, two] = await db.repository(Album).include('tracks', refine).orderBy('number').toArray();
    t.sent();
    async function stored() {
      await db.saveChanges();
      expect(await db.saveChanges()).toBe(0);
      const albums = await open().repository(Album).include('tracks').orderBy('number').toArray();
      return albums.map(({ tracks }) => spelt(tracks));
    }
    return { open, db, one, two, stored };
  }

  test('the order of a list is saved after insert, splice, reverse and sort', async () => {
    const { one, stored } = await seeded();
    const edits = [
      () => one.tracks.unshift(...named(Track, 'e')),
      () => one.tracks.splice(1, 2, ...named(Track, 'fgh')),
      () => one.tracks.reverse(),
      () => one.tracks.sort((a, b) => a.name.localeCompare(b.name)),
      () => (one.tracks = one.tracks.slice(2).reverse()),
    ];
    for (const edit of edits) {
      edit();
      const wanted = spelt(one.tracks);
      expect([(await stored())[0], spelt(one.tracks)]).toEqual([wanted, wanted]);
    }
  });

  test('removing and appending write no other row, and a swap writes two', async () => {
    const { db, one, stored } = await seeded();
    one.tracks.splice(2, 2, ...named(Track, 'e'));
    expect(await db.saveChanges()).toBe(3);
    [one.tracks[0], one.tracks[1]] = [one.tracks[1], one.tracks[0]];
    await db.saveChanges();
    one.tracks.reverse();
    expect([await db.saveChanges(), await stored()]).toEqual([2, ['edb', 'yx']]);
  });

  test('an entity moves to a place in another list, and goes last if it comes by reference or key', async () => {
    const { one, two, stored } = await seeded();
    const [d, b, c] = one.tracks;
    two.tracks.splice(1, 0, d);
    b.album = two;
    await stored();
    c.albumNumber = 2;
    expect([await stored(), spelt(one.tracks), spelt(two.tracks)]).toEqual([['a', 'ydxbc'], 'a', 'ydxbc']);
  });

  test('rows go after the last of a list that is not loaded, in the order they were added', async () => {
    const { open, stored } = await seeded();
    const db = open();
    for (const name of 'zw') db.repository(Track).create({ name, albumLabel: 'blue', albumNumber: 2 });
    await db.saveChanges();
    expect(await stored()).toEqual(['dbca', 'yxzw']);
  });

  test.each([
    ['filtered', (tracks) => tracks.where((x) => x.name.in(['d', 'b']))],
    ['limited', (tracks) => tracks.take(2)],
  ])('a %s list allows removing and appending, and no other order', async (_, refine) => {
    const { db, one, stored } = await seeded(refine);
    one.tracks.reverse();
    expect(await codeOf(db.saveChanges())).toBe('partial-order');
    one.tracks.reverse().splice(1, 1, ...named(Track, 'e'));
    expect((await stored())[0]).toBe('dcae');
    (await db.load(one, 'tracks')).reverse();
    expect((await stored())[0]).toBe('eacd');
  });

  test('a query does not overwrite an unsaved order', async () => {
    const { db, one, stored } = await seeded();
    one.tracks.reverse();
    await db.repository(Album).include('tracks').toArray();
    expect([spelt(one.tracks), (await stored())[0]]).toEqual(['acbd', 'acbd']);
  });

  test('a new order of the whole list is not lost to a limited include', async () => {
    const { db, one, stored } = await seeded();
    one.tracks.reverse();
    await db.load(one, 'tracks', (tracks) => tracks.take(1));
    expect((await stored())[0]).toBe('acbd');
  });

  test('a list that holds one entity twice is refused', async () => {
    const { db, one } = await seeded();
    one.tracks.push(one.tracks[0]);
    expect([(await errorOf(db.saveChanges())).message, t.sent()]).toEqual([expect.stringMatching(/twice/), []]);
  });

  test('two contexts that reorder versioned rows conflict', async () => {
    const { open, db, one, stored } = await seeded();
    const other = open();
    (await other.repository(Album).where({ number: 1 }).include('tracks').firstOrThrow()).tracks.reverse();
    await other.saveChanges();
    one.tracks.push(one.tracks.shift());
    expect((await errorOf(db.saveChanges())).name).toBe('ConcurrencyError');
    db.changeTracker.clear();
    expect((await stored())[0]).toBe('acbd');
  });

  test('queries filter on a list, and an include may sort it otherwise', async () => {
    const albums = (await seeded()).open().repository(Album);
    const picked = albums.orderBy('number').select((a) => [a.tracks.some((x) => x.name.eq('d')), a.tracks.count()]);
    expect(await picked.toArray()).toEqual([
      [true, 4],
      [false, 2],
    ]);
    const sorted = albums.where({ number: 1 }).include('tracks', (tracks) => tracks.orderBy((x) => x.name));
    expect(spelt((await sorted.firstOrThrow()).tracks)).toBe('abcd');
  });

  test('rows without a position come last, and get one at the next edit', async () => {
    const { open, stored } = await seeded();
    await t.script(`update track set tracks_position = null where name in ('d', 'b')`);
    const db = open();
    const { tracks } = await db.repository(Album).where({ number: 1 }).include('tracks').firstOrThrow();
    expect(spelt(tracks)).toBe('cadb');
    tracks.push(...named(Track, 'e'));
    await db.saveChanges();
    expect((await stored())[0]).toBe('cadbe');
  });

  test('a named position counts from zero, and setting it moves the entity', async () => {
    const open = await t.create([Recipe]);
    const db = open();
    const steps = named(Step, 'abc');
    const recipe = db.repository(Recipe).create({ steps });
    await db.saveChanges();
    steps.shift();
    await db.saveChanges();
    expect(steps.map(({ rank }) => rank)).toEqual([0, 1]);
    steps[0].rank = 5;
    await db.saveChanges();
    db.repository(Step).create({ name: 'd', recipeId: recipe.id });
    await db.saveChanges();
    expect([spelt(steps), steps.map(({ rank }) => rank)]).toEqual(['cbd', [1, 5, 6]]);
    expect(spelt((await open().repository(Recipe).include('steps').firstOrThrow()).steps)).toBe('cbd');
  });

  test('rows with equal positions have the same order in memory as when they are loaded', async () => {
    const open = await t.create([Recipe]);
    const db = open();
    const { steps } = db.repository(Recipe).create({ steps: named(Step, 'abc') });
    await db.saveChanges();
    steps.reverse();
    await db.saveChanges();
    steps[2].rank = 0;
    await db.saveChanges();
    expect(spelt(steps)).toBe(spelt((await open().repository(Recipe).include('steps').firstOrThrow()).steps));
  });

  test('both ends of a many-to-many keep an order of their own', async () => {
    const open = await t.create([Playlist]);
    const db = open();
    const [a, b, c] = named(Song, 'abc');
    const [p, q] = db.repository(Playlist).add(named(Playlist, 'pq'));
    p.songs.push(c, a);
    q.songs.push(b);
    await db.saveChanges();
    a.playlists.unshift(q);
    b.playlists.push(p);
    p.songs.reverse();
    await db.saveChanges();
    const orders = (lists: Playlist[], songs: Song[]) => [
      ...lists.map((list) => spelt(list.songs)),
      ...songs.map((song) => spelt(song.playlists)),
    ];
    const other = open();
    const lists = await other.repository(Playlist).include('songs').orderBy('name').toArray();
    const songs = await other.repository(Song).include('playlists').orderBy('name').toArray();
    expect(orders([p, q], [a, b, c])).toEqual(['acb', 'ba', 'qp', 'qp', 'p']);
    expect([orders(lists, songs), await db.saveChanges()]).toEqual([orders([p, q], [a, b, c]), 0]);

    lists[0].songs.reverse();
    songs[0].playlists.reverse();
    await other.saveChanges();
    const third = open();
    expect(
      orders(
        await third.repository(Playlist).include('songs').orderBy('name').toArray(),
        await third.repository(Song).include('playlists').orderBy('name').toArray(),
      ),
    ).toEqual(['bca', 'ba', 'pq', 'qp', 'p']);
  });

  test('stubs take positions in an ordered many-to-many', async () => {
    const open = await t.create([Playlist]);
    await t.script(`insert into song (name) values ('a'), ('b'), ('c')`);
    const db = open();
    const { songs } = db.repository(Playlist).create({ songs: [3, 1].map((id) => ({ id }) as Song) });
    await db.saveChanges();
    songs.splice(1, 0, { id: 2 } as Song);
    await db.saveChanges();
    expect(spelt((await open().repository(Playlist).include('songs').firstOrThrow()).songs)).toBe('cba');
    songs.push({ id: 2 } as Song);
    expect(await codeOf(db.saveChanges())).toBe('validation-failed');
  });

  test('a join entity keeps its data while its position changes', async () => {
    const open = await t.create([Tour]);
    let db = open();
    db.repository(Tour).create({ towns: named(Town, 'abc') });
    await db.saveChanges();
    await t.script(`update stop set hotel = 'inn ' || day`);
    db = open();
    const { towns } = await db.repository(Tour).include('towns').firstOrThrow();
    const first = await db.repository(Stop).where({ day: 0 }).firstOrThrow();
    towns.reverse();
    await db.saveChanges();
    expect([first.day, await t.rows('select hotel from stop order by day')]).toEqual([
      2,
      [['inn 2'], ['inn 1'], ['inn 0']],
    ]);
    first.day = -1;
    await db.saveChanges();
    const tour = await db.repository(Tour).firstOrThrow();
    expect(spelt(await db.load(tour, 'towns'))).toBe('acb');
  });

  test('rows that a query filter hides keep their places among one another', async () => {
    const open = await t.create([Recipe], (model) => model.entity(Step).queryFilter('shown', (s) => s.name.ne('x')));
    let db = open();
    db.repository(Recipe).create({ steps: named(Step, 'abx') });
    await db.saveChanges();
    db = open();
    const { steps } = await db.repository(Recipe).include('steps').firstOrThrow();
    steps.reverse();
    await db.saveChanges();
    const all = await open().repository(Recipe).ignoreFilters().include('steps').firstOrThrow();
    expect(spelt(all.steps)).toBe('bax');
  });
});
