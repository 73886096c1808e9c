// Fields that only their class can reach, under each compiler that can give Kindred a way to them.
import { inspect } from 'node:util';
import { toPlain } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, problemsOf } from '../support/helpers';
import { run, type Compiler } from '../support/programs';

const standard: Compiler[] = ['tsc with standard decorators', 'esbuild with standard decorators'];

/** `$x` stands for a private field, and `NAV` for what a navigation needs before its name. */
const customers = `
  @Owned() export class Credit {
    @Column('int') $limit = 0;
    get limit() { return this.$limit }
    raise() { this.$limit += 10 }
  }
  @Entity() export class Address {
    id = 0;
    city = '';
    @Reference(() => Customer) @Required() NAV $customer;
    get customer() { return this.$customer }
  }
  @Entity() export class Customer {
    @Key() $id: number = 0;
    @Column() $name: string = '';
    @Version() $version: number;
    @Column('json') $notes = new Set();
    @Owned(() => Credit) $credit = new Credit();
    @Collection(() => Address) NAV $addresses = [];
    get id() { return this.$id }
    get name() { return this.$name }
    get version() { return this.$version }
    get notes() { return [...this.$notes] }
    get credit() { return this.$credit }
    get addresses() { return Object.freeze([...this.$addresses]) }
    rename(name) { this.$notes.add(this.$name); this.$name = name; }
    addAddress(city) {
      if (this.$addresses.some((address) => address.city === city)) throw new Error('It is there already.');
      this.$addresses.push(Object.assign(new Address(), { city }));
    }
    leave(city) { this.$addresses = this.$addresses.filter((address) => address.city !== city); }
  }
  @Entity() export class Member extends Customer {
    @Column('int') $points = 0;
    get points() { return this.$points }
  }`;

const programs = [
  ...standard.map((compiler) => ({ compiler, prefix: '#' })),
  ...[...standard, 'tsc with metadata, assigning fields'].map((compiler) => ({ compiler, prefix: '_' })),
];

describe.each(programs)('$prefix fields, by $compiler', ({ compiler, prefix }) => {
  const source = customers.replaceAll('$', prefix).replaceAll('NAV ', prefix === '#' ? 'accessor ' : '');
  const { Customer, Member, Address } = run(source, compiler as Compiler);

  onEachDriver((t) => {
    test('private fields are saved, loaded, queried, edited and deleted by their public names', async () => {
      const open = await t.create([Member]);
      let db = open();
      const ada = db.repository(Member).create({ name: 'Ada', points: 3 });
      ada.addAddress('London');
      ada.addAddress('Paris');
      await db.saveChanges();
      expect([ada.id, ada.version, ada.addresses[0].customer === ada]).toEqual([1, 1, true]);

      db = open();
      const loaded = await db.repository(Customer).where({ name: 'Ada' }).singleOrThrow();
      expect(await codeOf(() => loaded.addAddress('London'))).toBe('not-loaded');
      expect(await codeOf(() => loaded.addresses)).toBe('not-loaded');
      expect(inspect(loaded)).toContain('Member');
      await db.load(loaded, 'addresses');
      expect(() => loaded.addAddress('London')).toThrow('It is there already.');
      loaded.leave('London');
      loaded.addAddress('Turin');
      loaded.rename('Augusta');
      loaded.credit.raise();
      expect([await db.saveChanges(), await db.saveChanges()]).toEqual([3, 0]);

      db = open();
      const inTurin = db.repository(Customer).where((c) => c.addresses.some((a) => a.city.eq('Turin')));
      expect(await inTurin.select((c) => [c.name, c.credit.limit, c.addresses.count()]).toArray()).toEqual([
        ['Augusta', 10, 2],
      ]);
      const whole = await inTurin.include('addresses').singleOrThrow();
      expect(toPlain(whole)).toEqual({
        id: 1,
        name: 'Augusta',
        version: 2,
        points: 3,
        notes: ['Ada'],
        credit: { limit: 10 },
        addresses: [
          { id: 2, city: 'Paris' },
          { id: 3, city: 'Turin' },
        ],
      });
      db.repository(Customer).remove(whole);
      await db.saveChanges();
      expect([await t.count('customer'), await t.count('address')]).toEqual([0, 0]);
    });

    test('private fields are seeded, and keep their values when a save is rolled back', async () => {
      const open = await t.create([Member], (model) => {
        model.entity(Customer).seed([{ id: 5, name: 'Seed', credit: { limit: 7 } }]);
        model.entity(Address).seed([{ id: 1, city: 'Oslo', customerId: 5 }]);
      });
      const db = open();
      const { customer } = await db.repository(Address).include('customer').singleOrThrow();
      expect([customer.name, customer.credit.limit]).toEqual(['Seed', 7]);
      const fresh = db.repository(Customer).create({});
      customer.rename('Other');
      const failing = db.transaction(async () => {
        await db.saveChanges();
        throw new Error('Undo it.');
      });
      await expect(failing).rejects.toThrow('Undo it.');
      expect([fresh.id, customer.version, await db.saveChanges()]).toEqual([0, 1, 2]);
    });

    test('a seed that holds entities in a private collection is refused', () => {
      const seed = new Customer();
      seed.addAddress('Oslo');
      const configure = (model) => model.entity(Customer).seed([seed]);
      expect(problemsOf([Customer], configure).map(({ message }) => message)).toEqual([
        expect.stringContaining('addresses is a navigation'),
        expect.stringContaining('it needs its key'),
      ]);
    });
  });
});

describe.each(standard)('by %s', (compiler) => {
  const refusal = (source: string) => problemsOf(Object.values(run(source, compiler)))[0].message;

  test('a #private navigation must be an accessor', () => {
    expect(refusal('export class Node { id = 0; @Reference(() => Node) #next = null }')).toContain('accessor #next');
  });

  test('#private members need the option create where the constructor takes parameters', () => {
    expect(refusal("export class Tag { @Key('string') #code; constructor(code) { this.#code = code } }")).toContain(
      'create: (values) => new Tag(',
    );
  });

  const { Tag } = run(
    `@Entity({ create: ({ code }) => new Tag(code) })
    export class Tag {
      @Key('string') #code;
      @Column('int') accessor #uses = 0;
      @Reference(() => Tag) accessor #parent = null;
      constructor(code, parent = null) { this.#code = code; this.#parent = parent }
      use() { return [this.#code, ++this.#uses, this.#parent?.use()] }
    }`,
    compiler,
  );

  onEachDriver((t) => {
    test('with the option create, #private members load, also without a getter', async () => {
      const open = await t.create([Tag]);
      let db = open();
      db.repository(Tag)
        .add(new Tag('b', new Tag('a')))
        .use();
      await db.saveChanges();
      db = open();
      const tag = await db.repository(Tag).where({ code: 'b' }).include('parent').singleOrThrow();
      expect([tag.use(), await db.saveChanges()]).toEqual([['b', 2, ['a', 2, undefined]], 2]);

      db = open();
      db.repository(Tag).removeByKey('a');
      await db.saveChanges();
      expect(await t.rows('select code, uses, parent_code from tag')).toEqual([['b', 2, null]]);
    });
  });
});
