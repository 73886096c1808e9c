// The files in the fixture are what users have checked in.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onEachDriver } from '../support/drivers';
import { modelOf } from '../support/helpers';
import { Project, wholeTsconfig } from './project';

const stored = (name: string) => readFileSync(join(__dirname, '../fixtures/declared-types-1', name), 'utf8');
const project = new Project({ 'model.ts': stored('model.ts'), 'kindred.types.ts': stored('kindred.types.ts') });

test('the same sources give the same declared types file', () => {
  expect(new Project({ 'model.ts': stored('model.ts'), 'tsconfig.json': wholeTsconfig }).generate().text).toBe(
    stored('kindred.types.ts'),
  );
});

test.each(['tsc with metadata', 'tsc without metadata, assigning fields', 'tsc with standard decorators'] as const)(
  'a declared types file of format 1 gives the same columns under %s',
  (compiler) => {
    const { Shop, configure } = project.load('model.ts', compiler);
    const lines = modelOf([Shop], configure).entities.flatMap(({ table, properties }) =>
      properties.map(({ column, type, nullable }) => `${table}.${column} ${type}${nullable ? '?' : ''}\n`),
    );
    expect(lines.join('')).toBe(stored('columns.txt'));
  },
);

onEachDriver((t) => {
  test('each declared type is saved and loaded', async () => {
    const { Shop, Item, Offer, Address, Words, configure } = project.load(
      'model.ts',
      'tsc without metadata, assigning fields',
    );
    const open = await t.create([Shop], configure);
    const at = (city: string) => Object.assign(new Address(), { city, zip: null });
    const values = {
      open: true,
      area: 1.5,
      staff: 3,
      visits: 2n ** 60n,
      rent: '10.50',
      since: '2020-02-29',
      logo: Buffer.from('logo'),
      rank: 1,
      colour: 'red',
      size: 'small',
      address: at('Leeds'),
      branches: [at('York')],
      hours: [{ day: 'Monday', from: 9 }],
      layout: { floors: 2 },
      words: Words.from(['a']),
      codes: new Set(['b']),
      stock: new Map([['c', 1]]),
      _motto: 'Open',
    };
    const offers = new Map([['winter', [Object.assign(new Offer(), { season: 'winter' })]]]);
    const db = open();
    db.repository(Shop).add(Object.assign(new Shop(), values, { items: new Set([new Item()]), offers }));
    await db.saveChanges();

    const shop = await open()
      .repository(Shop)
      .include('items' as never)
      .include('offers' as never)
      .singleOrThrow();
    for (const [name, value] of Object.entries(values)) expect({ [name]: shop[name] }).toEqual({ [name]: value });
    expect(shop['words']).toBeInstanceOf(Words);
    expect([shop['items'].size, shop['offers'].get('winter').length]).toEqual([1, 1]);
  });
});
