// The classes that owned values may have, and the ways to map them.
import { ArrayMaxSize, IsIn, MaxLength, Min, MinLength, ValidateNested } from 'class-validator';
import { Collection, Column, Entity, NotMapped, Owned, toPlain, type ValidationError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf, make, modelOf } from '../support/helpers';
import { compilers, run, type Compiler } from '../support/programs';

const source = `
  @Owned() class Tax { rate = 0; }
  @Owned() class Cost {
    @Column('decimal') private _amount = '0.00';
    get amount() { return this._amount; }
    @Owned(() => Tax) taxes: Tax[] = [];
  }
  @Entity() export class Order {
    @Key('int') id!: number;
    @Owned(() => Cost, { storage: 'json', as: Array }) costs: Cost[];
    @Owned(() => Cost, { as: Map }) fees: Map<string, Cost>;
    @Owned(() => Tax) tax: Tax | null = null;
    @Collection('string', { as: Set }) tags: Set<string>;
    @Column('json', { as: Map }) labels: Map<string, string>;
    constructor(label: string) {
      this.costs = [new Cost()];
      this.fees = new Map([[label, Object.assign(new Cost(), { taxes: [new Tax()] })]]);
      this.tags = new Set([label]);
      this.labels = new Map([[label, label.toUpperCase()]]);
    }
  }`;
const compiled = Object.keys(compilers).map((compiler) => run(source, compiler as Compiler).Order);

test('every compiler gives the same model for owned classes', () => {
  expect(new Set(compiled.map((Order) => modelOf([Order]).explain())).size).toBe(1);
});

onEachDriver((t) => {
  test('the option `as` names the kind of a collection whose initialiser never runs, under every compiler', async () => {
    await t.create([compiled[0]]);
    for (const Order of compiled) {
      const open = t.model([Order]);
      const db = open();
      const order = db.repository<{ id: number }>(Order).add(Reflect.construct(Order, ['a']) as { id: number });
      await db.saveChanges();
      const again = open();
      expect([await again.repository(Order).find(order.id), await again.saveChanges()]).toEqual([order, 0]);
    }
  });

  test('a collection of unknown kind is refused, and the error names the option to add', async () => {
    const { Post } = run(`@Entity() export class Post { id = 0; @Collection('string') tags!: Set<string>; }`);
    const db = (await t.create([Post]))();
    db.repository<{ tags: Set<string> }>(Post).create({ tags: new Set(['a']) });
    expect((await errorOf(db.saveChanges())).message).toContain('have the option { as: Set }');
  });

  describe.each(['columns', 'table', 'json'] as const)('stored as %s', (storage) => {
    test('an immutable value is made by the option `create`, from finished parts', async () => {
      class Point {
        @Column('int') readonly x: number;
        constructor(x: number) {
          this.x = x;
          Object.freeze(this);
        }
      }
      const point = { create: ({ x }) => new Point(x) };
      class Route {
        @Owned(() => Point, point) readonly from: Point;
        @Owned(() => Point, { ...point, storage: 'json', many: true }) readonly via: readonly Point[];
        readonly #length: number;
        constructor(from: Point, via: readonly Point[]) {
          if (![from, ...via].every((part) => part instanceof Point)) throw new Error('It takes points.');
          [this.from, this.via, this.#length] = [from, Object.freeze([...via]), via.length + 1];
          Object.freeze(this);
        }
        get length() {
          return this.#length;
        }
      }
      @Entity()
      class Walk {
        id = 0;
        @Owned(() => Route, { storage, create: ({ from, via }) => new Route(from, via) }) route: Route | null = null;
      }
      const open = await t.create([Walk]);
      const db = open();
      const walk = db.repository(Walk).create({ route: { from: { x: 1 }, via: [{ x: 2 }] } as never });
      await db.saveChanges();
      const again = open();
      const { route } = await again.repository(Walk).firstOrThrow();
      expect([route, route.length, await again.saveChanges()]).toStrictEqual([walk.route, 2, 0]);

      walk.route = new Route(new Point(5), []);
      await db.saveChanges();
      const routes = again.repository(Walk).select((w) => [w.route, w.route.from]);
      expect(await routes.toArray()).toStrictEqual([[walk.route, new Point(5)]]);
    });

    test('a constructor that guards its arguments is not called, and neither is a setter', async () => {
      class Money {
        @Column('int') private _cents: number;
        @NotMapped() shown?: string;
        constructor(cents: number) {
          this.cents = cents;
        }
        get cents() {
          return this._cents;
        }
        set cents(cents: number) {
          if (!(cents > 0)) throw new Error('It must be positive.');
          this._cents = cents;
        }
      }
      @Entity()
      class Bill {
        id = 0;
        @Owned(() => Money, { storage }) total = new Money(1);
      }
      const open = await t.create([Bill]);
      const db = open();
      db.repository(Bill).create({ total: { cents: -5, shown: 'owed' } as Money });
      await db.saveChanges();
      const owed = open()
        .repository(Bill)
        .where((b) => b.total.cents.lt(0));
      const bill = await owed.firstOrThrow();
      expect([bill.total.constructor, toPlain(bill)]).toEqual([Money, { id: 1, total: { cents: -5 } }]);
    });

    test('classes without decorators are mapped by the fluent API, at any depth', async () => {
      class Colour {
        constructor(readonly hex: string) {}
      }
      class Border {
        width = 0;
        colour = new Colour('000');
      }
      class Style {
        cache = 0;
        border = new Border();
        fonts = new Set<string>();
      }
      class Theme {
        id = 0;
        style = new Style();
        palette: Colour[] = [];
      }
      const converter = { toDatabase: ({ hex }: Colour) => hex, fromDatabase: (hex: string) => new Colour(hex) };
      const open = await t.create([Theme], (model) => {
        model.columnsOfType(Colour, 'string', { converter });
        const theme = model.entity(Theme).values('palette', 'string', { converter });
        theme.owns('style', Style, { storage }).owns('style.border', Border).ignore('style.cache');
        theme.property('style.fonts', 'json').property('style.border.width', 'int', { name: 'px' });
      });
      const db = open();
      const theme = db.repository(Theme).create({ palette: [new Colour('f00')] });
      theme.style.fonts.add('serif');
      theme.style.border = make(Border, { width: 2, colour: new Colour('f00') });
      await db.saveChanges();
      theme.style.cache++;
      expect(await db.saveChanges()).toBe(0);
      theme.style.cache--;
      const found = open()
        .repository(Theme)
        .where((th) => th.style.border.width.eq(2).and(th.style.fonts.some((font) => font.eq('serif'))))
        .where((th) => th.palette.some((colour) => colour.eq(th.style.border.colour as never)));
      expect(await found.toArray()).toStrictEqual([theme]);
    });
  });

  test('setValues is refused by a frozen entity', async () => {
    @Entity({ create: ({ code, name }) => new Unit(code, name), key: ['code'] })
    class Unit {
      @Column('string') readonly code: string;
      @Column('string') readonly name: string;
      constructor(code: string, name: string) {
        [this.code, this.name] = [code, name];
        Object.freeze(this);
      }
    }
    const db = (await t.create([Unit]))();
    const unit = db.repository(Unit).create({ code: 'm', name: 'metre' });
    await db.saveChanges();
    expect((await errorOf(() => db.entry(unit).setValues({ name: 'meter' }))).message).toContain('not frozen');
  });

  test.each(['table', 'json'] as const)('class-validator checks each element stored as %s, once', async (storage) => {
    @Owned()
    class Size {
      @Min(1) value = 1;
    }
    @Owned()
    class Variant {
      @MinLength(2) code = '';
      @IsIn(['EUR']) @Column('string', { default: 'EUR' }) currency: string;
      @ValidateNested() size = new Size();
      @Owned(() => Size) spares: Size[] = [];
    }
    @Entity()
    class Shirt {
      id = 0;
      @ArrayMaxSize(1) @ValidateNested() @Owned(() => Variant, { storage }) variants: Variant[] = [];
      @Owned(() => Variant, { storage, keyBy: 'code' }) byCode = new Map<string, Variant>();
      @MaxLength(2, { each: true }) @Collection('string') tags: string[] = [];
    }
    const db = (await t.create([Shirt]))();
    const shirt = db.repository(Shirt).create({ byCode: new Map([['xl', new Variant()]]) });
    await db.saveChanges();
    t.sent();
    shirt.variants.push(make(Variant, { code: 'ok' }), make(Variant, { code: 'x', size: make(Size, { value: 0 }) }));
    shirt.byCode.get('xl').spares.push(new Size(), { value: 0 });
    shirt.tags.push('long');
    const { failures } = await errorOf<ValidationError>(db.saveChanges());
    expect([failures.map(({ property }) => property).sort(), t.sent()]).toEqual([
      ['byCode[0].spares[1].value', 'tags', 'variants', 'variants[1].code', 'variants[1].size.value'],
      [],
    ]);
  });
});
