// Members that only resemble a foreign key do not keep a model from getting its shadow key.
import { firstProblem, load } from './pasted-fixes';

const reference = (name: string, target: string) => `@Reference(() => ${target}) ${name} = null;`;
const collection = (name: string, target: string) => `@Collection(() => ${target}) ${name} = [];`;
const entity = (name: string, members = '', key = 'id = 0;') => `export class ${name} { ${key} ${members} }`;
const uuid = "@Key('uuid') id = '';";
const problemOf = (classes: string[]) => firstProblem(load(classes.join('\n')))?.code;

test.each<[string, ...string[]]>([
  ['its own number', entity('RoomType'), entity('Room', `roomNo = 0; ${reference('type', 'RoomType')}`)],
  [
    'its own number, in a collection',
    entity('OrderBatch', collection('orders', 'Order')),
    entity('Order', 'orderNo = 0'),
  ],
  ['its own number, in a tree', entity('Employee', `empNo = 0; ${reference('manager', 'Employee')}`)],
  ['two letters before No', entity('Person'), entity('Order', `poNo = 0; ${reference('buyer', 'Person')}`)],
  [
    'words that begin or end like a key',
    entity('Template', '', uuid),
    entity('Host', '', uuid),
    entity('Card', `note = ''; href = ''; ${reference('template', 'Template')} ${reference('host', 'Host')}`),
  ],
  ['a secret', entity('Application', '', uuid), entity('Client', `apiKey = ''; ${reference('app', 'Application')}`)],
  ['a copied code', entity('Coupon', '', uuid), entity('Order', `couponCode = ''; ${reference('coupon', 'Coupon')}`)],
  [
    'who wrote it, as its parent has',
    entity('Order', `createdById = 0; ${collection('lines', 'Line')}`),
    entity('Line', 'createdById = 0'),
  ],
  [
    'a key that ends in the name of another class',
    entity('Product'),
    entity('Order', collection('lines', 'Line')),
    entity('Line', 'originalProductId = 0'),
  ],
  [
    'a reference back that leads to a subclass and is named after it',
    entity('Department', reference('manager', 'Manager')),
    entity('Employee', reference('department', 'Department')),
    '@Entity() export class Manager extends Employee {}',
  ],
  [
    'a one-to-one back that is named after a role',
    entity('Team', 'captain = null'),
    entity('Player', reference('team', 'Team')),
    "export function configure(model) { model.entity(Team).hasOne('captain', Player).withOne() }",
  ],
])('a dependent with %s is accepted', (_, ...classes) => expect(problemOf(classes)).toBeUndefined());

test.each<[string, ...string[]]>([
  ['custNo', entity('Customer'), entity('Order', `custNo = 0; ${reference('customer', 'Customer')}`)],
  ['invNo', entity('Invoice'), entity('InvoiceLine', `invNo = 0; ${reference('invoice', 'Invoice')}`)],
  ['customerNumber', entity('Customer', collection('orders', 'Order')), entity('Order', 'customerNumber = 0')],
  [
    'countryCode',
    entity('Country', '', "@Key() iso = '';"),
    entity('City', `countryCode = ''; ${reference('country', 'Country')}`),
  ],
  ['createdById', entity('User', collection('posts', 'Post')), entity('Post', 'createdById = 0')],
])('a shadow foreign key is refused beside %s', (_, ...classes) =>
  expect(problemOf(classes)).toBe('foreign-key-lookalike'),
);
