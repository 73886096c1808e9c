import { Project } from './project';

test('migration check fails on declared types that are stale in a way that no instance shows', () => {
  const tsconfig = { compilerOptions: { strict: true, target: 'es2022', module: 'node16', types: [] } };
  const project = new Project({ 'tsconfig.json': tsconfig, 'src/main.ts': '' }, ['ts-morph']);
  project.well('init');
  project.edit('src/db/app-db.ts', 'notes =', 'books = this.repository(Book); notes =');
  project.edit('src/db/app-db.ts', /^/, "import { Book } from './book.js';\n");
  project.write({
    'src/db/book.ts':
      "import { Entity } from 'kindred-orm'; @Entity() export class Book { id!: number; title!: string }",
  });
  project.well('types');
  project.well('migration', 'add', 'first');

  project.edit('src/db/book.ts', 'title!', 'title?');
  const stale = /kindred\.types\.ts is stale.*npx kindred types/;
  expect(project.kindred('migration', 'check')).toMatchObject({ status: 1, stdout: expect.stringMatching(stale) });
  expect(project.kindred('migration', 'add', 'second').stderr).toMatch(stale);
});

test('the declared types that init wrote pass quietly only until their entity is edited', () => {
  const project = new Project({ 'src/main.ts': '' });
  project.well('init');
  expect(project.kindred('migration', 'add', 'first')).toMatchObject({ status: 0, stderr: '' });
  project.edit('src/db/note.ts', 'done =', 'done: boolean | null =');
  expect(project.kindred('migration', 'check').stdout).toMatch(/kindred\.types\.ts is stale/);
});
