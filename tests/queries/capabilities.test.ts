// Queries on a dialect that lacks a capability, or that prints SQL in its own way.
import { Column, Entity, type QueryError } from 'kindred-orm';
import { StandardPrinter, postgresDialect, sqliteDialect } from 'kindred-orm/driver';
import * as sql from '../../lib/database/sql/builders';
import { onEachDriver } from '../support/drivers';
import { errorOf } from '../support/helpers';

@Entity()
class Runner {
  id = 0;
  name = '';
  @Column('int', { nullable: true }) place: number | null = null;
}

@Entity({ inheritance: 'table-per-type' })
class Vehicle {
  id = 0;
  owner = '';
}

@Entity()
class Truck extends Vehicle {
  axles = 2;
}

onEachDriver((t) => {
  const dialect = () => (t.isPostgres ? postgresDialect() : sqliteDialect());
  afterEach(() => jest.restoreAllMocks());

  async function runners() {
    const open = await t.create([Runner]);
    await t.script("insert into runner (name, place) values ('b', 2), ('none', null), ('a', 1)");
    return open().repository(Runner);
  }

  test.each([
    ['asc', 'nullsFirst', ['none', 'a', 'b']],
    ['asc', 'nullsLast', ['a', 'b', 'none']],
    ['desc', 'nullsFirst', ['none', 'b', 'a']],
    ['desc', 'nullsLast', ['b', 'a', 'none']],
  ] as const)('a dialect without nullOrdering sorts %s().%s()', async (direction, nulls, expected) => {
    const all = await runners();
    jest.replaceProperty(dialect().capabilities, 'nullOrdering', false);
    const sorted = await all.orderBy((r) => r.place[direction]()[nulls]()).toArray();
    expect(sorted.map(({ name }) => name)).toEqual(expected);
    expect(t.sent().join()).not.toMatch(/nulls (first|last)/);
  });

  test('a dialect without returning refuses an executeUpdate of two tables, and allows one of a single table', async () => {
    const open = await t.create([Vehicle, Truck]);
    await t.script("insert into vehicle (id, owner) values (1, 'Ann'); insert into truck (id, axles) values (1, 2)");
    jest.replaceProperty(dialect().capabilities, 'returning', false);
    const trucks = open().repository(Truck);
    const error = await errorOf<QueryError>(trucks.executeUpdate({ owner: 'Bob', axles: 3 }));
    expect(error).toMatchObject({ code: 'invalid-operand', message: expect.stringContaining('lacks returning') });
    expect(await trucks.executeUpdate({ axles: 4 })).toBe(1);
    expect(await t.rows('select owner, axles from vehicle, truck')).toEqual([['Ann', 4]]);
  });

  test('a lateral join runs where the dialect has lateralJoins, and is refused elsewhere', async () => {
    await runners();
    const next = sql.select({ columns: [sql.as(sql.binary(sql.column('r', 'place'), '+', sql.ONE), 'n')] });
    const statement = sql.select({
      columns: [sql.output('l', 'n')],
      from: sql.table({ name: 'runner' }, 'r'),
      joins: [{ kind: 'inner', lateral: true, source: sql.derived(next, 'l'), on: [] }],
      orderBy: [sql.order(sql.column('r', 'id'))],
    });
    const print = () => dialect().printer().compile(statement).sql;
    if (t.isPostgres) expect(await t.rows(print())).toEqual([[3], [null], [2]]);
    else expect(print).toThrow(/invalid-operand.*lacks lateralJoins/);
  });

  if (!t.isPostgres) {
    test('a printer that overrides quote() decides how every name in a query is quoted', async () => {
      class BacktickPrinter extends StandardPrinter {
        protected override quote(name: string) {
          return `\`${name}\``;
        }
      }
      const all = await runners();
      jest.spyOn(dialect(), 'printer').mockImplementation(() => new BacktickPrinter(dialect()));
      const placed = all.where((r) => r.place.gt(0)).orderBy((r) => r.name);
      expect(await placed.select((r) => r.name).toArray()).toEqual(['a', 'b']);
      expect(await placed.take(1).executeDelete()).toBe(1);
      expect(t.sent().join()).toMatch(/^[^"]*`runner`[^"]*$/);
    });
  }
});
