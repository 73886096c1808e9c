// `kindred types` as a process. tests/declared-types has what each type means.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { builtPackage, Project } from './project';

const tsconfig = { compilerOptions: { strict: true, target: 'es2022', module: 'node16', types: [] } };
const book = `import { Entity, type Decimal, type Int } from 'kindred-orm';
  import { Author, Editor, Tag } from './people.js';
  @Entity() export class Book { id!: number; title!: string; pages!: Int; price!: Decimal; sold?: Date;
    state!: 'draft' | 'out'; author!: Author; editor: Editor | null = null; tags: Tag[] = []; }`;
const people = `import { Entity } from 'kindred-orm';
  @Entity() export class Author { id!: number }
  @Entity() export class Editor { id!: number }
  @Entity() export class Tag { id!: number }`;

const shop = (files = {}) =>
  new Project({ 'tsconfig.json': tsconfig, 'src/book.ts': book, 'src/people.ts': people, ...files }, ['ts-morph']);

const failure = (status: number, message: string) => ({ status, stdout: '', stderr: expect.stringContaining(message) });

test.each([
  ['CommonJS', {}],
  ['ES modules', { type: 'module' }],
])('from init to a migrated table, with an entity that has nothing but types: %s', (_, manifest) => {
  const project = new Project({ 'package.json': manifest, 'tsconfig.json': tsconfig, 'src/main.ts': '' }, ['ts-morph']);
  project.well('init');
  expect(project.well('types', '--check')).toBe('src/db/kindred.types.ts is up to date, with 1 class.\n');

  project.write({ 'src/db/book.ts': book, 'src/db/people.ts': people });
  project.edit('src/db/app-db.ts', 'notes =', 'books = this.repository(Book); notes =');
  project.edit('src/db/app-db.ts', /^/, "import { Book } from './book.js';\n");
  expect(project.kindred('explain')).toEqual(failure(1, 'they lack Book.\n  Run:'));

  expect(project.well('types')).toBe('Wrote src/db/kindred.types.ts, with 5 classes.\n');
  project.well('migration', 'add', 'first');
  expect(project.well('migration', 'script')).toContain(
    '"title" text not null, "pages" integer not null, "price" text not null, "sold" text, "state" text not null',
  );
  project.compile(['kindred.config.ts']);
});

test('kindred types runs no code of the project, and --check writes nothing and fails until the file is current', () => {
  const trap = "require('node:fs').writeFileSync('ran', '');";
  const project = shop({ 'src/people.ts': `${people} ${trap}`, 'kindred.config.ts': trap });
  expect(project.kindred('types', '--check')).toEqual(failure(1, 'is missing.\n  Run: npx kindred types\n'));
  expect(project.list()).not.toContain('kindred.types.ts');

  expect(project.well('types')).toBe('Wrote kindred.types.ts, with 4 classes.\n');
  const written = project.read('kindred.types.ts');
  project.well('types', '--check');

  project.edit('src/book.ts', 'title!', 'title?');
  expect(project.kindred('types', '--check')).toEqual(failure(1, 'kindred.types.ts is stale.'));
  expect(project.read('kindred.types.ts')).toBe(written);
  expect(project.list()).not.toContain('ran');
});

test('--out overrides the config, and the advice of --check repeats it', () => {
  const project = shop({ 'kindred.config.mts': "export default { declaredTypes: './src/configured.ts' };" });
  expect(project.well('types')).toContain('Wrote src/configured.ts');
  expect(project.kindred('types', '--check', '--out', 'a/b.ts')).toEqual(failure(1, 'npx kindred types --out a/b.ts'));
  project.well('types', '--out', 'a/b.ts');
  expect(project.read('a/b.ts')).toContain("import { Book } from '../src/book.js';");

  expect(project.kindred('types', '--out', 'src/book.ts')).toEqual(failure(1, 'was not written by kindred types'));
  expect(project.read('src/book.ts')).toBe(book);
});

test('kindred types warns of a class that it cannot list', () => {
  const project = shop({
    'src/more.ts': `import { Entity, NotMapped } from 'kindred-orm';
      @Entity() class Hidden { id = 0 }
      @Entity() export class Shelf { id = 0; accessor label = ''; @NotMapped() accessor dusty = true }`,
  });
  const { status, stderr } = project.kindred('types');
  expect([status, ...stderr.trim().split('\n')]).toEqual([
    0,
    expect.stringContaining('src/more.ts:2: Hidden is left out'),
    expect.stringContaining('src/more.ts:3: accessor label is not stored'),
  ]);
});

test('--check and --watch together are wrong usage', () => {
  expect(shop().kindred('types', '--check', '--watch')).toEqual(failure(2, 'do not go together'));
});

test('init warns of a target at which tsc leaves decorators uncompiled', () => {
  const init = (compilerOptions: object) => new Project({ 'tsconfig.json': { compilerOptions } }).kindred('init');
  expect(init({ target: 'ESNext' })).toMatchObject({ status: 0, stderr: expect.stringContaining('Set es2022') });
  expect(init({ target: 'ESNext', experimentalDecorators: true })).toMatchObject({ status: 0, stderr: '' });
});

test('--watch writes after each edit, and outlasts a syntax error', async () => {
  const project = shop();
  const child = spawn(process.execPath, [join(builtPackage(), 'dist/cli/bin.js'), 'types', '--watch'], {
    cwd: project.folder,
  });
  const ended = once(child, 'close');
  let unread = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (unread += text));
  const says = async (text: string) => {
    const deadline = Date.now() + 120_000;
    while (!unread.includes(text) && child.exitCode === null && Date.now() < deadline) await setTimeout(50);
    expect(unread).toContain(text);
    unread = '';
  };

  try {
    await says('Wrote kindred.types.ts, with 4 classes.');
    project.edit('src/book.ts', 'pages!: Int', 'pages!: = Int');
    await says('src/book.ts:3');
    project.edit('src/book.ts', 'pages!: = Int', 'leaves?: Int');
    await says('Wrote kindred.types.ts');
    expect(project.read('kindred.types.ts')).toContain("leaves: { type: 'int', nullable: true }");
    project.write({ 'src/new/shelf.ts': people.replace(/Author|Editor|Tag/g, 'Other$&') });
    await says('with 7 classes.');
  } finally {
    child.kill();
    await ended;
  }
});
