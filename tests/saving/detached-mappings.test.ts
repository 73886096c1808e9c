import { Collection, Column, Entity, Index, Key, Owned, Reference, Required, type ValidationError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';

onEachDriver((t) => {
  test('owned values that an attached entity lacks are left alone, and those that it has are written whole', async () => {
    @Entity()
    class Country {
      id = 0;
    }
    @Owned()
    class Place {
      city = '';
      @Reference(() => Country) country: Country | null = null;
    }
    @Entity()
    class Firm {
      id = 0;
      name = '';
      @Owned(() => Place) @Required() seat: Place;
      @Owned(() => Place) branch: Place | null;
      @Collection('string') phones: string[];
    }
    const open = await t.create([Firm]);
    const read = () =>
      open()
        .repository(Firm)
        .include('seat.country' as never)
        .firstOrThrow();
    let db = open();
    const place = (city: string) => make(Place, { city, country: new Country() });
    db.repository(Firm).create({ seat: place('Oslo'), branch: place('Rome'), phones: ['1', '2'] });
    await db.saveChanges();

    db = open();
    const firm = db.repository(Firm).update(make(Firm, { id: 1, name: 'renamed' }));
    await db.saveChanges();
    const kept = { name: 'renamed', seat: { city: 'Oslo' }, branch: { city: 'Rome' }, phones: ['1', '2'] };
    expect(await read()).toMatchObject(kept);
    expect(await db.repository(Firm).find(1)).toBe(firm);
    expect([firm, await db.saveChanges()]).toMatchObject([kept, 0]);

    db = open();
    const seat = make(Place, { city: 'Bern', country: make(Country, { id: 2 }) });
    db.repository(Firm).update(make(Firm, { id: 1, seat, branch: null, phones: ['3'] }));
    await db.saveChanges();
    expect(await read()).toMatchObject({ seat: { city: 'Bern', country: { id: 2 } }, branch: null, phones: ['3'] });
    expect(await db.saveChanges()).toBe(0);
  });

  test('Maps and ordered lists survive update, attach and link', async () => {
    @Entity()
    class Text {
      id = 0;
      language = '';
    }
    @Entity()
    class Page {
      id = 0;
      name = '';
    }
    @Entity()
    class Book {
      id = 0;
      @Collection(() => Text, { keyBy: 'language' }) @Required() texts = new Map<string, Text>();
      @Collection(() => Page, { ordered: true }) @Required() pages: Page[] = [];
    }
    const open = await t.create([Book]);
    const read = () => open().repository(Book).asNoTracking().include('texts').include('pages').firstOrThrow();
    let db = open();
    db.repository(Book).create({
      texts: new Map([['en', new Text()]]),
      pages: ['a', 'b'].map((name) => make(Page, { name })),
    });
    await db.saveChanges();

    const book = await read();
    book.pages.reverse();
    book.texts = new Map([['de', book.texts.get('en')!]]);
    db = open();
    db.repository(Book).update(book);
    await db.saveChanges();

    db = open();
    const bare = db.repository(Book).attach(make(Book, { id: 1 }));
    db.link(bare, 'pages', make(Page, { name: 'c' }));
    db.link(bare, 'texts', make(Text, { language: 'fr' }));
    await db.saveChanges();
    const stored = await read();
    expect([names(stored.pages), [...stored.texts.keys()]]).toEqual([
      ['b', 'a', 'c'],
      ['de', 'fr'],
    ]);

    db = open();
    const texts = new Map([['de', make(Text, { id: 1 })]]);
    const part = db
      .repository(Book)
      .attach(make(Book, { id: 1, texts, pages: [1, 3].map((id) => make(Page, { id })) }));
    expect([texts.get('de')!.language, await db.saveChanges()]).toEqual(['de', 0]);
    part.pages.reverse();
    expect(await codeOf(db.saveChanges())).toBe('partial-order');
  });

  test('a soft-deleted row is not restored, and an upsert inserts beside it if its index allows', async () => {
    @Entity()
    class Coupon {
      id = 0;
      @Index({ unique: true, where: 'deleted_at is null' }) code = '';
      @Column('datetime') deletedAt: Date | null = null;
    }
    const open = await t.create([Coupon], (model) => model.entity(Coupon).softDelete('deletedAt'));
    await open()
      .repository(Coupon)
      .bulkInsert([{ code: 'x', deletedAt: new Date() }]);
    const db = open();
    db.repository(Coupon).update(make(Coupon, { id: 1 }));
    expect(await codeOf(db.saveChanges())).toBe('stale-row');
    expect(await codeOf(open().repository(Coupon).merge({ id: 1, deletedAt: null }))).toBe('not-found');
    for (let round = 0; round < 2; round++)
      await open()
        .repository(Coupon)
        .upsert({ code: 'x' }, { on: ['code'] });
    expect([await t.count('coupon'), await open().repository(Coupon).count()]).toEqual([2, 1]);
  });

  test('keys that start with a tenant keep a merged graph within it', async () => {
    @Entity()
    class Item {
      @Key() tenant = '';
      @Key() code = '';
    }
    @Entity()
    class Row {
      @Key() tenant = '';
      @Key() code = '';
      cartCode = '';
      @Column('string') itemCode: string | null = null;
      @Reference(() => Item) item: Item | null = null;
    }
    @Entity()
    class Cart {
      @Key() tenant = '';
      @Key() code = '';
      @Collection(() => Row) rows: Row[] = [];
    }
    const open = await t.create([Cart], (model) => {
      model.entity(Cart).hasMany('rows', Row).withOne().foreignKey(['tenant', 'cartCode']);
      model.entity(Row).hasOne('item', Item).withMany().foreignKey(['tenant', 'itemCode']);
      model.entity(Item).seed([
        { tenant: 'a', code: 'own' },
        { tenant: 'b', code: 'theirs' },
      ]);
    });
    const merge = async (code: string, rows: object[], include = ['rows.item']) => {
      const db = open();
      await db.repository(Cart).merge({ tenant: 'a', code, rows }, { include, on: ['tenant', 'code'] });
      return db.saveChanges();
    };
    await merge('c1', [
      { code: 'r1', itemCode: 'own' },
      { code: 'r2', item: { tenant: 'a', code: 'own' } },
    ]);
    await merge('c1', [{ code: 'r1' }, { code: 'r2', item: null }]);
    const faultOf = async (row: object, include?: string[]) =>
      (await errorOf<ValidationError>(merge('c2', [{ code: 'r3', ...row }], include))).failures[0].property;
    expect(await faultOf({ tenant: 'b' })).toBe('rows[0].tenant');
    expect(await faultOf({ item: { tenant: 'b', code: 'theirs' } })).toBe('rows[0].tenant');
    expect(await faultOf({ itemCode: 'theirs' })).toBe('rows[0].itemCode');
    expect(await faultOf({ itemCode: 'own' }, ['rows'])).toBe('rows[0].itemCode');
    expect(await codeOf(merge('c2', [{ code: 'r1' }]))).toBe('constraint-violated');
    expect(await t.rows('select code, cart_code, item_code from "row" order by code')).toEqual([
      ['r1', 'c1', 'own'],
      ['r2', 'c1', null],
    ]);
  });
});
