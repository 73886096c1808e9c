// One owned value, under each storage.
import { Collection, Column, Entity, Owned, toPlain, type Predicate } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf, make, names } from '../support/helpers';

@Owned()
class Address {
  @Column('string') street: string | null = null;
  @Column('string') city: string | null = null;
}

@Owned()
class Venue {
  name = '';
  @Column('int') seats = 0;
  @Owned(() => Address) address: Address | null = null;
}

const venue = (name: string, seats: number, address?: Partial<Address>) =>
  make(Venue, { name, seats, address: address ? make(Address, address) : null });

const tablesBy = {
  columns: {
    wedding: [
      'id name ceremony_name ceremony_seats ceremony_address_street? ceremony_address_city? ceremony_address_present? ' +
        'reception_name? reception_seats? reception_address_street? reception_address_city? reception_address_present?',
    ],
  },
  json: { wedding: ['id name ceremony reception?'] },
  table: {
    wedding: ['id name'],
    wedding_ceremony: ['wedding_id name seats address_street? address_city? address_present?'],
    wedding_reception: ['wedding_id name seats address_street? address_city? address_present?'],
  },
};

describe.each(['columns', 'table', 'json'] as const)('an owned value stored as %s', (storage) => {
  @Entity()
  class Wedding {
    id = 0;
    name = '';
    @Owned(() => Venue, { storage }) ceremony = new Venue();
    @Owned(() => Venue, { storage }) reception: Venue | null = null;
  }

  onEachDriver((t) => {
    async function seeded() {
      const open = await t.create([Wedding]);
      const db = open();
      const saved = db
        .repository(Wedding)
        .add([
          make(Wedding, { name: 'a', ceremony: venue('hall', 80, { city: 'Rome' }), reception: venue('inn', 9, {}) }),
          make(Wedding, { name: 'b', ceremony: venue('barn', 100) }),
          make(Wedding, { name: 'c', ceremony: venue('pier', 9, {}), reception: venue('boat', 20) }),
        ]);
      await db.saveChanges();
      t.sent();
      return { open, saved };
    }

    test('an owned value has its columns, and is always loaded as instances', async () => {
      const { open, saved } = await seeded();
      const columnsIn = (tables: Record<string, string[]>) =>
        Object.fromEntries(Object.entries(tables).map(([name, [columns]]) => [name, columns.split(' ').sort()]));
      expect(columnsIn(await t.tables())).toEqual(columnsIn(tablesBy[storage]));
      const db = open();
      expect(await db.repository(Wedding).toArray()).toStrictEqual(saved);
      expect([t.sent().length, await db.saveChanges()]).toEqual([storage === 'table' ? 3 : 1, 0]);
    });

    test('a query filters on an owned value', async () => {
      const weddings = (await seeded()).open().repository(Wedding);
      const cases: [Predicate<Wedding>, string][] = [
        [(w) => w.ceremony.address.city.eq('Rome'), 'a'],
        [(w) => w.ceremony.address.city.ne('Rome'), 'bc'],
        [(w) => w.ceremony.seats.gt(w.reception.seats), 'a'],
        [(w) => w.ceremony.isNull(), ''],
        [(w) => w.reception.isNull(), 'b'],
        [(w) => w.reception.name.notIn(['inn']), 'bc'],
        [(w) => w.reception.address.isNotNull(), 'a'],
        [(w) => w.reception.eq(venue('inn', 9, {})), 'a'],
        [(w) => w.reception.ne(venue('boat', 20)), 'ab'],
        [(w) => w.ceremony.address.eq(new Address()), 'c'],
      ];
      for (const [filter, expected] of cases)
        expect([String(filter), names(await weddings.where(filter).toArray()).join('')]).toEqual([
          String(filter),
          expected,
        ]);
      expect(names(await weddings.where({ reception: null }).toArray())).toEqual(['b']);
    });

    test('a query projects and sorts on an owned value', async () => {
      const weddings = (await seeded()).open().repository(Wedding);
      const parts = weddings
        .orderBy((w) => w.ceremony.seats)
        .select((w) => [w.reception, w.reception.seats, w.reception.address, { ...w.ceremony }.name]);
      expect(await parts.toArray()).toStrictEqual([
        [venue('boat', 20), 20, null, 'pier'],
        [venue('inn', 9, {}), 9, new Address(), 'hall'],
        [null, null, null, 'barn'],
      ]);
    });

    test('an owned value is edited, removed, replaced and shared', async () => {
      const { open } = await seeded();
      const db = open();
      const all = await db.repository(Wedding).toArray();
      const [a, b] = all;
      const edits = [
        () => (a.ceremony.address.city = null),
        () => (a.ceremony.address = null),
        () => (a.ceremony.address = new Address()),
        () => (a.reception = null),
        () => (a.reception = new Venue()),
        () => ([a.reception, b.reception] = [b.reception, a.reception]),
        () => (a.reception = b.ceremony),
        () => b.ceremony.seats++,
      ];
      for (const edit of edits) {
        edit();
        expect([db.entry(a).state, (await db.saveChanges()) > 0, await db.saveChanges()]).toEqual([
          'modified',
          true,
          0,
        ]);
        expect(await open().repository(Wedding).toArray()).toStrictEqual(all);
      }
      b.ceremony = venue('barn', 101);
      expect(await db.saveChanges()).toBe(0);
      b.ceremony = null;
      expect((await errorOf(db.saveChanges())).message).toContain('Wedding.ceremony: is required');
    });

    test('setValues takes an owned value as a plain object, and toPlain gives it as one', async () => {
      const { open, saved } = await seeded();
      const db = open();
      const b = await db.repository(Wedding).findOrThrow(2);
      const { ceremony, reception } = JSON.parse(JSON.stringify(toPlain(saved[0])));
      db.entry(b).setValues({ ceremony, reception });
      expect([b.ceremony, b.reception]).toStrictEqual([saved[0].ceremony, saved[0].reception]);
      await db.saveChanges();
      expect(await open().repository(Wedding).find(2)).toStrictEqual(b);

      const misspelt = { name: 'x', ceremony: { address: { citty: 'Oslo' } } };
      expect((await errorOf(() => db.entry(b).setValues(misspelt as never))).message).toContain("Did you mean 'city'");
      expect(db.entry(b).state).toBe('unchanged');
    });

    test('an owned value is deleted with its owner', async () => {
      const db = (await seeded()).open();
      db.repository(Wedding).remove(await db.repository(Wedding).take(2).toArray());
      db.repository(Wedding).removeByKey(3);
      await db.saveChanges();
      for (const table of Object.keys(tablesBy[storage])) expect(await t.count(table)).toBe(0);
    });
  });
});

onEachDriver((t) => {
  test('a value in columns may hold JSON and child tables, which are deleted with it', async () => {
    @Owned()
    class Contact {
      @Collection('string') phones: string[] = [];
      @Owned(() => Address, { storage: 'table' }) office: Address | null = null;
      @Owned(() => Venue, { storage: 'json' }) haunts: Venue[] = [];
    }
    @Entity()
    class Firm {
      id = 0;
      @Owned(() => Contact, { prefix: 'c' }) contact: Contact | null = null;
    }
    const open = await t.create([Firm]);
    const db = open();
    const firm = db.repository(Firm).create({});
    const full = make(Contact, { phones: ['1', '2'], office: new Address(), haunts: [venue('bar', 3)] });
    for (const contact of [null, full, new Contact(), full, null]) {
      firm.contact = contact;
      await db.saveChanges();
      const again = open();
      const firms = again.repository(Firm);
      expect([await firms.toArray(), await again.saveChanges()]).toStrictEqual([[firm], 0]);
      expect(await firms.select((f) => [f.contact, f.contact.office]).toArray()).toEqual([
        [contact, contact?.office ?? null],
      ]);
      expect(await firms.select((f) => f.contact.phones).toArray()).toEqual([contact?.phones ?? null]);
      expect(await t.count('firm_contact_phones')).toBe(contact?.phones.length ?? 0);
    }
  });

  test('a JSON column of an owned class takes the options of a column', async () => {
    @Entity()
    class Band {
      id = 0;
      @Column('json', { name: 'base', nullable: true, dbType: 'text', default: venue('garage', 4) }) home = new Venue();
    }
    const open = await t.create([Band]);
    const db = open();
    const bands = db.repository(Band).add([undefined, null].map((home) => make(Band, { home })));
    await db.saveChanges();
    expect(bands.map(({ home }) => home)).toStrictEqual([venue('garage', 4), null]);
    expect(await t.rows('select base from band order by id')).toEqual([
      ['{"seats":4,"address":null,"name":"garage"}'],
      [null],
    ]);
    const small = open()
      .repository(Band)
      .where((band) => band.home.seats.lt(5));
    expect(await small.toArray()).toStrictEqual([bands[0]]);
  });

  test('a value with an initialiser may be optional, and its JSON column named', async () => {
    @Entity()
    class Choir {
      id = 0;
      @Owned(() => Venue, { nullable: true }) hall: Venue | null = new Venue();
      @Owned(() => Venue, { storage: 'json', name: 'trips' }) tours: Venue[] = [];
    }
    const open = await t.create([Choir]);
    const db = open();
    const choir = db.repository(Choir).create({ hall: null });
    await db.saveChanges();
    expect(await open().repository(Choir).toArray()).toEqual([choir]);
    expect(await t.rows('select cast(trips as text) from choir')).toEqual([['[]']]);
  });

  test('a required value whose row is missing is an error', async () => {
    @Entity()
    class Club {
      id = 0;
      @Owned(() => Venue, { table: 'pitch' }) ground = new Venue();
    }
    const open = await t.create([Club]);
    await t.script('insert into club (id) values (4)');
    expect((await errorOf(open().repository(Club).toArray())).message).toContain('pitch, where id = 4');
  });
});
