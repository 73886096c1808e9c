import fc from 'fast-check';
import { KindredError, toPlain } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { shop } from './orders';

const include = ['lines.notes', 'lines.product', 'tags', 'customer'];
const id = fc.integer({ min: 0, max: 5 });
const junk = fc.jsonValue({ maxDepth: 2 });
const mostly = <T>(likely: fc.Arbitrary<T>) => fc.oneof({ arbitrary: likely, weight: 30 }, junk);
const some = (members: Record<string, fc.Arbitrary<unknown>>) =>
  fc.record(
    Object.fromEntries(
      Object.entries(members).map(([name, value]) => [name, fc.oneof(fc.constant(undefined), mostly(value))]),
    ),
  );
const list = (item: fc.Arbitrary<unknown>) => fc.array(mostly(item), { maxLength: 2 });
const shared = fc.record({ id: fc.integer({ min: 1, max: 3 }), name: fc.constant('taken') });

const line = some({
  id,
  quantity: id,
  orderId: fc.constantFrom(0, 1, 1, 1, 2),
  product: shared,
  notes: list(some({ id: fc.constantFrom(0, 0, 1, 2), text: fc.string() })),
});
const order = some({
  tenant: fc.constantFrom('a', 'a', 'a', 'b'),
  remark: fc.string(),
  address: fc.option(some({ city: fc.string() })),
  customer: fc.option(shared),
  tags: list(shared),
  lines: list(line),
});

onEachDriver((t) => {
  test('merge applies or refuses any random body, and changes nothing outside its graph', async () => {
    const open = await shop(t, { filtered: true });
    const outside = () =>
      Promise.all(
        [
          ...['product', 'tag', 'customer', 'orders where id > 1', 'line where order_id > 1'].map(
            (rows) => `select * from ${rows} order by id`,
          ),
          'select tenant from orders where id = 1 and coalesce(customer_id, 0) <> 3',
          'select * from order_tag where tag_id = 3',
          'select * from line where product_id = 3',
        ].map((sql) => t.rows(sql)),
      );
    const read = async () =>
      toPlain(
        await open()
          .orders.include('lines', (lines) => lines.include('notes'))
          .include('tags')
          .firstOrThrow(),
      );
    const untouched = await outside();
    let applied = 0;
    await fc.assert(
      fc.asyncProperty(order, async (body) => {
        const [db, before] = [open(), await read()];
        const given = JSON.parse(JSON.stringify({ ...body, id: 1 }));
        try {
          await db.orders.merge(given, { include });
          await db.saveChanges();
        } catch (error) {
          expect([error instanceof KindredError, error.code]).toEqual([
            true,
            expect.stringMatching(/^(validation-failed|outside-filters)$/),
          ]);
          return expect(await read()).toEqual(before);
        }
        applied++;
        const after = await read();
        expect([after.remark, db.changeTracker.hasChanges()]).toEqual([given.remark ?? before.remark, false]);
        for (const name of ['lines', 'tags']) expect(after[name]).toHaveLength((given[name] ?? before[name]).length);
        expect(await outside()).toEqual(untouched);
      }),
      { seed: 6, numRuns: 120 },
    );
    expect(applied).toBeGreaterThan(30);
  });
});
