// Every column type inside JSON and in child tables: as a member, as an element and as the key of a Map.
import type { ColumnOptions, ColumnType } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';

class Code {
  constructor(readonly text: string) {}
}
const converter = { toDatabase: (code: Code) => code.text, fromDatabase: (text: string) => new Code(text) };

/** The values are in ascending order. */
const samples: [name: string, type: ColumnType, values: unknown[], options?: ColumnOptions][] = [
  ['string', 'string', ['', '1', 'null', 'x"\\\n😀']],
  ['int', 'int', [-(2 ** 31), 0, 9, 10, 2 ** 31 - 1]],
  ['bigint', 'bigint', [-(2n ** 63n), 0n, 9n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n]],
  ['double', 'double', [-1.5e300, 0, 5e-324, 0.3, 0.1 + 0.2, 2, 2 ** 53 + 2, 123456789012345680000, 1e21]],
  ['decimal', 'decimal', ['-10.00', '-0.01', '9.50', '10.00', '9999999999999999.98', '9999999999999999.99']],
  ['wide decimal', 'decimal', ['-1.000', '2.000', `${'9'.repeat(27)}.001`], { precision: 30, scale: 3 }],
  ['boolean', 'boolean', [false, true]],
  ['datetime', 'datetime', ['0001-01-01', 0, 1, '9999-12-31T23:59:59.999Z'].map((at) => new Date(at))],
  ['date', 'date', ['0001-01-01', '2024-02-29', '9999-12-31']],
  ['time', 'time', ['00:00:00', '09:00:00.010', '23:59:59.999']],
  ['uuid', 'uuid', ['00000000-0000-0000-0000-000000000000', 'abcdef01-0000-4000-8000-000000000000']],
  ['binary', 'binary', [[], [0], [0, 255], [200]].map((bytes) => Buffer.from(bytes))],
  ['enum', 'int', [0, 1, 5], { enum: [0, 1, 5] }],
  ['converted value', 'string', [new Code('a'), new Code('b')], { converter }],
  ['json', 'json', [1, 'a', '{}', false, { a: [null] }, []]],
];

class Box {
  value = null;
}
const box = (value: unknown) => Object.assign(new Box(), { value });

class Shelf {
  id = 0;
  one: Box | null = null;
  many: Box[] = [];
  keyed = new Map<unknown, Box>();
  values = [];
}

onEachDriver((t) => {
  describe.each(['json', 'table'] as const)('stored as %s', (storage) => {
    test.each(samples.map(([name, type, values, options]) => ({ name, type, values, options })))(
      'a $name is saved, found, sorted and projected',
      async ({ type, values, options }) => {
        const isKey = type !== 'json';
        const open = await t.create([Shelf], (model) => {
          const shelf = model.entity(Shelf).values('values', type, options);
          for (const name of ['one', 'many', 'keyed']) {
            const keyBy = name === 'keyed' && isKey ? 'value' : undefined;
            shelf.owns(name, Box, { storage, keyBy }).property(`${name}.value`, type, options);
          }
        });
        const db = open();
        const create = (held: unknown[]) =>
          db.repository(Shelf).create({
            one: box(held.length === 1 ? held[0] : null),
            many: held.map(box),
            keyed: new Map(isKey ? held.map((value) => [value, box(value)]) : []),
            values: held,
          });
        const saved = [create(values.toReversed()), ...values.toReversed().map((value) => create([value]))];
        await db.saveChanges();

        const again = open();
        const shelves = again.repository(Shelf);
        const loaded = await shelves.toArray();
        expect([loaded, await again.saveChanges()]).toEqual([saved, 0]);
        for (const value of values) {
          const counts = shelves
            .where((s) => s.one.value.eq(value))
            .select((s) => [
              s.one.value,
              s.many.count((b) => b.value.in([value])),
              s.values.count((item) => item.eq(value)),
              s.many.count((b) => b.value.eq(s.one.value)),
            ]);
          expect(await counts.toArray()).toEqual([[value, 1, 1, 1]]);
          if (!isKey) continue;
          const under = shelves.where((s) => s.keyed.has(value)).select((s) => s.keyed.get(value).value);
          expect(await under.toArray()).toEqual([value, value]);
        }
        if (!isKey) return;
        expect([...loaded[0].keyed.keys()]).toEqual(values);
        const sorted = shelves.orderBy((s) => s.one.value).select((s) => s.one.value);
        expect(await sorted.toArray()).toEqual([...values, null]);
      },
    );
  });
});
