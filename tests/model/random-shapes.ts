// Programs whose author means one relationship between two classes, and has written it in a way that may not say so.
import fc from 'fast-check';

const keys = { id: ['id', '0'], legacy: ['PCATID', '0'], natural: ['email', "''"] } as const;
const levels = fc.constantFrom('base', 'subclass');

export const shapes = fc.record({
  inheritance: fc.constantFrom(undefined, undefined, 'single-table', 'table-per-type', 'table-per-class'),
  declaredOn: levels,
  leadsTo: levels,
  key: fc.constantFrom('id', 'legacy', 'natural'),
  isKeyMarked: fc.constantFrom(true, true, false),
  ends: fc.constantFrom('collection', 'reference', 'both', 'both', 'one-to-one', 'one-to-one and a collection'),
  keyMember: fc.constantFrom(undefined, 'categoryId', 'namesake', 'category_fk', 'catId', 'ownerId'),
  style: fc.constantFrom('decorators', 'fluent', 'fluent, naming no inverse'),
  deleteOrphans: fc.constantFrom(false, false, false, true),
});
export type Shape = typeof shapes extends fc.Arbitrary<infer Value> ? Value : never;

export function programFor(shape: Shape) {
  const { inheritance, ends, style } = shape;
  const [key, initial] = keys[shape.key];
  const classAt = (level: string) => (inheritance && level === 'subclass' ? 'ToyCategory' : 'Category');
  const [holder, target] = [classAt(shape.declaredOn), classAt(shape.leadsTo)];
  const isOneToOne = ends.startsWith('one-to-one');
  const hasCollection = ends !== 'reference' && ends !== 'one-to-one';
  const hasReference = ends !== 'collection';
  const isFluent = style !== 'decorators' || ends === 'one-to-one and a collection';
  // Beside a reference, a role that it does not have says nothing of its key.
  const wanted = shape.keyMember === 'ownerId' && hasReference ? undefined : shape.keyMember;
  const keyMember = wanted === 'namesake' ? (key === 'id' ? undefined : key) : wanted;

  const options = shape.deleteOrphans ? ', { deleteOrphans: true }' : '';
  const reference = `${isFluent ? '' : `@Reference(() => ${target}${options})`} category = null;`;
  const back = hasCollection
    ? '@Collection(() => Product) products = [];'
    : isOneToOne
      ? '@Reference(() => Product) product = null;'
      : '';
  const inverse = ends === 'both' ? "'products'" : ends === 'one-to-one' ? "'product'" : '';
  const named = style === 'fluent' && holder === target ? inverse : '';
  const call = `model.entity(Product).hasOne('category', ${target}${options}).with${isOneToOne ? 'One' : 'Many'}(${named})`;
  const source = `
    @Entity(${inheritance ? `{ inheritance: '${inheritance}' }` : ''})
    export class Category { ${shape.isKeyMarked ? '@Key()' : ''} ${key} = ${initial}; ${holder === 'Category' ? back : ''} }
    ${inheritance ? `@Entity() export class ToyCategory extends Category { ${holder === 'Category' ? '' : back} }` : ''}
    @Entity() export class Product { id = 0; ${keyMember ? `${keyMember} = ${initial};` : ''} ${hasReference ? reference : ''} }
    export function configure(model) { ${isFluent && hasReference ? call : ''} }`;
  const classes = [classAt('subclass'), 'Product'] as const;
  return { source, classes, key, keyMember, linked: hasReference ? 'category' : 'products' };
}
