import { Column, Entity, Owned } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, make, problemsOf } from '../support/helpers';

@Owned()
class Limits {
  @Column('json') byPlan = new Map<string, number>();
  @Column('json', { of: Set }) roles = new Map<string, Set<string>>();
}

@Entity()
class Catalogue {
  id = 0;
  @Column('json', { of: Map }) prices = new Map<string, Map<string, number>>();
  @Column('json', { of: [Map, Set] }) steps: Map<string, Set<number>>[] = [];
  @Column('json') undeclared = new Map<string, unknown>();
  @Owned(() => Limits, { storage: 'json' }) limits = new Limits();
}

const values = () => ({
  prices: new Map([
    ['de', new Map(Object.entries({ lamp: 3, vase: 4 }))],
    ['fr', new Map<string, number>()],
  ]),
  steps: [new Map([['__proto__', new Set([2, 1])]])],
  limits: make(Limits, { byPlan: new Map([['free', 1]]), roles: new Map([['ann', new Set(['admin'])]]) }),
});

test('the option of is refused where the member is no JSON collection', () => {
  @Entity()
  class Odd {
    id = 0;
    @Column('json', { of: Map }) settings = {};
    @Column('json', { of: Date }) days: unknown[] = [];
  }
  expect(problemsOf([Odd]).map(({ code }) => code)).toEqual(['invalid-option', 'invalid-option']);
});

onEachDriver((t) => {
  async function stored() {
    const open = await t.create([Catalogue]);
    const db = open();
    db.repository(Catalogue).create(values());
    await db.saveChanges();
    return open;
  }

  test('Maps and Sets inside a JSON collection come back, and are stored as plain objects and arrays', async () => {
    const open = await stored();
    const { prices, steps, limits } = await open().repository(Catalogue).singleOrThrow();
    expect({ prices, steps, limits }).toStrictEqual(values());
    const [[text]] = await t.rows('select cast(prices as text) from catalogue');
    expect(JSON.parse(text as string)).toEqual({ de: { lamp: 3, vase: 4 }, fr: {} });
  });

  test('an edit of an inner Map is saved, and an unedited one is not', async () => {
    const open = await stored();
    const db = open();
    const catalogue = await db.repository(Catalogue).singleOrThrow();
    expect(await db.saveChanges()).toBe(0);
    catalogue.prices.get('fr')!.set('lamp', 5);
    expect(await db.saveChanges()).toBe(1);
    expect((await open().repository(Catalogue).singleOrThrow()).prices.get('fr')).toEqual(new Map([['lamp', 5]]));
  });

  test('a query reaches into inner Maps, and selects them as Maps', async () => {
    const found = await (
      await stored()
    )()
      .repository(Catalogue)
      .where((c) => c.prices.get('de').get('lamp').eq(3))
      .select((c) => ({
        german: c.prices.get('de'),
        missing: c.prices.get('it'),
        sizes: c.prices.mapValues((inner) => inner.count()),
        all: c.prices.select((inner) => inner),
        byPlan: c.limits.byPlan,
        roles: c.limits.roles.get('ann'),
        limits: c.limits,
      }))
      .single();
    const { prices, limits } = values();
    expect(found).toEqual({
      german: prices.get('de'),
      missing: null,
      sizes: new Map(Object.entries({ de: 2, fr: 0 })),
      all: [...prices.values()],
      byPlan: limits.byPlan,
      roles: new Set(['admin']),
      limits,
    });
  });

  test('an inner collection that would not be loaded as the same kind is refused', async () => {
    const open = await stored();
    for (const given of [{ undeclared: values().prices }, { prices: new Map([['de', { lamp: 3 }]]) }]) {
      const db = open();
      db.repository(Catalogue).create(given as never);
      expect(await codeOf(db.saveChanges())).toBe('validation-failed');
    }
  });
});
