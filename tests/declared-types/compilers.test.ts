import type { ValidationError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf, modelOf } from '../support/helpers';
import { compilers, type Compiler } from '../support/programs';
import { IMPORTS, Project } from './project';

const project = new Project({
  'book.ts': `${IMPORTS} import { Author, Editor, Tag } from './people';
    @Entity() export class Book { id!: number; title!: string; pages!: Int; price!: Decimal; sold?: Date;
      state!: 'draft' | 'out'; author!: Author; editor: Editor | null = null; tags: Tag[] = []; }`,
  'line.ts': `${IMPORTS} @Entity() export class Line { id!: number; @Column({ default: 2 }) count!: Int;
    @Column({ defaultSql: '3' }) price!: Int; @Column({ computedSql: 'count * price' }) readonly total!: Int }`,
  'index.ts': "export * from './people'; export * from './book';",
  'people.ts': `${IMPORTS} import { Book } from './book';
    @Entity() export class Author { id!: number; name!: string; books!: Book[] }
    @Entity() export class Editor { id!: Uuid }
    @Entity() export class Tag { id!: number; label!: string; books!: Set<Book> }`,
});
project.generate();

const programs = (Object.keys(compilers) as Compiler[]).map((compiler) => ({
  compiler,
  ...project.load('index.ts', compiler),
}));

test.each(programs)('declared types give the same model under $compiler', ({ Book, configure }) => {
  const explained = modelOf([Book], configure).explain();
  expect(explained).toBe(modelOf([programs[0].Book], programs[0].configure).explain());
  expect(explained.replace(/ +/g, ' ')).toContain(
    [
      'title title string, required declared types',
      'pages pages int, required declared types',
      'price price decimal(18,2), required declared types',
      'sold sold datetime, optional declared types',
      'state state string, required, enum declared types',
    ].join('\n '),
  );
  expect(explained).toContain('Book.author -> Author   many-to-one, required, on delete cascade');
  expect(explained).toContain('Book.editor -> Editor   many-to-one, optional, on delete set null');
  expect(explained).toContain('Book.tags -> Tag   many-to-many');
});

onEachDriver((t) => {
  test('a required member may get its value from a default or from the database', async () => {
    const { Line, configure } = project.load('line.ts');
    const db = (await t.create([Line], configure))();
    const line = db.repository(Line).create({});
    await db.saveChanges();
    expect(line).toMatchObject({ count: 2, price: 3, total: 6 });
  });

  test.each(programs)('a class with nothing but types is saved and loaded under $compiler', async (program) => {
    const { Book, Author, Tag, configure } = program;
    const open = await t.create([Book], configure);
    expect((await t.tables()).book[0]).toBe('id title pages price sold? state author_id editor_id?');

    const db = open();
    const values = { title: 'Emma', pages: 474, price: '7.99', sold: new Date(5), state: 'out' };
    const related = { author: { name: 'Jane' }, tags: [{ label: 'novel' }] };
    const author = Object.assign(new Author(), related.author);
    const tags = [Object.assign(new Tag(), related.tags[0])];
    const book = db.repository(Book).create({ ...values, author, tags });
    await db.saveChanges();
    const loaded = await open()
      .repository(Book)
      .include('author' as never)
      .include('tags' as never)
      .singleOrThrow();
    expect(loaded).toMatchObject({ ...values, ...related });

    Object.assign(book, { title: null, pages: 1.5, state: 'lost' });
    const { failures } = await errorOf<ValidationError>(db.saveChanges());
    expect(failures.map(({ property }) => property).sort()).toEqual(['pages', 'state', 'title']);
  });
});
