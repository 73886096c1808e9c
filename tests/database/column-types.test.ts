import { toPlain, type ValidationError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { Sample, values } from './values';

onEachDriver((t) => {
  describe.each(Object.entries(values))('a value of the column type %s', (member, all) => {
    const read = async (db) => (await db.repository(Sample).toArray()).map((sample) => sample[member]);

    test.each(['one by one', 'in a batch'])('is inserted and updated exactly, %s', async (how) => {
      const open = await t.create([Sample]);
      const db = open();
      const step = () => (how === 'one by one' ? db.saveChanges() : undefined);
      const samples = [];
      for (const value of [...all, null]) {
        samples.push(db.repository(Sample).create({ [member]: value }));
        await step();
      }
      await db.saveChanges();
      const again = open();
      expect(await read(again)).toEqual([...all, null]);
      expect(await again.saveChanges()).toBe(0);

      for (const [at, sample] of samples.entries()) {
        sample[member] = [null, ...all][at];
        await step();
      }
      await db.saveChanges();
      expect(await read(open())).toEqual([null, ...all]);
    });

    if (member === 'json') return;
    test('is compared, listed and sorted by value', async () => {
      const db = (await t.create([Sample]))();
      for (const value of all.toReversed()) db.repository(Sample).create({ [member]: value });
      await db.saveChanges();
      const found = (filter) =>
        db
          .repository(Sample)
          .select((s) => s[member])
          .where(filter)
          .orderBy((value) => value as never)
          .toArray();
      for (const [at, value] of all.entries()) {
        expect(await found((v) => v.eq(value))).toEqual([value]);
        expect(await found((v) => v.lt(value))).toEqual(all.slice(0, at));
        expect(await found((v) => v.gt(value))).toEqual(all.slice(at + 1));
        expect(await found((v) => v.in([value, all[0]]))).toEqual([...new Set([all[0], value])]);
      }
    });
  });

  test('a value that a column cannot hold is refused on every database, before any SQL is sent', async () => {
    const cyclic = { self: {} };
    cyclic.self = cyclic;
    const refused = {
      string: [1, 'a\0', '\ud800'],
      int: [1.5, 2 ** 31, '1', NaN],
      bigint: [1, 2n ** 63n],
      double: [NaN, Infinity],
      decimal: [1.5, '1.234', '1e16', 'abc'],
      boolean: [1, 'true'],
      datetime: [new Date(NaN), '2020-01-01', new Date('+010000-01-01')],
      date: ['2023-02-29', new Date()],
      time: ['24:00:00', '12:00:00.0001'],
      uuid: ['nope'],
      binary: ['text'],
      json: [new Date(), { a: NaN }, [undefined], new Map(), 1n, cyclic],
    };
    const db = (await t.create([Sample]))();
    const members = Object.entries(refused).flatMap(([member, all]) =>
      all.map((value) => (db.repository(Sample).create({ [member]: value }), member)),
    );
    expect((await errorOf<ValidationError>(db.saveChanges())).failures.map(({ property }) => property)).toEqual(
      members,
    );
    expect(t.sent()).toEqual([]);
  });

  test('a Date or Buffer that is edited in place is saved', async () => {
    const open = await t.create([Sample]);
    const db = open();
    const [datetime, binary] = [new Date(0), Buffer.from([1])];
    db.repository(Sample).create({ datetime, binary, bigint: 5n });
    await db.saveChanges();
    datetime.setTime(1);
    binary[0] = 2;
    await db.saveChanges();
    expect(toPlain(await open().repository(Sample).singleOrThrow())).toMatchObject({
      datetime: '1970-01-01T00:00:00.001Z',
      binary: 'Ag==',
      bigint: '5',
    });
  });

  test('arithmetic in a query is exact, or fails where SQLite cannot compute it exactly', async () => {
    const db = (await t.create([Sample]))();
    const samples = db.repository(Sample) as ReturnType<
      typeof db.repository<{ bigint: bigint; int: number; decimal: number }>
    >;
    for (let count = 0; count < 3; count++)
      samples.create({ bigint: 2n ** 60n + 1n, int: 2 ** 31 - 1, decimal: '9999999999999999.99' as never });
    await db.saveChanges();
    expect([
      await samples.sum((s) => s.bigint.plus(1)),
      await samples.sum((s) => s.int.times(2)),
      await samples.sum((s) => s.decimal),
    ]).toEqual([3n * (2n ** 60n + 2n), 6 * (2 ** 31 - 1), '29999999999999999.97']);
    const huge = samples.select((s) => s.decimal.times(1000)).first();
    if (t.isPostgres) expect(await huge).toBe('9999999999999999990.00');
    else expect(await codeOf(huge)).toBe('stored-value-mismatch');
  });
});
