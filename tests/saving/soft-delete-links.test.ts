import { Collection, Column, Entity, Index, Key, Reference, Version, type Class, type Ref } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make } from '../support/helpers';

@Entity()
class Club {
  id = 0;
}

@Entity()
class Player {
  id = 0;
  @Collection(() => Club, { through: () => Membership, ordered: true }) clubs: Club[] = [];
}

@Entity()
class Membership {
  playerId = 0;
  clubId = 0;
  @Reference(() => Player) player!: Ref<Player>;
  @Reference(() => Club) club!: Ref<Club>;
  role = 'member';
  season = 1;
  @Version() version = 0;
  @Column('string', { defaultSql: "'pending'" }) status!: string;
  @Column('datetime') deletedAt: Date | null = null;
}

@Entity()
class Fan {
  id = 0;
  @Collection(() => Club, { through: () => Ticket, ordered: true }) clubs: Club[] = [];
}

@Entity()
class Ticket {
  id = 0;
  @Reference(() => Fan) fan!: Ref<Fan>;
  @Reference(() => Club) club!: Ref<Club>;
  @Column('datetime') deletedAt: Date | null = null;
}

@Entity()
class SeasonTicket extends Ticket {
  seat = '';
}

@Entity()
class Coach {
  id = 0;
  @Collection(() => Club, { through: () => Post, keyBy: 'day' }) clubs = new Map<string, Club>();
}

@Entity()
@Index(['coach', 'day'], { unique: true })
class Post {
  @Key('uuid', { generated: true }) id = '';
  day = '';
  @Reference(() => Coach) coach!: Ref<Coach>;
  @Reference(() => Club) club!: Ref<Club>;
  gone = false;
}

@Entity()
class Page {
  id = 0;
  @Collection(() => Text, { keyBy: 'language' }) texts = new Map<string, Text>();
}

@Entity()
class Text {
  @Key() pageId = 0;
  @Key() language = '';
  body = '';
  gone = false;
}

onEachDriver((t) => {
  async function unlinked() {
    const open = await t.create([Player], (model) =>
      model
        .entity(Membership)
        .softDelete('deletedAt')
        .queryFilter('season', (row) => row.season.eq(1)),
    );
    const first = open();
    const player = first.repository(Player).create({ clubs: [new Club(), new Club()] });
    await first.saveChanges();
    await t.rows("update membership set role = 'captain', status = 'active' where club_id = 1");
    player.clubs.shift();
    await first.saveChanges();
    const db = open();
    const load = (own = db) => own.repository(Player).include('clubs').singleOrThrow();
    const clubIds = async () => (await load(open())).clubs.map(({ id }) => id);
    return {
      open,
      db,
      load,
      clubIds,
      club: await db.repository(Club).findOrThrow(1),
      links: db.repository(Membership),
    };
  }
  type Scene = Awaited<ReturnType<typeof unlinked>>;
  const ends = { playerId: 1, clubId: 1 };

  describe('a soft-deleted link', () => {
    test.each<[string, (scene: Scene) => Promise<unknown>]>([
      ['its collection', async ({ load, club }) => (await load()).clubs.push(club)],
      ['link()', async ({ db, club }) => db.link(await db.repository(Player).singleOrThrow(), 'clubs', club)],
      [
        'merge',
        ({ db }) => db.repository(Player).merge({ id: 1, clubs: [{ id: 2 }, { id: 1 }] }, { include: ['clubs'] }),
      ],
      ['a new join entity', async ({ links }) => links.create(ends)],
      ['bulkInsert', ({ links }) => links.bulkInsert([ends])],
      ['upsert', ({ links }) => links.upsert(ends)],
      [
        'its collection, while the old row is tracked',
        async ({ load, club, links }) => {
          await links.ignoreFilters().toArray();
          (await load()).clubs.push(club);
        },
      ],
    ])('%s restores the link in the same row, with the values of a new link', async (_, relink) => {
      const scene = await unlinked();
      await relink(scene);
      await scene.db.saveChanges();
      expect(await scene.clubIds()).toEqual([2, 1]);
      expect(await scene.links.findOrThrow(ends)).toMatchObject({ role: 'member', status: 'pending', version: 3 });
      expect(await t.count('membership')).toBe(2);
      expect(await scene.db.saveChanges()).toBe(0);
    });

    test('a restored link takes the position that it is given, whatever the precision of its stamp', async () => {
      const { db, load, club, clubIds } = await unlinked();
      await t.rows("update membership set deleted_at = '2024-01-02 03:04:05.123456' where club_id = 1");
      (await load()).clubs.unshift(club);
      await db.saveChanges();
      expect(await clubIds()).toEqual([1, 2]);
    });

    test('a new join entity replaces the link in the save that removes it', async () => {
      const { db, load, links } = await unlinked();
      const player = await load();
      links.remove(await links.singleOrThrow());
      const link = links.create({ playerId: 1, clubId: 2, role: 'keeper' });
      await db.saveChanges();
      expect(await links.singleOrThrow()).toBe(link);
      expect(player.clubs.map(({ id }) => id)).toEqual([2]);
      expect(await t.rows('select role from membership where deleted_at is null')).toEqual([['keeper']]);
    });

    test('the link stays deleted if the transaction that restored it is rolled back, and the next save restores it', async () => {
      const { db, load, club, clubIds } = await unlinked();
      (await load()).clubs.push(club);
      const failing = db.transaction(async () => {
        await db.saveChanges();
        throw Object.assign(new Error(), { code: 'undone' });
      });
      expect(await codeOf(failing)).toBe('undone');
      expect(await clubIds()).toEqual([2]);
      await db.saveChanges();
      expect(await clubIds()).toEqual([2, 1]);
    });

    test("a link's row is not reused if another filter hides it, or if it is live", async () => {
      const { open, links } = await unlinked();
      expect(await codeOf(links.bulkInsert([{ playerId: 1, clubId: 2 }]))).toBe('constraint-violated');
      await t.rows('update membership set season = 2 where club_id = 1');
      expect(await codeOf(open().repository(Membership).bulkInsert([ends]))).toBe('constraint-violated');
      expect(await t.rows('select role from membership where club_id = 1')).toEqual([['captain']]);
    });
  });

  async function context(owner: Class, join: Class, stamp: string) {
    return (await t.create([owner], (model) => model.entity(join).softDelete(stamp as never)))();
  }

  test('a link with a key of its own gets a new row each time, and the old ones keep their stamps', async () => {
    const db = await context(Fan, Ticket, 'deletedAt');
    const club = new Club();
    const fan = db.repository(Fan).create({ clubs: [club] });
    await db.saveChanges();
    fan.clubs.pop();
    await db.saveChanges();
    const long = new Date('2020-01-01T00:00:00Z');
    const tickets = db.repository(Ticket).ignoreFilters();
    await tickets.executeUpdate({ deletedAt: long });
    fan.clubs.push(club);
    await db.saveChanges();
    db.changeTracker.clear();
    (await db.repository(Fan).include('clubs').singleOrThrow()).clubs.pop();
    await db.saveChanges();
    expect(await tickets.select((row) => row.deletedAt).toArray()).toEqual([long, expect.any(Date)]);
  });

  test('a live link is reordered although only an earlier one between the same two is tracked', async () => {
    const db = await context(Fan, Ticket, 'deletedAt');
    const clubs = [new Club(), new Club()];
    const fan = db.repository(Fan).create({ clubs: [...clubs] });
    for (const next of [[clubs[0]], [...clubs], [...clubs]]) {
      await db.saveChanges();
      fan.clubs = next;
    }
    db.changeTracker.clear();
    await db
      .repository(Ticket)
      .ignoreFilters()
      .where((row) => row.deletedAt.ne(null))
      .singleOrThrow();
    (await db.repository(Fan).include('clubs').singleOrThrow()).clubs.reverse();
    await db.saveChanges();
    db.changeTracker.clear();
    expect((await db.repository(Fan).include('clubs').singleOrThrow()).clubs.map(({ id }) => id)).toEqual([2, 1]);
  });

  test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
    'links with a unique pair keep their generated keys, and their class, in a %s hierarchy',
    async (inheritance) => {
      const open = await t.create([Fan, SeasonTicket], (model) =>
        model.entity(Ticket, { inheritance }).softDelete('deletedAt').index(['fan', 'club'], { unique: true }),
      );
      const db = open();
      const fan = db.repository(Fan).create({});
      const clubs = [new Club(), new Club()];
      const issue = (seat: string) => clubs.map((club) => db.repository(SeasonTicket).create({ fan, club, seat }));
      const old = issue('old');
      await db.saveChanges();
      db.repository(Ticket).remove(old);
      await db.saveChanges();
      await expect(db.repository(Ticket).bulkInsert([{ fan, club: clubs[0] }])).rejects.toMatchObject({
        code: 'held-by-soft-deleted',
      });
      const issued = issue('new');
      await db.saveChanges();
      expect(issued.map(({ id }) => id)).toEqual(old.map(({ id }) => id));
      expect(
        await db
          .repository(SeasonTicket)
          .select((row) => row.seat)
          .toArray(),
      ).toEqual(['new', 'new']);
    },
  );

  test('the key of a Map on a soft-deleted link is used again, in the same save or a later one', async () => {
    const db = await context(Coach, Post, 'gone');
    db.repository(Coach).create({ clubs: new Map([['monday', new Club()]]) });
    await db.saveChanges();
    for (const club of [new Club(), undefined, new Club()]) {
      db.changeTracker.clear();
      const coach = await db.repository(Coach).include('clubs').singleOrThrow();
      if (club) coach.clubs.set('monday', club);
      else coach.clubs.clear();
      await db.saveChanges();
      expect(await t.rows('select club_id from post where not gone')).toEqual(club ? [[club.id]] : []);
    }
  });

  test('the key of a Map that is part of the key of a soft-deleted child is used again', async () => {
    const db = await context(Page, Text, 'gone');
    const page = db.repository(Page).create({ texts: new Map([['en', make(Text, { body: 'one' })]]) });
    await db.saveChanges();
    for (const body of ['two', undefined, 'three']) {
      if (body) page.texts.set('en', make(Text, { body }));
      else page.texts.clear();
      await db.saveChanges();
      expect(await t.rows('select body from text where not gone')).toEqual(body ? [[body]] : []);
    }
  });
});
