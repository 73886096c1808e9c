import { transformSync as esbuild } from 'esbuild';
import * as kindred from 'kindred-orm';
import { Collection, Column, Entity, Key, Owned, type Class, type ValidationError } from 'kindred-orm';
import ts from 'typescript';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';

enum Plan {
  Free = 'free',
  Paid = 'paid',
}

class Address {
  @Column('string') city: string;
  @Column('string') country: string = 'NL';

  constructor(city: string) {
    this.city = city.trim();
  }
}

@Entity()
class Reader {
  @Key('int') id = 0;
  @Column('string') name = '';
  @Column('boolean', { default: false }) subscribed: boolean = true;
  @Column('string') plan: Plan = Plan.Free;
  @Column('json') settings: { topics: string[] } = { topics: [] };
  @Column('string') note?: string;
  @Owned(() => Address) address?: Address;
  @Collection(() => Loan) loans: Loan[] = [];

  constructor(values?: Partial<Reader>) {
    Object.assign(this, values);
  }
}

@Entity()
class Student extends Reader {
  @Column('int') credit = -5;
}

@Entity()
class Loan {
  id = 0;
}

let constructed = 0;

class Period {
  @Column('string') plan: Plan = Plan.Paid;

  constructor(plan: Plan) {
    if (!plan) throw new Error('A period needs a plan.');
  }
}

@Entity()
class Account {
  @Key('int') id = 0;
  @Column('string') plan: Plan | null = Plan.Free;
  @Column('datetime') opened = new Date();
  @Column('int') limit: number;
  @Column('boolean') active: boolean;
  @Column('string') owner: string | undefined;
  @Owned(() => Period) period?: Period;

  constructor(owner: string, limit?: number, active = true) {
    constructed++;
    this.owner = owner.trim();
    this.limit = limit ?? 10;
    this.active = active;
  }
}

onEachDriver((t) => {
  describe('a class whose constructor takes parameters', () => {
    test('the class gets the values of its initialisers through create, merge, upsert, bulkInsert and seeds', async () => {
      const open = await t.create([Reader, Student], (model) => model.entity(Reader).seed([{ id: 1, name: 'seed' }]));
      const db = open();
      const readers = db.repository(Reader);
      readers.create({ name: 'create' }).loans.push(new Loan());
      await readers.merge({ name: 'merge' });
      db.repository(Student).create({ name: 'subclass' });
      await db.saveChanges();
      await readers.upsert({ id: 20, name: 'upsert' });
      await readers.bulkInsert([{ name: 'bulkInsert' }]);
      const all = await open().repository(Reader).toArray();
      const initial = { subscribed: true, plan: 'free', settings: { topics: [] }, note: null };
      expect(all).toMatchObject(Array(6).fill(initial));
      expect(all[3]).toMatchObject({ credit: -5 });
      expect(await t.count('loan')).toBe(1);
    });

    test('initialisers do not replace given or stored values, and no object is shared between entities', async () => {
      const db = (await t.create([Reader]))();
      const readers = db.repository(Reader);
      const [first, second] = [readers.create({ subscribed: false, plan: Plan.Paid }), readers.create({})];
      expect(first.settings.topics).not.toBe(second.settings.topics);
      await db.saveChanges();
      await readers.upsert({ id: first.id, name: 'Ann' });
      expect(await readers.asNoTracking().first()).toMatchObject({ name: 'Ann', subscribed: false, plan: 'paid' });
    });

    test('the class gets the values of its initialisers as an owned value too', async () => {
      const db = (await t.create([Reader]))();
      db.repository(Reader).create({ address: { city: 'Delft' } as Address });
      await db.repository(Reader).merge({ address: { city: 'Gouda' } });
      await db.saveChanges();
      expect(await t.rows('select address_country from reader')).toEqual([['NL'], ['NL']]);
    });

    test('a constructor that does more than fill fields never runs, and its values must be given', async () => {
      const db = (await t.create([Account]))();
      const accounts = db.repository(Account);
      const account = accounts.create({});
      const { failures } = await errorOf<ValidationError>(db.saveChanges());
      expect(failures).toMatchObject([{ property: 'plan', message: expect.stringContaining('initialiser') }]);
      expect(await codeOf(accounts.bulkInsert([{}]))).toBe('validation-failed');
      expect(await codeOf(() => accounts.create({ period: {} as Period }))).toBe('skipped-initialiser');
      account.plan = null;
      await db.saveChanges();
      const stored = { limit: 10, active: true, opened: expect.any(Date), owner: null, plan: null };
      expect(await accounts.asNoTracking().singleOrThrow()).toMatchObject(stored);
      expect(constructed).toBe(0);
    });
  });
});

const source = `
  import { Column, Entity, Key } from 'kindred-orm';
  const kinds = { usual: 'usual' };
  class Base {
    @Key('int') id = 0;
    @Column('string') label: string;
    constructor(label: string) { this.label = label; }
  }
  @Entity({ name: 'Item' })
  export class Item extends Base {
    @Column('boolean') shown = true;
    @Column('string') note?: string;
    @Column('string') kind = kinds.usual;
    @Column('int') stock = -1;
    constructor(values?: Partial<Item>) { super('item'); if (values) Object.assign(this, values); }
  }`;

const byTypeScript = (options: ts.CompilerOptions) => () =>
  ts.transpileModule(source, { compilerOptions: { module: ts.ModuleKind.CommonJS, ...options } }).outputText;
const byEsbuild = (target: string, minify: boolean, experimentalDecorators: boolean) => () =>
  esbuild(source, {
    loader: 'ts',
    format: 'cjs',
    target,
    minify,
    tsconfigRaw: { compilerOptions: { experimentalDecorators } },
  }).code;

onEachDriver(
  (t) => {
    test.each([
      ['tsc with assigned fields', byTypeScript({ target: ts.ScriptTarget.ES2020, experimentalDecorators: true })],
      ['tsc with standard decorators', byTypeScript({ target: ts.ScriptTarget.ES2022 })],
      ['tsc with standard decorators and assigned fields', byTypeScript({ target: ts.ScriptTarget.ES2020 })],
      ['esbuild with standard decorators', byEsbuild('es2022', false, false)],
      ['esbuild with standard decorators, minified', byEsbuild('es2022', true, false)],
      ['esbuild with legacy decorators, minified', byEsbuild('es2020', true, true)],
    ])('initialisers are read from the output of %s', async (_, compile) => {
      const module = { exports: {} as { Item: Class } };
      new Function('module', 'exports', 'require', compile())(module, module.exports, () => kindred);
      const { Item } = module.exports;
      await (await t.create([Item]))().repository(Item).bulkInsert([{}]);
      expect(await t.rows('select label, shown, note, kind, stock from item')).toEqual([
        ['item', 1, null, 'usual', -1],
      ]);
    });
  },
  ['better-sqlite3'],
);
