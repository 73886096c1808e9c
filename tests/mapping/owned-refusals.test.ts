// Owned values and collections of values that cannot work.
import { problemsOf } from '../support/helpers';
import { run } from '../support/programs';

const cost = (members = '') => `@Owned() class Cost { label = ''; ${members} }`;
const item = (members: string, options = '') => `@Entity(${options}) export class Item { id = 0; ${members} }`;
const land = '@Entity() class Land { id = 0; }';
const inTable = item('@Owned(() => Cost) costs: Cost[] = [];');
const inJson = item("@Owned(() => Cost, { storage: 'json' }) costs: Cost[] = [];");
const owning = (options: string, member: string) => cost() + item(`@Owned(() => Cost, { ${options} }) ${member};`);

const refusals: [when: string, source: string, says: string][] = [
  ['many values in columns', owning("storage: 'columns'", 'costs = []'), "many values need the storage 'table'"],
  ['a table for JSON', owning("storage: 'json', table: 'x'", 'costs = []'), "table needs the storage 'table'"],
  ['a prefix in JSON', owning("storage: 'json', prefix: 'x'", 'cost = null'), 'JSON has no columns to prefix'],
  ['a key for an array', owning("keyBy: 'label'", 'costs = []'), 'keyBy needs a Map'],
  ['a misspelt key', owning("keyBy: 'lable'", 'costs = new Map()'), "Did you mean 'label'"],
  ['many for one value', owning('many: true', 'cost = new Cost()'), 'it holds one value'],
  ['one for many values', owning('many: false', 'costs = []'), 'it holds many values'],
  ['a Set that is called a Map', owning('as: Map', 'costs = new Set()'), 'its initialiser is'],
  ['one value that is called an array', owning('as: Array', 'cost = new Cost()'), 'its initialiser is'],
  ['a table that is taken', owning("table: 'item'", 'costs = []'), 'Name the child table'],
  [
    'a key that is JSON',
    cost("@Column('json') data = {};") + item("@Owned(() => Cost, { keyBy: 'data' }) costs = new Map();"),
    'cannot be a key',
  ],
  ['an owned class with a key', cost("@Key('int') id = 0;") + inTable, 'the key of Cost'],
  [
    'an owned class with a version',
    cost('@Version() version = 0;') + inTable,
    'no meaning on a member of an owned value',
  ],
  ['an owned entity', land + item('@Owned(() => Land) lands = [];'), 'owns Land, which is an entity'],
  ['a class that owns itself', cost('@Owned(() => Cost) parts = [];') + inJson, 'would own Cost without end'],
  ['a class with no members', '@Owned() class Cost {}' + inJson, 'no mapped members'],
  ['a member of no known type', cost('@Column() paid = null;') + inJson, 'Cost.paid'],
  ['a child table in a child table', cost("@Collection('string') tags = [];") + inTable, 'store it as JSON'],
  ['a child table in JSON', cost("@Collection('string') tags = [];") + inJson, 'store it as JSON'],
  ['a child table of a view', item("@Collection('string') tags = [];", "{ view: 'items' }"), 'a view cannot have'],
  ['one value as a collection of values', item("@Collection('string') tag = '';"), 'its initialiser is'],
  ['a reference in JSON', land + cost('@Reference(() => Land) land = null;') + inJson, 'inside JSON or a child table'],
  ['a reference in a child table', land + cost('@Reference(() => Land) land = null;') + inTable, 'or hold its key'],
  [
    'entities in an owned value',
    land + cost('@Collection(() => Land) lands = [];') + item('cost = new Cost();'),
    'is a collection inside an owned value',
  ],
  ['an index inside JSON', cost('@Index() code = 0;') + inJson, 'JSON'],
  ['an index on a child table as a whole', item("@Index() @Collection('string') tags = [];"), 'not a column of Item'],
  ['a default in SQL for an element', cost("@Column('int', { defaultSql: '1' }) n;") + inTable, 'works out no values'],
  ["a member named as its owner's key", cost('itemId = 0;') + inTable, 'item_id'],
  ['two members under one name in JSON', cost("@Column({ name: 'label' }) title = '';") + inJson, 'label'],
  ['a collection as a key', "@Entity() export class Item { @Key('json') id = new Set(); }", 'JSON cannot be'],
  [
    'a collection that cannot be made',
    'class Few extends Set { constructor(n) { super(); n.toFixed(); } }' +
      item("@Column('json', { as: Few }) tags = null;"),
    'Few',
  ],
];

test.each(refusals)('%s is a model error', (_, source, says) => {
  const messages = problemsOf([run(source).Item]).map(({ message }) => message);
  expect(messages).toEqual([expect.stringContaining(says)]);
});
