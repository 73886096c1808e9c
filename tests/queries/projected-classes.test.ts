import { Collection, Column, Entity, asInstance, type Query } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make } from '../support/helpers';

class List<T> extends Array<T> {
  get last() {
    return this.at(-1);
  }
}

@Entity()
class Track {
  id = 0;
  title = '';
  side = '';
}

@Entity()
class Review {
  id = 0;
  author = '';
  @Column('int') stars = 0;
}

@Entity()
class Credit {
  id = 0;
  role = '';
  name = '';
}

@Entity()
class Album {
  id = 0;
  name = '';
  @Collection(() => Track) tracks = new List<Track>();
  @Collection(() => Review, { keyBy: 'author' }) reviews = new Map<string, Review>();
  @Collection(() => Credit, { groupBy: 'role' }) credits = new Map<string, Credit[]>();
  @Collection('int') prices = new Map<string, number>();
  @Column('json') titles = new Map<string, string>();
  @Column('json') scores: number[] = [];
}

class Label {
  text = '';
  get loud() {
    return this.text.toUpperCase();
  }
}

class Heading {
  label = new Label();
}

const mapOf = <V>(values: Record<string, V>) => new Map(Object.entries(values));
const label = (text: string) => make(Label, { text });

onEachDriver((t) => {
  let albums: Query<Album>;
  beforeEach(async () => {
    const db = (await t.create([Album]))();
    db.repository(Album).create({
      name: 'blue',
      tracks: List.from(['one', 'two'], (title) => make(Track, { title })) as List<Track>,
      reviews: mapOf({ bob: make(Review, { stars: 2 }), ann: make(Review, { stars: 5 }) }),
      credits: mapOf({ voice: [make(Credit, { name: 'cy' }), make(Credit, { name: 'di' })] }),
      prices: mapOf({ eur: 10, usd: 12 }),
      titles: mapOf({ fr: 'bleu', de: 'blau' }),
      scores: [1, 2],
    });
    await db.saveChanges();
    albums = db.repository(Album);
  });

  test('the initialisers of a class tell the classes of its nested objects and lists', async () => {
    const shared = new Heading();
    class Card {
      heading = shared;
      titles = new List<string>();
      scores = new List<number>();
      plain: string[] = [];
    }
    const card = await albums
      .select((a) => {
        const titles = a.tracks.select((track) => track.title);
        return { heading: { label: { text: a.name } }, titles, scores: a.scores, plain: titles };
      }, Card)
      .singleOrThrow();
    expect([card.heading.label.loud, card.titles.last, card.scores.last]).toEqual(['BLUE', 'two', 2]);
    expect([card.heading.constructor, card.plain.constructor.name]).toEqual([Heading, 'Array']);
    expect(shared.label.text).toBe('');
  });

  test('a nested select() and asInstance() give instances of the named class', async () => {
    class Scores extends List<number> {}
    class Capped extends Array<string> {
      constructor(readonly most: number) {
        super();
        throw new Error('A constructor that takes parameters is not called.');
      }
    }
    const found = await albums
      .select((a) => ({
        labels: a.tracks.select((track) => ({ text: track.title }), Label),
        own: asInstance({ text: a.name }, Label),
        first: a.tracks.select((track) => ({ text: track.title }), Label).first(),
        list: asInstance(a.scores, Scores),
        capped: asInstance([a.name], Capped),
        tracks: a.tracks,
      }))
      .where((row) => row.own.text.eq('blue'))
      .singleOrThrow();
    expect([found.labels[1].loud, found.own.loud, found.first!.loud]).toEqual(['TWO', 'BLUE', 'ONE']);
    expect([found.list.last, found.capped instanceof Capped, [...found.capped]]).toEqual([2, true, ['blue']]);
    expect(found.tracks).toBeInstanceOf(List);
    expect(await codeOf(() => albums.select((a) => asInstance(a.name, Label as never)))).toBe('invalid-operand');
  });

  test('mapValues, entries and toMap keep the keys of every kind of Map', async () => {
    const maps = albums.select((a) => ({
      stars: a.reviews.mapValues((review) => review.stars),
      credits: a.credits.mapValues((credit) => ({ text: credit.name }), Label),
      prices: a.prices.mapValues((price) => price.times(2)),
      titles: a.titles.mapValues((title) => title.upper()),
      good: a.reviews
        .entries()
        .where((entry) => entry.value.stars.gt(3))
        .toMap(
          (entry) => entry.key,
          (entry) => ({ stars: entry.value.stars }),
        ),
      languages: a.titles.entries().select((entry) => entry.key),
      tracks: a.tracks.toMap((track) => track.title),
    }));
    const found = await maps.where((row) => row.prices.get('usd').eq(24).and(row.good.has('ann'))).singleOrThrow();
    const stars: Map<string, number> = found.stars;
    expect([...stars]).toEqual([...mapOf({ ann: 5, bob: 2 })]);
    expect(found.tracks.get('two')!.id).toBe(2);
    expect(found).toMatchObject({
      credits: mapOf({ voice: [label('cy'), label('di')] }),
      prices: mapOf({ eur: 20, usd: 24 }),
      titles: mapOf({ de: 'BLAU', fr: 'BLEU' }),
      good: mapOf({ ann: { stars: 5 } }),
      languages: ['de', 'fr'],
    });
  });

  test('a projection that would lose a key is refused', async () => {
    class Card {
      prices = new Map<string, number>();
    }
    const withoutKeys = albums.select((a) => ({ prices: a.prices.select((price) => price) }), Card as never);
    expect(await codeOf(withoutKeys.toArray())).toBe('invalid-operand');
    expect(await codeOf(albums.select((a) => a.tracks.toMap((track) => track.side)).toArray())).toBe('invalid-operand');
  });
});
