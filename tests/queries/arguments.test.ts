// What JavaScript, or input from a request, can pass where the types would object.
import { QueryError, sql } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf, names } from '../support/helpers';
import { stockShop } from './shop';

const upTo = (count: number) => Array.from({ length: count }, (_, at) => at);

onEachDriver((t) => {
  describe('on the shop', () => {
    const open = stockShop(t);
    const loose = () => open().products as ReturnType<typeof JSON.parse>;

    test('a filter given to a call that takes none is refused, and not ignored', async () => {
      const calls = 'toArray first firstOrThrow single singleOrThrow exists count distinct executeDelete'.split(' ');
      for (const call of calls) expect(await errorOf(() => loose()[call]({ id: 1 }))).toBeInstanceOf(QueryError);
      expect(() => loose().select((p) => p.images.first({ size: 1 }))).toThrow(QueryError);
      expect(t.sent()).toEqual([]);
    });

    test('nested filter and include forms of other ORMs are refused, and the message shows what to write', () => {
      expect(() => loose().include('maker.products')).toThrow("include('maker', (maker) => maker.include('products'))");
      expect(() => loose().where({ maker: { name: 'Acme' } })).toThrow('Maker is compared by its key, id');
    });

    test('a nested collection and a selected array sort by a name and a direction', async () => {
      const sizes = loose().select((p) => p.images.orderBy('size', 'desc').select((image) => image.size));
      expect(await sizes.first()).toEqual([3, 2, 1]);
      const pairs = loose().select((p) => [p.name, p.id]);
      expect(await pairs.orderBy('0', 'desc').first()).toEqual(['drum', 4]);
    });

    test('spreading untyped JSON is refused, and so is a filter name that is not a string', () => {
      expect(() => loose().select((p) => ({ ...p.specs }))).toThrow(QueryError);
      expect(() => loose().ignoreFilters(JSON.parse('{"toString":1}'))).toThrow(QueryError);
    });

    test('in() takes any number of entities, and uses the same SQL for every length', async () => {
      const among = (makers: unknown[]) => loose().where((p) => p.maker.in(makers));
      const many = upTo(20_000).map((at) => ({ id: at + 2 }));
      expect(names(await among([...many, null]).toArray())).toEqual(['cable', 'drum']);
      expect(among(many).toSql()[0].sql).toBe(among([{ id: 1 }]).toSql()[0].sql);
      expect(() => among([{ id: null }])).toThrow(QueryError);
    });

    test('a list too long for the sql tag is refused before it is sent', () => {
      expect(() => sql`id in (${upTo(40_000)})`).toThrow(QueryError);
    });

    test('a statement given to fromSql may end in a semicolon', async () => {
      const query = open().products.fromSql(sql`select * from product order by name desc; `);
      expect(names(await query.take(1).toArray())).toEqual(['drum']);
    });
  });
});
