import { and, not, or, QueryError, type Predicate } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make, names } from '../support/helpers';
import { Address, stockShop, type Product } from './shop';

// Each filter, and the first letters of the products that it keeps.
const filters: [Predicate<Product>, string][] = [
  [(p) => p.stock.eq(5), 'ac'],
  [(p) => p.stock.ne(5), 'bd'],
  [(p) => p.stock.eq(null), 'd'],
  [(p) => p.stock.ne(null), 'abc'],
  [(p) => p.stock.lt(5), 'b'],
  [(p) => p.stock.lt(5).not(), 'acd'],
  [(p) => p.stock.gt(4.5), 'ac'],
  [(p) => p.stock.lte(2 ** 40), 'abc'],
  [(p) => p.stock.between(0, 4), 'b'],
  [(p) => p.stock.in([0, 1.5, 2 ** 40]), 'b'],
  [(p) => p.stock.in(new Set([0, null])), 'bd'],
  [(p) => p.stock.in([]), ''],
  [(p) => p.stock.notIn([5]), 'bd'],
  [(p) => p.stock.notIn([5, null]), 'b'],
  [(p) => p.stock.notIn([]), 'abcd'],
  [(p) => p.active, 'abd'],
  [(p) => not(p.active), 'c'],
  [(p) => p.active.and(p.stock.gt(0)).or(p.name.eq('drum')), 'ad'],
  [(p) => p.active.eq(p.stock.gt(0)), 'a'],
  [() => and(), 'abcd'],
  [() => or(), ''],
  [(p) => p.name.eq(p.note), 'c'],
  [(p) => p.note.eq(p.maker.address.zip), 'd'],
  [(p) => p.price.gt('9.99'), 'ad'],
  [(p) => p.price.eq('10.1'), 'a'],
  [(p) => p.price.lt('9.991'), 'bc'],
  [(p) => p.price.lt('1000000000000000000000.5'), 'abcd'],
  [(p) => p.price.in(['0.2', '9.991', '100']), 'cd'],
  [(p) => p.price.times(p.stock).eq('50.5'), 'a'],
  [(p) => p.price.plus('0.1').in(['0.3']), 'c'],
  [(p) => p.stock.times(2).minus(p.id).eq(7), 'c'],
  [(p) => p.stock.times(0.5).eq(2.5), 'ac'],
  [(p) => p.stock.plus(1).isNull(), 'd'],
  [(p) => p.note.contains('%'), 'a'],
  [(p) => p.note.contains('_'), 'b'],
  [(p) => p.note.endsWith('[x]*'), 'b'],
  [(p) => p.note.startsWith('ä'), ''],
  [(p) => p.note.startsWith('CAB'), ''],
  [(p) => p.note.startsWith('äRG', { ignoreCase: true }), 'a'],
  [(p) => p.note.like('_rger%\\%'), 'a'],
  [(p) => p.note.contains('a').not(), 'ad'],
  [(p) => p.name.eq("'; drop table product; --"), ''],
  [(p) => p.specs.isNotNull(), 'c'],
  [(p) => p.maker.name.eq('acme'), 'ab'],
  [(p) => p.maker.name.ne('acme'), 'cd'],
  [(p) => p.maker.isNull(), 'd'],
  [(p) => p.maker.address.isNull(), 'cd'],
  [(p) => p.maker.address.city.eq('Paris'), 'ab'],
  [(p) => p.maker.address.eq(make(Address, { city: 'Paris' })), 'ab'],
  [(p) => p.images.some(), 'ab'],
  [(p) => p.images.none((i) => i.size.eq(7)), 'acd'],
  [(p) => p.images.every((i) => i.size.lt(5)), 'acd'],
  [(p) => p.images.count().eq(2), 'b'],
  [
    (p) =>
      p.images
        .where((i) => i.size.gt(1))
        .sum((i) => i.size)
        .eq(p.stock),
    'a',
  ],
  [(p) => p.images.sum(() => p.id).eq(4), 'b'],
  [(p) => p.tags.some((tag) => tag.name.eq('fresh')), 'ad'],
  [(p) => p.tags.some((tag) => tag.products.some((other) => other.maker.eq(p.maker).and(other.ne(p)))), 'ab'],
  [(p) => p.maker.products.count((other) => other.active).eq(2), 'ab'],
];

onEachDriver((t) => {
  const open = stockShop(t);
  const initials = async (query) =>
    names(await query.toArray())
      .map((name) => name[0])
      .join('');

  test('each filter keeps the rows that it would in TypeScript', async () => {
    const { products } = open();
    const found = [];
    for (const [filter] of filters) found.push(`${filter} ${await initials(products.where(filter))}`);
    expect(found).toEqual(filters.map(([filter, expected]) => `${filter} ${expected}`));
  });

  test('where() with an object filters by equality, also on references', async () => {
    const { products, makers } = open();
    expect(await initials(products.where({ stock: 5, active: true }))).toBe('a');
    expect(await initials(products.where({ maker: await makers.findOrThrow(1) }))).toBe('ab');
    expect(await initials(products.where({ maker: null }))).toBe('d');
  });

  test('nulls sort last, decimals by value, and ties by an earlier order and then by key', async () => {
    const { products } = open();
    expect(await initials(products.orderBy((p) => p.stock))).toBe('bacd');
    expect(await initials(products.orderBy('stock', 'desc'))).toBe('dacb');
    expect(await initials(products.orderBy((p) => [p.stock.desc().nullsLast(), p.name.desc()]))).toBe('cabd');
    expect(await initials(products.orderBy((p) => p.stock.asc().nullsFirst()))).toBe('dbac');
    expect(await initials(products.orderBy('price'))).toBe('cbad');
    expect(await initials(products.orderBy('price').orderBy('stock'))).toBe('bcad');
    expect(await initials(products.orderBy((p) => p.images.count().desc()).orderBy((p) => p.maker.name.desc()))).toBe(
      'dcab',
    );
  });

  test('query operators compose in any order', async () => {
    const byPrice = open().products.orderBy('price');
    expect(await initials(byPrice.skip(1).take(2))).toBe('ba');
    expect(await initials(byPrice.take(3).skip(1).skip(1))).toBe('a');
    expect(await initials(byPrice.skip(3))).toBe('d');
    expect(await initials(byPrice.take(0))).toBe('');
    expect(await initials(byPrice.take(2).where((p) => p.active))).toBe('b');
    expect(
      await initials(
        byPrice
          .take(3)
          .orderBy('name')
          .take(2)
          .where((p) => p.maker.name.eq('acme')),
      ),
    ).toBe('ab');
    expect([
      await byPrice.skip(1).count(),
      await byPrice.take(2).sum((p) => p.price),
      await byPrice.skip(4).exists(),
    ]).toEqual([3, '10.19', false]);
  });

  test('sums are exact, and zero over no rows', async () => {
    const { products } = open();
    expect(await products.sum((p) => p.price)).toBe('120.29');
    expect(await products.sum((p) => p.price.times('0.075'))).toBe('9.02175');
    expect(await products.sum((p) => p.stock)).toBe(10);
    expect([
      await products.take(0).sum((p) => p.price),
      await products.where({ name: 'drum' }).sum((p) => p.stock),
    ]).toEqual(['0.00', 0]);
  });

  test('first, single and find report that there is no result, or more than one', async () => {
    const { products } = open();
    const none = products.where({ name: 'none' });
    expect([await none.first(), await none.single(), await products.find(99), await products.find(2 ** 40)]).toEqual([
      null,
      null,
      null,
      null,
    ]);
    for (const call of [() => none.firstOrThrow(), () => none.singleOrThrow(), () => products.findOrThrow(99)]) {
      expect(await codeOf(call)).toBe('not-found');
    }
    expect(await codeOf(products.single())).toBe('more-than-one');
  });

  test('queries that differ only in their values and the lengths of their lists have the same SQL', async () => {
    const { products } = open();
    const many = Array.from({ length: 100_000 }, (_, at) => at + 2);
    expect(
      await initials(
        products
          .where((p) => p.id.in([1]).and(p.name.ne('x')))
          .skip(0)
          .take(5),
      ),
    ).toBe('a');
    expect(
      await initials(
        products
          .where((p) => p.id.in(many).and(p.name.ne('bell')))
          .skip(1)
          .take(9),
      ),
    ).toBe('d');
    expect(new Set(t.sent()).size).toBe(1);
  });

  test('a chain of 5,000 or() calls works, and a query that is far deeper or larger is refused', async () => {
    const { products } = open();
    const chain = (length: number, link) =>
      products.where((p) => Array.from({ length }).reduce((all, _, at) => link(all, p, at), p.id.eq(0)) as never);
    expect(await initials(chain(5000, (all, p, at) => all.or(p.id.eq(at + 3))))).toBe('cd');
    expect(await initials(chain(90, (all) => all.not()))).toBe('');
    expect(await codeOf(chain(50_000, (all) => all.not()).toArray())).toBe('query-too-deep');
    expect(await codeOf(chain(60, (all) => all.or(all)).toArray())).toBe('query-too-large');
  });

  test('invalid input to a query is a QueryError, and sends no statement', async () => {
    const { products, makers } = open() as unknown as Record<string, Record<string, (...given) => never>>;
    let kept;
    makers.where((m) => (kept = m.name.eq('acme')));
    const calls: [() => unknown, string][] = [
      [() => products.where((p) => p.name === 'anvil'), 'javascript-operator'],
      [() => products.where((p) => p.stock > 1), 'javascript-operator'],
      [() => products.select((p) => ({ text: `${p.name}!` })), 'javascript-operator'],
      [() => products.select((p) => ({ same: p.name === p.note })), 'javascript-operator'],
      [() => products.where((p) => p.stock.gt(1) && p.name.eq('anvil')), 'unused-condition'],
      [() => products.where((p) => p.images.some((i) => i.size.gt(1) && i.size.lt(3))), 'unused-condition'],
      [() => products.where(async (p) => p.active), 'not-an-expression'],
      [() => products.where(undefined), 'not-an-expression'],
      [() => products.where((p) => p.name.in('anvil')), 'not-an-expression'],
      [() => products.where({ name: undefined }), 'invalid-operand'],
      [() => products.where({ name: { ne: '' } }), 'invalid-operand'],
      [() => products.where({ stock: '5' }), 'invalid-operand'],
      [() => products.where({ stock: NaN }), 'invalid-operand'],
      [() => products.where({ name: 'a\0' }), 'invalid-operand'],
      [() => products.where({ maker: {} }), 'invalid-operand'],
      [() => products.where((p) => p.stock.gt(null)), 'invalid-operand'],
      [() => products.where((p) => p.stock.eq(p.name)), 'invalid-operand'],
      [() => products.where((p) => p.specs.gt({})), 'invalid-operand'],
      [() => products.where((p) => p.name.contains('x'.repeat(2001))), 'invalid-operand'],
      [() => products.where((p) => p.name), 'invalid-operand'],
      [() => products.where(JSON.parse('{"__proto__": 1}')), 'unknown-member'],
      [() => products.where({ makerId: 1 }), 'unknown-member'],
      [() => products.orderBy('name; drop table product'), 'unknown-member'],
      [() => products.orderBy('name', 'sideways'), 'invalid-operand'],
      [() => products.orderBy('images'), 'invalid-operand'],
      [() => products.take(-1), 'invalid-operand'],
      [() => products.skip(1.5), 'invalid-operand'],
      [() => products.take('2'), 'invalid-operand'],
      [() => products.sum((p) => p.name), 'invalid-operand'],
      [() => products.select((p) => p.images).distinct(), 'invalid-operand'],
      [() => products.include('name'), 'not-a-navigation'],
      [() => products.include('maker', (m) => m.take(1)), 'invalid-operand'],
      [() => products.include('images', () => undefined), 'not-an-expression'],
      [() => products.ignoreFilters('tenant'), 'unknown-filter'],
      [() => products.find(undefined), 'invalid-key'],
      [() => products.find('1'), 'invalid-key'],
      [() => products.find({ id: 1 }), 'invalid-key'],
      [() => (products.where(() => kept) as { count() }).count(), 'foreign-expression'],
    ];
    for (const [call, code] of calls) {
      const error = await errorOf(call);
      expect(`${call} ${error instanceof QueryError} ${error.code}`).toBe(`${call} true ${code}`);
    }
    expect((await errorOf(() => products.where((p) => p.nmae.eq('x')))).message).toContain("Did you mean 'name'?");
    expect(t.sent()).toEqual([]);
  });
});
