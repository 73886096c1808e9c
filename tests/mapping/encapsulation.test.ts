import { Collection, Column, Entity, Key, NotMapped, Owned, Reference, Required, toPlain, Version } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';

@Entity()
class User {
  id = 0;
  name = '';
}

onEachDriver((t) => {
  test('a getter that falls back to another value stores NULL', async () => {
    @Entity()
    class Profile {
      id = 0;
      @Reference(() => User) user: User | null = null;
      @Column('string') private _name: string | null = null;
      get name() {
        return this._name ?? this.user.name;
      }
      rename(name: string | null) {
        this._name = name;
      }
    }
    const open = await t.create([Profile]);
    let db = open();
    db.repository(Profile).create({ user: make(User, { name: 'Ada' }) });
    await db.saveChanges();
    expect(await t.rows('select name from profile')).toEqual([[null]]);

    db = open();
    const profile = await db.repository(Profile).where({ name: null }).singleOrThrow();
    expect(await db.saveChanges()).toBe(0);
    await db.load(profile, 'user');
    expect([profile.name, await db.saveChanges()]).toEqual(['Ada', 0]);
    profile.rename('Countess');
    await db.saveChanges();
    expect(await t.rows('select name from profile')).toEqual([['Countess']]);
  });

  test('loading calls no setter, and a stored NULL replaces an initialiser', async () => {
    @Entity()
    class Parcel {
      id = 0;
      @Column('string', { nullable: true }) private _city: string | null = 'none';
      country = '';
      get city() {
        return this._city;
      }
      set city(city) {
        if (!this.country) throw new Error('Set the country first.');
        this._city = city;
      }
    }
    const open = await t.create([Parcel]);
    await t.script("insert into parcel (city, country) values ('Porto', ''), (null, 'PT')");
    const db = open();
    const parcels = await db.repository(Parcel).toArray();
    await db.entry(parcels[0]).reload();
    expect([parcels.map(({ city }) => city), await db.saveChanges()]).toEqual([['Porto', null], 0]);
  });

  test('a private constructor that checks its arguments is never called', async () => {
    let calls = 0;
    @Owned()
    class Money {
      @Column('int') readonly cents: number;
      constructor(cents: number) {
        if (!(cents >= 0)) throw new RangeError('No debts.');
        this.cents = cents;
      }
      plus(cents: number) {
        return new Money(this.cents + cents);
      }
    }
    @Entity()
    class Account {
      @Key('int') readonly id: number;
      @Column('string') readonly owner: string;
      @Version() private readonly version: number;
      @Owned(() => Money) private _balance: Money;
      @Collection(() => User, { joinTable: true }) private readonly _signers: User[] = [];
      private constructor(owner: string) {
        if (!owner) throw new Error('An account needs an owner.');
        [this.owner, this._balance] = [owner, new Money(0)];
        calls++;
      }
      static open(owner: string) {
        return new Account(owner);
      }
      get balance() {
        return this._balance;
      }
      get signers(): readonly User[] {
        return [...this._signers];
      }
      deposit(cents: number, by: User) {
        this._balance = this._balance.plus(cents);
        this._signers.push(by);
      }
    }
    const open = await t.create([Account]);
    let db = open();
    const opened = db.repository(Account).add(Account.open('Ada'));
    await db.saveChanges();
    const { id } = opened;

    db = open();
    const account = await db.repository(Account).include('signers').where({ id, owner: 'Ada' }).singleOrThrow();
    account.deposit(5, make(User, { name: 'Bob' }));
    await db.saveChanges();
    const rich = open()
      .repository(Account)
      .where((a) => a.balance.cents.gt(4));
    expect(await rich.select((a) => [a.balance, a.signers.count()]).toArray()).toStrictEqual([[new Money(5), 1]]);
    expect(toPlain(account)).toEqual({
      id,
      owner: 'Ada',
      version: 2,
      balance: { cents: 5 },
      signers: [{ id: 1, name: 'Bob' }],
    });
    db.repository(Account).remove(account);
    await db.saveChanges();
    expect([calls, await t.count('account'), await t.count('account_user')]).toEqual([1, 0, 0]);
  });

  test('the option field names a backing field that is called something else', async () => {
    @Owned()
    class Size {
      width = 1;
    }
    @Entity()
    class Board {
      private serial = 0;
      private text = '';
      private crew: User[] = [];
      private boss: User | null = null;
      private extent = new Size();
      private labels = new Set<string>();
      @Key('int', { field: 'serial' }) get id() {
        return this.serial;
      }
      @Column({ field: 'text' }) get title() {
        return this.text.toUpperCase();
      }
      @Collection(() => User, { field: 'crew', joinTable: true }) get members(): readonly User[] {
        return [...this.crew];
      }
      @Reference(() => User, { field: 'boss' }) get owner() {
        return this.boss;
      }
      @Owned(() => Size, { field: 'extent' }) get size() {
        return { ...this.extent };
      }
      @Collection('string', { field: 'labels' }) get tags(): ReadonlySet<string> {
        return new Set(this.labels);
      }
      handTo(user: User) {
        this.crew.push((this.boss = user));
        this.labels.add(user.name);
        this.text += '!';
        this.extent.width++;
      }
    }
    const open = await t.create([Board]);
    expect((await t.tables()).board[0].split(' ').sort()).toEqual(['id', 'owner_id?', 'size_width', 'title']);
    let db = open();
    const made = db.repository(Board).create({ title: 'plan', members: [make(User, { name: 'Ada' })] });
    await db.saveChanges();

    db = open();
    const board = await db.repository(Board).where({ title: 'plan' }).include('members').singleOrThrow();
    expect([made.id, board.title, board.owner]).toEqual([1, 'PLAN', null]);
    board.handTo(make(User, { name: 'Bob' }));
    await db.saveChanges();
    const summary = open()
      .repository(Board)
      .select((b) => [b.title, b.owner.name, b.members.count(), b.size.width, b.tags]);
    expect(await summary.toArray()).toEqual([['plan!', 'Bob', 2, 2, new Set(['Bob'])]]);
    expect(Object.keys(toPlain(board)).sort()).toEqual(['id', 'members', 'owner', 'size', 'tags', 'title']);
  });

  test('the option create makes an instance that has #private state', async () => {
    @Entity({ create: ({ code }) => new Voucher(code) })
    class Voucher {
      @Key('int') id: number;
      @Column('string') readonly code: string;
      @Column('int') uses = 0;
      @Collection(() => User) holders: User[] = [];
      readonly #check: number;
      constructor(code: string) {
        [this.code, this.#check] = [code, code.length];
      }
      get check() {
        return this.#check;
      }
    }
    const open = await t.create([Voucher], (model) => model.entity(Voucher).seed([{ id: 1, code: 'seeded' }]));
    let db = open();
    const made = db.repository(Voucher).create({ code: 'abc', uses: 2, holders: [make(User, { name: 'Ada' })] });
    await db.saveChanges();

    db = open();
    const [seeded, loaded] = await db.repository(Voucher).toArray();
    expect([made.check, seeded.check, loaded.check, loaded.uses]).toEqual([3, 6, 3, 2]);
    expect(await codeOf(() => loaded.holders.length)).toBe('not-loaded');
    await db.load(loaded, 'holders');
    expect([names(loaded.holders), await db.saveChanges()]).toEqual([['Ada'], 0]);

    db = open();
    db.repository(Voucher).removeByKey(2);
    expect(await db.saveChanges()).toBe(1);
  });

  test('a create option that returns something else is an error, and tracks nothing', async () => {
    @Entity({ create: (values) => ({ ...values }) })
    class Token {
      @Key('int') id: number;
    }
    const db = (await t.create([Token]))();
    await t.script('insert into token values (1)');
    expect((await errorOf(db.repository(Token).toArray())).message).toContain('must be an instance of Token');
    expect(db.changeTracker.entries()).toEqual([]);
  });

  test('a base class that is no entity is mapped into each subclass, and its navigation gets one column in each', async () => {
    abstract class Audited {
      private _id = 0;
      @Column('datetime') createdAt = new Date(0);
      @Reference(() => User) @Required() createdBy: User;
      @NotMapped() events: string[] = [];
      get id() {
        return this._id;
      }
    }
    @Entity()
    class Note extends Audited {
      text = '';
    }
    @Entity()
    class Memo extends Note {}
    @Entity()
    class Photo extends Audited {}
    const open = await t.create([Memo, Photo]);
    const tables = await t.tables();
    expect([Object.keys(tables).sort(), tables.photo[0], tables.note[0].match(/created_by/g)]).toEqual([
      ['note', 'photo', 'user'],
      'id created_at created_by_id',
      ['created_by'],
    ]);
    let db = open();
    const createdBy = make(User, { name: 'Ada' });
    const made = [db.repository(Memo).create({ createdBy }), db.repository(Photo).create({ createdBy })];
    await db.saveChanges();
    expect(made.map(({ id }) => id)).toEqual([1, 1]);

    db = open();
    const note = await db.repository(Note).include('createdBy').singleOrThrow();
    const photo = await db.repository(Photo).include('createdBy').singleOrThrow();
    expect([note.createdBy === photo.createdBy, note.events]).toEqual([true, []]);
    expect(db.changeTracker.entries(Audited).map(({ entity }) => entity.constructor)).toEqual([Memo, Photo]);
  });
});
