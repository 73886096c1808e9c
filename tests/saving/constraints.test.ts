import { Column, ConstraintError, Entity, ForeignKey, Index, Key, Owned, Reference } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf } from '../support/helpers';

@Entity()
class Country {
  @Key() code = '';
}
class Contact {
  @Index({ unique: true }) @Column('string') email: string | null = null;
}
@Entity()
@Index(['firstName', 'order'], { unique: true })
class Member {
  id = 0;
  @Column('string', { name: 'Given, "Name"' }) firstName = '';
  order = 0;
  age = 0;
  @Owned(() => Contact) contact = new Contact();
  @Column('string') @ForeignKey(() => Country) countryCode = 'nz';
  @Column('int') sponsorId: number | null = null;
  @Reference(() => Member, { onDelete: 'restrict' }) sponsor: Member | null;
}
@Entity()
class Loose {
  id = 0;
  @Column('string') nickName: string | null = null;
}

onEachDriver((t) => {
  let db: ReturnType<Awaited<ReturnType<typeof t.create>>>;
  let first: Member;
  const add = (values: Partial<Member>) => db.repository(Member).create({ firstName: 'other', ...values });
  async function refusal(call: Promise<unknown> = db.saveChanges()) {
    const error = await errorOf<ConstraintError>(call);
    expect(error).toBeInstanceOf(ConstraintError);
    expect([error.code, error.message.includes('secret')]).toEqual(['constraint-violated', false]);
    return [error.kind, ...error.properties];
  }

  beforeEach(async () => {
    db = (await t.create([Member, Country], (model) => model.entity(Member).check('grown', 'age >= 0')))();
    db.repository(Country).create({ code: 'nz' });
    first = add({ firstName: 'secret', contact: { email: 'secret' } });
    await db.saveChanges();
  });

  test('a unique violation names its properties, whatever their columns are called', async () => {
    add({ firstName: 'secret' });
    expect(await refusal()).toEqual(['unique', 'firstName', 'order']);
  });

  test('a violation names a member of an owned value by its path, also in an update', async () => {
    const second = add({});
    await db.saveChanges();
    second.contact.email = 'secret';
    expect(await refusal()).toEqual(['unique', 'contact.email']);
  });

  test('a duplicate key is reported with the properties of the key', async () => {
    db.changeTracker.clear();
    db.repository(Country).create({ code: 'nz' });
    expect(await refusal()).toEqual(['unique', 'code']);
  });

  test('a foreign key to a missing row is reported with its properties', async () => {
    add({ countryCode: 'secret' });
    expect(await refusal()).toEqual(['foreignKey', 'countryCode']);
  });

  test.each([
    ['countryCode', { countryCode: 'secret', sponsorId: 1 }],
    ['sponsorId', { sponsorId: 99 }],
  ])('of several foreign keys in a statement, the one at fault is named: %s', async (name, values) => {
    add({ order: 1, sponsorId: 1 });
    add(values);
    expect(await refusal()).toEqual(['foreignKey', name]);
  });

  test('a delete that dependents forbid is reported without properties', async () => {
    add({ sponsorId: first.id });
    await db.saveChanges();
    db.changeTracker.clear();
    db.repository(Member).removeByKey(first.id);
    expect(await refusal()).toEqual(['foreignKey']);
  });

  test('a check violation names the check in its message', async () => {
    first.age = -1;
    expect([await refusal(), (await errorOf(db.saveChanges())).message]).toEqual([
      ['check'],
      expect.stringContaining('grown'),
    ]);
  });

  test('a NOT NULL violation names its property, even if the model allows null', async () => {
    await t.script('create table loose (id integer primary key, nick_name text not null)');
    const loose = t.model([Loose])();
    loose.repository(Loose).create({ id: 1 });
    expect(await refusal(loose.saveChanges())).toEqual(['notNull', 'nickName']);
  });

  test('executeUpdate() names the properties of a violation as a save does', async () => {
    add({});
    await db.saveChanges();
    expect(await refusal(db.repository(Member).executeUpdate({ firstName: 'secret' }))).toEqual([
      'unique',
      'firstName',
      'order',
    ]);
    expect(await refusal(db.repository(Member).executeUpdate({ countryCode: 'secret' }))).toEqual([
      'foreignKey',
      'countryCode',
    ]);
  });
});
