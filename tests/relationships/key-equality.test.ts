// Keys that the database holds equal, although JavaScript does not.
import {
  Collection,
  Column,
  Entity,
  ForeignKey,
  Index,
  Key,
  Owned,
  Reference,
  Version,
  sql,
  type Ref,
} from 'kindred-orm';
import { onEachDriver, type TestDatabase } from '../support/drivers';
import { codeOf, make } from '../support/helpers';

@Owned()
class Door {
  label = '';
}

@Entity()
class Depot {
  @Key('string') code = '';
  name = '';
  @Version() version = 0;
  @Collection(() => Van) vans: Van[] = [];
  @Collection(() => Route, { joinTable: true }) routes: Route[] = [];
  @Owned(() => Door) doors: Door[] = [];
}

@Entity()
class Van {
  @Key('int', { generated: false }) id = 0;
  depotCode = '';
  @Reference(() => Depot) @ForeignKey('depotCode') depot!: Ref<Depot>;
}

@Entity()
class Route {
  @Key('int', { generated: false }) id = 0;
}

@Entity()
class Shelf {
  @Key('string') site = '';
  @Key('int') number = 0;
  @Index({ unique: true }) label = '';
  @Column('string') parentSite: string | null = null;
  @Column('int') parentNumber: number | null = null;
  @Reference(() => Shelf) @ForeignKey(['parentSite', 'parentNumber']) parent: Ref<Shelf> | null = null;
  @Column('datetime') deletedAt: Date | null = null;
}

interface Kind {
  /** The type of a key's column, and of those that refer to it. */
  types: [key: string, foreignKey: string];
  /** Two spellings of one key, and a key that is another one. */
  keys: [string, string, string];
}

const UUID = '0191e0c4-7b1a-7c3d-8e4f-a1b2c3d4e5f6';
const kindsOnPostgres: Record<string, Kind> = {
  'char(8)': { types: ['char(8)', 'char(8)'], keys: ['ab', 'ab ', 'AB'] },
  'char(8), referred to by varchar': { types: ['char(8)', 'varchar(8)'], keys: ['ab', 'ab ', ' ab'] },
  'a domain over char(8)': { types: ['short', 'short'], keys: ['ab', 'ab  ', 'a b'] },
  citext: { types: ['citext', 'citext'], keys: ['Ab', 'aB', 'Ab '] },
  'a collation that ignores case': { types: ['text collate loose', 'text collate loose'], keys: ['Éb', 'éB', 'Eb'] },
  'uuid, held as a string': {
    types: ['uuid', 'uuid'],
    keys: [UUID.toUpperCase(), UUID.replaceAll('-', ''), UUID.replace('f6', 'f7')],
  },
};
const kindsOnSqlite: Record<string, Kind> = {
  nocase: { types: ['text collate nocase', 'text collate nocase'], keys: ['éAb', 'éaB', 'ÉAb'] },
  'nocase, referred to by plain text': { types: ['text collate nocase', 'text'], keys: ['Ab', 'aB', 'Ab '] },
  rtrim: { types: ['text collate rtrim', 'text collate rtrim'], keys: ['ab', 'ab ', 'AB'] },
};

async function createTables(t: TestDatabase, [key, foreignKey]: Kind['types']) {
  if (t.isPostgres) {
    // The ICU of PGlite takes the strength of a collation only in the older notation.
    const locale = t.driver === 'pglite' ? '@colStrength=secondary' : 'und-u-ks-level2';
    await t.script(`create extension if not exists citext; create domain short as char(8);
      create collation loose (provider = icu, locale = '${locale}', deterministic = false)`);
  }
  const depot = `depot_code ${foreignKey} not null references depot on delete cascade`;
  await t.script(`
    create table depot (code ${key} primary key, name text not null, version integer not null);
    create table van (id integer primary key, ${depot});
    create table route (id integer primary key);
    create table depot_route (${depot}, route_id integer not null references route, primary key (depot_code, route_id));
    create table depot_doors (${depot}, list_position integer not null, label text not null, primary key (depot_code, list_position));
    create table shelf (site ${key} not null, number integer not null, label ${key} not null unique,
      parent_site ${foreignKey}, parent_number integer, deleted_at timestamptz, primary key (site, number),
      foreign key (parent_site, parent_number) references shelf (site, number))`);
  return t.model([Depot, Van, Route, Shelf], (model) => model.entity(Shelf).softDelete('deletedAt'));
}

const idsOf = (items: { id: number }[]) => items.map(({ id }) => id);

onEachDriver((t) => {
  describe.each(Object.entries(t.isPostgres ? kindsOnPostgres : kindsOnSqlite))('a key of %s', (_, kind) => {
    const [first, second, other] = kind.keys;

    /** One depot, whose vans, routes and doors spell its key in both ways. Another depot has one van. */
    async function withRows() {
      const open = await createTables(t, kind.types);
      await t.script(`
        insert into depot values ('${first}', 'main', 1), ('${other}', 'other', 1);
        insert into van values (1, '${first}'), (2, '${second}'), (3, '${other}');
        insert into route values (1), (2), (3);
        insert into depot_route values ('${first}', 1), ('${second}', 2);
        insert into depot_doors values ('${first}', 0, 'front'), ('${second}', 1, 'back')`);
      return open;
    }

    test('a saved row is one object, however it is found', async () => {
      const db = (await createTables(t, kind.types))();
      const depots = db.repository(Depot);
      const depot = depots.create({ code: first });
      await db.saveChanges();
      expect(await depots.singleOrThrow()).toBe(depot);
      expect(await depots.find(second)).toBe(depot);
      expect(depots.findTracked(second)).toBe(depot);
      expect(await depots.find(other)).toBeNull();
      expect(await db.saveChanges()).toBe(0);
      depots.create({ code: second });
      expect(await codeOf(db.saveChanges())).toBe('duplicate-key');
    });

    test('an entity attached before the first statement is the object that queries give for its row', async () => {
      const db = (await withRows())();
      const depot = db.repository(Depot).attach(make(Depot, { code: second, name: 'main', version: 1 }));
      expect(await db.repository(Depot).where({ name: 'main' }).singleOrThrow()).toBe(depot);
    });

    test('includes, loads and streams find rows that spell the key in another way', async () => {
      const open = await withRows();
      const query = () => open().repository(Depot).orderBy('name').include('vans').include('routes');
      const streamed: Depot[] = [];
      for await (const depot of query().stream()) streamed.push(depot);
      for (const depots of [streamed, await query().toArray(), await query().asNoTracking().toArray()]) {
        expect(depots.map(({ vans, routes, doors }) => [idsOf(vans), idsOf(routes), doors.length])).toEqual([
          [[1, 2], [1, 2], 2],
          [[3], [], 0],
        ]);
      }

      const db = open();
      const vans = await db.repository(Van).toArray();
      const depots = await Promise.all(vans.map((van) => db.load(van, 'depot')));
      expect(depots.map(({ name }) => name)).toEqual(['main', 'main', 'other']);
      expect(await db.load(depots[0], 'vans')).toEqual(vans.slice(0, 2));
      expect(await db.saveChanges()).toBe(0);
    });

    test('the very first query of a pool joins, counts and filters as the foreign key does', async () => {
      await withRows();
      const db = () => t.model([Depot])({}, t.connect());
      expect(
        await db()
          .repository(Depot)
          .orderBy('name')
          .select((d) => d.vans.count())
          .toArray(),
      ).toEqual([2, 1]);
      expect(
        await db()
          .repository(Van)
          .where((v) => v.depot.name.eq('main'))
          .count(),
      ).toBe(2);
      expect(
        await db()
          .repository(Van)
          .where((v) => v.depot.name.eq('main'))
          .executeDelete(),
      ).toBe(2);
    });

    test('a save finds links, owned values and dependents under either spelling', async () => {
      const open = await withRows();
      const db = open();
      const depot = await db
        .repository(Depot)
        .where({ name: 'main' })
        .include('routes')
        .include('vans')
        .singleOrThrow();
      depot.routes.pop();
      depot.doors.pop();
      db.link(depot, 'routes', await db.repository(Route).findOrThrow(3));
      const van = db.repository(Van).create({ id: 4, depotCode: second });
      db.repository(Van).create({ id: 5, depotCode: second, depot });
      await db.saveChanges();
      expect(depot.vans).toContain(van);
      expect(await t.rows('select route_id from depot_route order by 1')).toEqual([[1], [3]]);
      expect(await t.rows('select label from depot_doors')).toEqual([['front']]);

      db.repository(Depot).remove(depot);
      await db.saveChanges();
      expect(db.changeTracker.entries(Van)).toEqual([]);
      expect(await t.rows('select id from van')).toEqual([[3]]);
    });

    test('a save orders rows by keys and unique values under either spelling', async () => {
      const open = await createTables(t, kind.types);
      const db = open();
      const shelves = db.repository(Shelf);
      const child = shelves.create({ site: other, number: 1, label: other, parentSite: second, parentNumber: 2 });
      const parent = shelves.create({ site: first, number: 2, label: first });
      await db.saveChanges();
      expect(await db.load(child, 'parent')).toBe(parent);
      [child.label, parent.label] = [second, other];
      await db.saveChanges();
      expect(
        await open()
          .repository(Shelf)
          .where({ label: first })
          .select((s) => s.number)
          .toArray(),
      ).toEqual([1]);

      const old = db.repository(Depot).create({ code: first });
      await db.saveChanges();
      db.repository(Depot).create({ code: second, name: 'new' });
      db.repository(Depot).remove(old);
      await db.saveChanges();
      expect(await t.rows('select name from depot')).toEqual([['new']]);
    });

    test('upsert and merge find the row under either spelling', async () => {
      const open = await withRows();
      await open({}, t.connect()).repository(Depot).upsert({ code: second, name: 'upserted' });
      expect(await t.rows('select name from depot order by 1')).toEqual([['other'], ['upserted']]);
      expect(
        await codeOf(
          open()
            .repository(Depot)
            .upsert([{ code: first }, { code: second }]),
        ),
      ).toBe('duplicate-key');

      const db = open({}, t.connect());
      const body = { code: second, name: 'merged', version: 2, vans: [{ id: 2, depotCode: first }] };
      await db.repository(Depot).merge(body, { include: ['vans'] });
      await db.saveChanges();
      expect(await t.rows('select name from depot order by 1')).toEqual([['merged'], ['other']]);
      expect(await t.rows('select id from van order by 1')).toEqual([[2], [3]]);
    });

    test('a batch of updates reports only the stale row as a conflict', async () => {
      const open = await createTables(t, kind.types);
      const db = open();
      const depots = [first, other].map((code) => db.repository(Depot).create({ code }));
      await db.saveChanges();
      await t.script(`update depot set version = 9 where code = '${other}'`);
      for (const depot of depots) depot.name = 'edited';
      await expect(db.saveChanges()).rejects.toMatchObject({ code: 'stale-row', entries: [{ entity: depots[1] }] });
    });
  });

  test('keys that the database tells apart stay apart, whatever dbType says for the other database', async () => {
    @Entity()
    class Word {
      @Key('string', { dbType: t.isPostgres ? { sqlite: 'text collate nocase' } : 'char(8)' }) text = '';
    }
    const db = (await t.create([Word]))();
    for (const text of ['a', 'A', 'a ']) db.repository(Word).create({ text });
    await db.saveChanges();
    expect(new Set(await db.repository(Word).toArray()).size).toBe(3);
  });

  test('a foreign key column with a looser collation than its key finds only its own principal', async () => {
    const open = await createTables(t, ['text', t.isPostgres ? 'citext' : 'text collate nocase']);
    await t.script(
      "insert into depot values ('a', 'lower', 1), ('A', 'upper', 1); insert into van values (1, 'a'), (2, 'A')",
    );
    const depots = await open().repository(Depot).orderBy('name').include('vans').toArray();
    expect(depots.map(({ vans }) => idsOf(vans))).toEqual([[1], [2]]);
  });

  test('the keys of a table created after the first query are compared by their collation', async () => {
    @Entity()
    class Code {
      @Key('string') text = '';
    }
    const open = t.model([Route, Code]);
    await t.script('create table route (id integer primary key)');
    const db = open();
    await db.repository(Route).count();
    await db.execute(
      t.isPostgres
        ? sql`create table code (text char(4) primary key)`
        : sql`create table code (text text collate rtrim primary key)`,
    );
    const code = db.repository(Code).create({ text: 'a' });
    await db.saveChanges();
    expect(await db.repository(Code).find('a ')).toBe(code);
  });

  describe('a key that is declared to ignore trailing spaces', () => {
    const padded = { dbType: { postgres: 'char(8)', sqlite: 'text collate rtrim' } };

    test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
      'the key identifies one row in a %s hierarchy',
      async (inheritance) => {
        @Entity({ inheritance })
        class Site {
          @Key('string', padded) code = '';
          @Collection(() => Gate, { ordered: true }) gates: Gate[] = [];
        }
        @Entity()
        class Port extends Site {
          depth = 0;
        }
        @Entity()
        class Gate {
          id = 0;
          @Column('string', padded) siteCode = '';
        }
        const open = await t.create([Site, Port, Gate]);
        const db = open();
        const ports = ['a', 'b'].map((code) => db.repository(Port).create({ code, gates: [new Gate()] }));
        await db.saveChanges();
        for (const port of ports) port.depth = 5;
        db.repository(Gate).create({ siteCode: 'a ' });
        await db.saveChanges();
        expect(idsOf(ports[0].gates)).toEqual([1, 3]);

        const sites = await db.repository(Site).orderBy('code').include('gates').toArray();
        expect(sites.map((site) => ports.indexOf(site as Port))).toEqual([0, 1]);
        const stored = await open().repository(Port).orderBy('code').include('gates').toArray();
        expect(stored.map(({ depth, gates }) => [depth, idsOf(gates)])).toEqual([
          [5, [1, 3]],
          [5, [2]],
        ]);
      },
    );

    test('a tenant key under a filter and a converter means one tenant, however it is spelt', async () => {
      const converter = { toDatabase: (name: string) => name.slice(1), fromDatabase: (text: string) => `@${text}` };
      @Entity()
      class Agent {
        @Key('string', { ...padded, converter }) tenant = '';
        @Key('int') id = 0;
      }
      @Entity()
      class Ticket {
        id = 0;
        @Column('string', { ...padded, converter }) tenant = '';
        @Column('int') agentId: number | null = null;
        @Reference(() => Agent) @ForeignKey(['tenant', 'agentId']) agent: Agent | null = null;
      }
      const open = await t.create([Ticket, Agent], (model) =>
        model.entity(Ticket).queryFilter('tenant', (ticket) => ticket.tenant.eq('@a')),
      );
      const db = open();
      const [own, foreign] = ['@a  ', '@b'].map((tenant) => db.repository(Agent).create({ tenant, id: 7 }));
      const ticket = db.repository(Ticket).create({ tenant: '@a' });
      await db.saveChanges();
      ticket.agent = own;
      await db.saveChanges();
      expect(
        await db
          .repository(Ticket)
          .select(({ agent }) => agent)
          .single(),
      ).toBe(own);
      ticket.agent = foreign;
      expect(await codeOf(db.saveChanges())).toBe('shared-column');
    });
  });

  test('a UUID in upper case is the same key as in lower case', async () => {
    @Entity()
    class Fleet {
      @Key('uuid') id = '';
      @Collection(() => Truck) trucks: Truck[] = [];
    }
    @Entity()
    class Truck {
      id = 0;
      @Column('uuid') fleetId = '';
    }
    const open = await t.create([Fleet, Truck]);
    await t.script(`insert into fleet values ('${UUID.toUpperCase()}'); insert into truck values (7, '${UUID}')`);
    const db = open();
    const fleet = await db.repository(Fleet).include('trucks').singleOrThrow();
    expect(await db.repository(Fleet).find(UUID.toUpperCase())).toBe(fleet);
    db.repository(Truck).create({ id: 8, fleetId: UUID.toUpperCase() });
    await db.saveChanges();
    expect(idsOf(fleet.trucks)).toEqual([7, 8]);
  });
});
