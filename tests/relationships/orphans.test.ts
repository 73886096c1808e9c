// deleteOrphans deletes the entity that holds the foreign key, so it must be clear that this one is meant.
import { onEachDriver } from '../support/drivers';
import { editsIn, firstProblem, load } from '../model/pasted-fixes';
import { applyFix } from '../support/fixes';
import { codeOf } from '../support/helpers';

const option = '{ deleteOrphans: true }';
const address = 'export class Address { id = 0 }';
const configure = (call: string) => `export function configure(model) { model.entity(User).${call} }`;
const user = (member: string) => `export class User { id = 0; ${member} }`;
const decorated = `@Reference(() => Address, ${option}) address = null`;

const holders = {
  'a lone reference': `${address} ${user(decorated)}`,
  'a fluent reference': `${address} ${user('address = null')} ${configure(`hasOne('address', Address, ${option}).withMany()`)}`,
  'a one-to-one without an inverse': `${address} ${user('address = null')} ${configure(`hasOne('address', Address, ${option}).withOne()`)}`,
  'a one-to-one with an inverse': `export class Address { id = 0; @Reference(() => User) user = null }
    ${user(`@Column('int') addressId = null; ${decorated}`)}`,
  'a reference inside an owned value': `${address} @Owned() class Home { label = ''; ${decorated} } ${user('home = new Home()')}`,
};

onEachDriver((t) => {
  /** The numbers of users and addresses that are left once a user's address is set to null. */
  async function afterClearing(source: string) {
    const { classes, configure } = load(source);
    await t.clear();
    const db = (await t.create(Object.values(classes), configure))();
    const made = db.repository(classes.User).create({});
    const holder = (made.home ?? made) as { address: unknown };
    holder.address = db.repository(classes.Address).create({});
    await db.saveChanges();
    holder.address = null;
    await db.saveChanges();
    return [await t.count('user'), await t.count('address')];
  }

  test.each(Object.entries(holders))(
    'deleteOrphans on %s is refused until it says whether its holder goes',
    async (_, source) => {
      const problem = firstProblem(load(source));
      expect(problem?.code).toBe('ambiguous-orphan');
      const [keeping, deleting] = editsIn(problem.message).map((fix) => applyFix(source, fix));
      expect(await afterClearing(keeping)).toEqual([1, 1]);
      const tables = await t.tables();
      expect(await afterClearing(deleting)).toEqual([0, 1]);
      expect(await t.tables()).toEqual(tables);
    },
  );

  test.each([
    ['a collection', '@Collection(() => User) users = []'],
    ['the option too', `@Reference(() => User, ${option}) user = null`],
  ])('clearing a reference does not delete its holder unasked where the target has %s', async (_, inverse) => {
    const holder = user(`@Column('int') addressId = null; ${decorated}`);
    const target = `export class Address { id = 0; ${inverse} }`;
    expect(await codeOf(afterClearing(`${target} ${holder}`))).toBe('ambiguous-delete');
    expect([await t.count('user'), await t.count('address')]).toEqual([1, 1]);
    expect(await afterClearing(`${target} ${holder.replace('true', "'self'")}`)).toEqual([0, 1]);
  });

  test('merging a null reference does not delete its holder unasked', async () => {
    const { classes } = load(`export class Address { id = 0; @Collection(() => User) users = [] } ${user(decorated)}`);
    const open = await t.create([classes.User]);
    const first = open();
    first.repository(classes.User).create({ address: first.repository(classes.Address).create({}) });
    await first.saveChanges();
    const db = open();
    await db.repository(classes.User).merge({ id: 1, address: null }, { include: ['address'] as never });
    expect([await codeOf(db.saveChanges()), await t.count('user')]).toEqual(['ambiguous-delete', 1]);
  });

  test('deleteOrphans deletes the target of a reference where that holds the key', async () => {
    const dependent =
      "export class Address { id = 0; @Column('int') userId = null; @Reference(() => User) user = null }";
    expect(await afterClearing(`${dependent} ${user(decorated)}`)).toEqual([1, 0]);
  });

  test('deleteOrphans on a child’s reference deletes a child that is removed from its parent’s collection', async () => {
    const { classes } = load(`export class Board { id = 0; @Collection(() => Pin) pins = [] }
      export class Pin { id = 0; @Reference(() => Board, ${option}) board = null }`);
    const db = (await t.create([classes.Board]))();
    const pins = [db.repository(classes.Pin).create({})];
    db.repository(classes.Board).create({ pins });
    await db.saveChanges();
    pins.pop();
    await db.saveChanges();
    expect([await t.count('board'), await t.count('pin')]).toEqual([1, 0]);
  });
});

test("deleteOrphans: 'self' is refused on the end that does not hold the key", () => {
  const source = `${address} ${user("@Collection(() => Address, { deleteOrphans: 'self' }) addresses = []")}`;
  expect(firstProblem(load(source))?.code).toBe('invalid-option');
});
