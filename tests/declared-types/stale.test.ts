import type { ModelBuilder } from 'kindred-orm';
import { codeOf, modelOf, problemsOf } from '../support/helpers';
import { run, type Compiler } from '../support/programs';
import { IMPORTS, Project } from './project';

const source = `${IMPORTS} @Entity() export class Author { id!: number }
  @Entity() export class Book { id!: number; title = ''; @Column() pages!: number; note!: string; author!: Author;
    state: 'draft' | 'out' = 'draft'; tags: string[] = []; }`;
const project = new Project({ 'model.ts': source });
project.generate();

function edited(from: string, to: string, compiler?: Compiler) {
  project.write({ 'model.ts': source.replace(from, to) });
  return project.load('model.ts', compiler);
}

test.each<[string, string, string, string, Compiler?]>([
  ['a new field', 'note!', 'isbn!: string; note!', 'they lack Book.isbn'],
  [
    'a new decorated field',
    'note!',
    "@Column('int') n!: Int; note!",
    'lack Book.n',
    'tsc with metadata, assigning fields',
  ],
  ['a removed field', 'note!: string;', '', 'they list Book.note, which'],
  ['a removed initialised field', "title = '';", '', 'they list Book.title', 'tsc without metadata, assigning fields'],
  ['another initial type', "title = ''", 'title = 0', 'Book.title starts as Number, and they say string'],
  ['another compiled type', 'pages!: number', 'pages!: string', 'compiled as String', 'tsc with metadata'],
  ['a reference made nullable', 'author!: Author', 'author: Author | null = null', 'Book.author starts as null'],
  ['a new value', "= 'draft'", "| 'new' = 'new'", 'a value that they do not list'],
  ['another collection', 'tags: string[] = []', 'tags = new Set()', 'starts as Set, and they say Array'],
  ['a removed class', '@Entity() export class Author { id!: number }', '', 'Author is gone'],
])('the error for %s says to run kindred types', (_, from, to, says, compiler = 'tsc without metadata') => {
  const { Book, configure } = edited(from, to, compiler);
  const problems = problemsOf([Book], configure);
  expect(problems.map(({ code }) => code)).toEqual(['stale-types']);
  expect(problems[0].message).toContain(says);
  expect(problems[0].message).toContain('npx kindred types');
});

test.each(['tsc without metadata', 'tsc without metadata, assigning fields'] as const)(
  'under %s, a class that the declared types lack is refused if it needs them',
  (compiler) => {
    const added =
      '@Entity() export class Bare { id!: number; note!: string } @Entity() export class Whole { id = 0 } @Entity()';
    const { Bare, Whole, configure } = edited('@Entity()', added, compiler);
    const stale = problemsOf([Bare], configure).filter(({ code }) => code === 'stale-types');
    expect(stale).toMatchObject([{ members: ['Bare'] }]);
    expect(modelOf([Whole], configure).explain()).toContain('id int');
  },
);

test('under standard decorators, a field that was removed from a class makes the declared types stale', () => {
  for (const compiler of ['tsc with standard decorators', 'esbuild with standard decorators'] as const) {
    const { Book, configure } = edited('note!: string;', '', compiler);
    expect(problemsOf([Book], configure)[0].message).toContain('they list Book.note, which');
  }
});

test('a class that a minifier renamed is refused, unless it has the option name', () => {
  const { Author, configure } = edited('', '');
  Object.defineProperty(Author, 'name', { value: 'e' });
  const [{ message }] = problemsOf([Author], configure);
  expect(message).toMatch(/the class Author is called e at run time[^]*keepNames[^]*name: 'Author'/);
  const named = (model: ModelBuilder) => (configure(model), model.entity(Author, { name: 'Author' }));
  expect(modelOf([Author], named).explain()).toMatch(/table +author/);
});

test('a type error that the compiler was told to ignore does not make the declared types stale', () => {
  const loose = new Project({
    'model.ts': `${IMPORTS} @Owned() export class Place { city = '' } class Base { kind: string = 'base' }
      @Entity() export class A extends Base { id!: number; a: string = null; b = '' as 'x' | 'y'; c!: Date; kind!: 'a';
        place: Place = { city: '' }; declare d: string; e?: string;
        constructor() { super(); this.c = null as any; this.e = undefined } }`,
  });
  loose.generate();
  for (const compiler of ['tsc with metadata', 'tsc without metadata, assigning fields'] as const) {
    const { A, configure } = loose.load('model.ts', compiler);
    expect(modelOf([A], configure).explain()).toMatch(/d string, required/);
  }
});

describe('useDeclaredTypes', () => {
  const { A, B } = run('export class A { id } export class B { id }');
  const fileOf = (type: object, id: object) => ({ version: 1, classes: () => [{ class: type, members: { id } }] });

  test('takes several files, and the module in place of its default export', () => {
    const model = modelOf([A, B], (builder) => {
      builder.useDeclaredTypes(fileOf(A, { type: 'uuid' }));
      builder.useDeclaredTypes({ default: fileOf(B, { type: 'bigint' }) });
    });
    expect(model.explain()).toMatch(/id uuid[^]*id bigint/);
  });

  test.each([
    ['invalid-argument', undefined],
    ['invalid-argument', {}],
    ['stale-types', { ...fileOf(A, { type: 'int' }), version: 2 }],
    ['stale-types', { version: 1 }],
    ['stale-types', fileOf(A, { type: 'integer' })],
    ['stale-types', fileOf(A, { class: undefined })],
  ])('gives %s for %j', async (code, types) => {
    expect(await codeOf(() => modelOf([A], (model) => model.useDeclaredTypes(types)))).toBe(code);
  });
});
