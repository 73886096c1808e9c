// Each fast path is in use by default, and is off under TEST_MODE=plain.
import BetterSqlite3 from 'better-sqlite3';
import { Collection, Column, Entity } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';

const isFast = process.env.TEST_MODE !== 'plain';

let stack = '';
const converter = {
  toDatabase: (name: string) => ((stack = new Error().stack), name),
  fromDatabase: (name: string) => ((stack = new Error().stack), name),
};

let constructed = 0;
// In the source of a class, this getter looks like a constant.
const defaults = {
  get label() {
    constructed++;
    return '';
  },
};

@Entity()
class Apple {
  id = 0;
  @Column('string', { converter }) name = '';
}

@Entity()
class Crate {
  id = 0;
  label = defaults.label;
  @Collection(() => Apple) apples: Apple[] = [];
}

onEachDriver((t) => {
  async function prepare() {
    const open = await t.create([Crate]);
    const db = open();
    db.repository(Crate).create({ apples: [new Apple()] });
    await db.saveChanges();
    return open();
  }

  test('generated code builds entities, except in the plain mode', async () => {
    await (await prepare()).repository(Apple).toArray();
    expect(stack.includes('eval at generated')).toBe(isFast);
  });

  test('a constructor that only sets mapped fields is skipped, except in the plain mode', async () => {
    const db = await prepare();
    constructed = 0;
    await db.repository(Crate).toArray();
    expect(constructed).toBe(isFast ? 0 : 1);
  });

  if (t.driver === 'better-sqlite3') {
    test('rows are fetched through an aggregate function before Node 22, except in the plain mode', async () => {
      const aggregate = jest.spyOn(BetterSqlite3.prototype, 'aggregate');
      await (await prepare()).repository(Apple).toArray();
      expect(aggregate.mock.calls.length > 0).toBe(isFast && parseInt(process.versions.node) < 22);
      aggregate.mockRestore();
    });
  }
});
