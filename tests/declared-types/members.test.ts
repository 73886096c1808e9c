// What the types of a class mean for its model.
import { modelOf, problemsOf } from '../support/helpers';
import type { Compiler } from '../support/programs';
import { IMPORTS, Project, wholeTsconfig } from './project';

interface Case {
  source: string;
  compiler?: Compiler;
  /** Parts of `explain()`, or of the refusal, with runs of spaces as one. */
  shows?: string[];
  lacks?: string[];
  refused?: string[];
}

const other = '@Entity() export class B { id!: number }';
const cases: Record<string, Case> = {
  'aliases, Ref and brands of its own': {
    source: `type Count = Int; type Maybe<T> = T | undefined; type Email = string & { brand: 'email' }; ${other}
      @Entity() export class A { id!: number; n!: Maybe<Count>; mail!: Email; b!: Ref<B>; code!: \`x-\${string}\` }`,
    shows: ['n int, optional', 'mail string, required', 'code string, required', 'A.b -> B many-to-one, required'],
  },
  'generic bases and mixins, inherited members first': {
    source: `${other} class Root<K> { id!: K } class Mid<T> extends Root<Uuid> { owner!: T; all!: T[] }
      const Dated = <T extends new (...all: any[]) => object>(Base: T) => class extends Base { day!: DateOnly };
      @Entity() export class A extends Dated(Mid<B>) { last!: boolean }`,
    shows: ['id uuid, required, generated', 'day date, required declared types last', 'A.all -> B one-to-many'],
  },
  'the option nullable on a foreign key beats the type of its reference': {
    source: `${other} @Entity() export class A { id!: number; @Column({ nullable: true }) bId!: number; b!: B }`,
    shows: ['A.b -> B many-to-one, optional'],
  },
  'a constructor with parameters': {
    source: `@Entity() export class A { id!: number; private _n: Int = 0; get n() { return this._n }
      constructor(readonly title: string, public note?: string) {} }`,
    shows: ['n n int, required', 'title string, required', 'note string, optional'],
  },
  'a #private field with a decorator': {
    source: `@Entity() export class A { id!: number; @Column() #n: Int = 0; #cache = 0; get n() { return this.#n } }`,
    compiler: 'tsc with standard decorators',
    shows: ['n n int, required'],
    lacks: ['cache'],
  },
  'a backing field of another name': {
    source: `@Entity() export class A { id!: number; private cents!: Int;
      @Column({ field: 'cents' }) get price() { return this.cents } }`,
    shows: ['price price int, required'],
    lacks: ['cents'],
  },
  'getters, statics, functions and symbols are no members': {
    source: `const hidden = Symbol(); @Entity() export class A { id!: number; static count = 0; [hidden] = 1;
      get twice() { return 2 } run = () => 1; later?: () => void; @NotMapped() cache!: WeakMap<object, 1> }`,
    lacks: ['count', 'twice', 'run', 'later', 'cache', 'hidden'],
  },
  'decorators and fluent calls beat the types': {
    source: `${other} @Entity() export class A { id!: number; @Column('date') a!: string;
        @Column({ nullable: true }) b!: string; @Required() c?: Int; d!: number; e!: B;
        @Column({ precision: 6, scale: 3 }) f!: Decimal; g!: symbol }
      export function configure(model: ModelBuilder) {
        model.entity(A).property('d', 'int').ignore('g').hasOne('e', B).withMany().required(false) }`,
    shows: ['a date', 'b string, optional', 'c int, required', 'd int', 'B many-to-one, optional', 'decimal(6,3)'],
  },
  'the types beat an initialiser': {
    source: `@Entity() export class A { id = 0; a: Int = 0; b: string | null = ''; c: string = null!; d = 0 }`,
    shows: ['a int', 'b string, optional', 'c string, required', 'd double'],
  },
  'a foreign key follows its key, and decides for a nullable reference': {
    source: `@Entity() export class B { id!: Uuid } @Entity() export class A { id!: number; bId!: string; b?: B }`,
    shows: ['b_id uuid, required', 'A.b -> B many-to-one, required'],
  },
  'the required end of a one-to-one holds the key': {
    source: `@Entity() export class B { id!: number; a!: A } @Entity() export class A { id!: number; b?: B }`,
    shows: ['one-to-one, required', 'foreign key B.aId'],
  },
  'flags and a constant are no enums': {
    source: `enum Can { Read = 1 << 0, Write = 1 << 1 } @Entity() export class A { id!: number; can!: Can; readonly v = 'x' }`,
    shows: ['can int, required declared', 'v string, required declared'],
  },
  'a discriminator with a literal type': {
    source: `@Entity({ discriminator: 'kind' }) export abstract class A { id!: number; kind!: 'Dog' | 'Cat' }
      @Entity() export class Dog extends A { declare kind: 'Dog'; bones!: Int }
      export function configure(model: ModelBuilder) { model.entity(Dog) }`,
    shows: ['kind = "Dog"', 'bones int, required'],
  },
  'JSON shapes, also recursive ones': {
    source: `interface Tree { name: string; children?: Tree[] } type Json = string | null | Json[] | { [key: string]: Json };
      @Entity() export class A { id!: number; a!: Tree; b!: Json; c!: Record<string, number>; d!: [number, string];
        e!: readonly (string | number)[] }`,
    shows: ['a json, required', 'b json, optional', 'c json', 'd json', 'e json'],
  },
  'owned values as JSON, and plain values in a child table': {
    source: `@Owned() export class Part { n!: Int } @Entity() export class A { id!: number;
      @Column('json') parts!: Part[]; one?: Part; @Collection('string') sizes!: Set<'s' | 'm'> }`,
    shows: ['array of owned Part, JSON in parts', 'owned Part, optional', 'Set of values', 'string, required, enum'],
  },
  'columnsOfType, for a global class and one of the project': {
    source: `export class Money { cents = 0 } @Entity() export class A { id!: number; link?: URL; price!: Money }
      const converter = { toDatabase: String, fromDatabase: String };
      export function configure(model: ModelBuilder) {
        model.columnsOfType(URL, 'string', { converter }); model.columnsOfType(Money, 'int', { converter }) }`,
    shows: ['link string, optional, converted', 'price int, required, converted'],
  },
  'classes without decorators': {
    source: `export class A { id!: number; b!: B } export class B { id!: number; n!: Int }
      export class Db extends DbContext { a = this.repository(A); b = this.repository(B) }
      export function configure(model: ModelBuilder) { model.entity(B) }`,
    shows: ['A.b -> B many-to-one, required', 'n int'],
  },
  'a shape that JSON would change': {
    source: `@Entity() export class A { id!: number; log!: { at: Date }; days!: Date[]; either!: string | number }`,
    refused: ['{ at: Date } is no column type', "@Collection('datetime') on A.days", 'string | number is no column'],
  },
  'a Map of entities without its key': {
    source: `${other} @Entity() export class A { id!: number; all!: Map<string, B> }`,
    refused: ['keyBy'],
  },
  'a reference to a class that is not exported': {
    source: `@Entity() class B { id = 0 } @Entity() export class A { id!: number; b!: B }`,
    refused: ['A.b has no known type', 'export it'],
  },
  'a misspelt fluent call': {
    source: `export class A { id!: number; title!: string }
      export function configure(model: ModelBuilder) { model.entity(A).property('titel', 'string') }`,
    refused: ["Did you mean 'title'?"],
  },
};

// One project, in which nearly every class has namesakes.
const all = Object.entries(cases).map(([name, given], at) => ({ name, file: `case-${at}.ts`, ...given }));
const project = new Project(Object.fromEntries(all.map(({ file, source }) => [file, IMPORTS + source])));
project.write({ 'tsconfig.json': wholeTsconfig });
project.generate();

describe.each(['tsc with metadata', 'tsc without metadata, assigning fields'] as const)(
  'a member with a declared type, under %s',
  (usual) => {
    test.each(all)('$name', ({ file, compiler, shows = [], lacks = [], refused }) => {
      const { A, configure } = project.load(file, compiler ?? usual);
      const said = refused
        ? problemsOf([A], configure).map(({ message }) => message)
        : [modelOf([A], configure).explain()];
      const text = said.join(' ').replace(/\s+/g, ' ');
      for (const part of refused ?? shows) expect(text).toContain(part);
      for (const part of lacks) expect(text).not.toContain(part);
    });
  },
);
