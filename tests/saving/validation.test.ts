import { IsDefined, IsEmail, IsPositive, MinLength, ValidateNested } from 'class-validator';
import { Collection, Column, Entity, Owned, Reference, Required, ValidationError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf, make } from '../support/helpers';

@Owned()
class Address {
  @MinLength(2) city = 'Rome';
}
@Entity()
class Team {
  id = 0;
  @Collection(() => Member) members: Member[] = [];
}
@Entity()
class Member {
  @IsPositive() id = 0;
  @IsPositive() teamId = 0;
  @IsEmail() email = 'a@example.com';
  @Column({ maxLength: 3 }) code = '';
  @Column('datetime') @Required() joined: Date = new Date(0);
  @ValidateNested() address = new Address();
  @IsDefined() @Reference(() => Team) team: Team;
}

onEachDriver((t) => {
  const failuresOf = async (db) =>
    (await errorOf<ValidationError>(db.saveChanges())).failures.map(
      ({ property, message }) => `${property}: ${message}`,
    );

  test('one error lists the rules of the model and of class-validator, before any SQL', async () => {
    const db = (await t.create([Team]))();
    const values = {
      joined: undefined,
      code: 'long',
      email: 'secret',
      address: make(Address, { city: 'X' }),
      team: new Team(),
    };
    const member = db.repository(Member).add(make(Member, values));
    const error = await errorOf<ValidationError>(db.saveChanges());
    expect(error).toBeInstanceOf(ValidationError);
    expect(error.failures).toEqual(
      [
        ['code', 'must be at most 3 characters long'],
        ['joined', 'is required'],
        ['email', 'email must be an email'],
        ['address.city', 'city must be longer than or equal to 2 characters'],
      ].map(([property, message]) => ({ entity: member, property, message })),
    );
    expect(error.message).toContain('Member.joined: is required');
    expect([error.message.includes('secret'), t.sent()]).toEqual([false, []]);

    Object.assign(member, { joined: new Date(), code: '😀😀😀', email: 'b@example.com', address: new Address() });
    expect(await db.saveChanges()).toBe(2);
  });

  test('rules skip a navigation that is not loaded, and entities that have not changed', async () => {
    const open = await t.create([Team]);
    const unchecked = open({ validate: false });
    unchecked.repository(Team).create({ members: [new Member(), make(Member, { email: 'no' })] });
    await unchecked.saveChanges();

    const db = open();
    const [valid, invalid] = await db.repository(Member).toArray();
    valid.code = 'a';
    expect(await db.saveChanges()).toBe(1);
    invalid.code = 'b';
    expect(await failuresOf(db)).toEqual(['email: email must be an email']);
  });

  test('validation names a missing principal, a missing owned value and a property that would be lost', async () => {
    const db = (await t.create([Team]))({ validate: false });
    db.repository(Member).add(Object.assign(new Member(), { address: null, nickname: 'x' }));
    expect(await failuresOf(db)).toEqual([
      expect.stringMatching(/^nickname: is not mapped/),
      'address: is required',
      'teamId: is required: set it, or team',
    ]);
  });
});
