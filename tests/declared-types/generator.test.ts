import { existsSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { checkTypes } from '../../cli/types/generate';
import { watchTypes } from '../../cli/types/watch';
import { modelOf } from '../support/helpers';
import { IMPORTS, Project, tsconfig } from './project';

const note = `${IMPORTS} @Entity() export class Note { id!: number; text!: string }`;
const importsIn = (text: string) => text.split('\n').filter((line) => line.startsWith('import'));

test('kindred types --check tells a missing, a current and a stale file apart, and writes nothing', () => {
  const project = new Project({ 'note.ts': `${note} throw new Error('This must not run.');` });
  const { file, state } = checkTypes(project);
  expect([state, existsSync(file)]).toEqual(['missing', false]);

  const { text } = project.generate();
  const formatted = text.replaceAll("'", '"').replaceAll(';', '').replaceAll('\n', '\r\n');
  project.write({ 'kindred.types.ts': formatted });
  const { ino } = statSync(file);
  expect([project.generate().state, statSync(file).ino]).toEqual(['current', ino]);

  project.write({ 'note.ts': note.replace('text!', 'text?') });
  expect([checkTypes(project).state, project.read()]).toEqual(['stale', formatted]);
});

test('kindred types works while its own output is missing, or broken by a merge', () => {
  const project = new Project({ 'note.ts': `import types from './kindred.types'; ${note} export { types };` });
  const { text } = project.generate();
  project.write({ 'kindred.types.ts': `<<<<<<< ours\n${text}=======\nimport { Gone } from './gone';\n>>>>>>> theirs` });
  project.generate();
  expect(project.read()).toBe(text);
  const { Note, configure } = project.load('note.ts');
  expect(modelOf([Note], configure).explain()).toContain('text string, required');
});

test('the output imports classes however they are exported, and leaves out those that are not', () => {
  const project = new Project({
    'a.ts': `${note} @Entity() class Hidden { id = 0 } export type { Hidden }; export class Service { n = 1 }`,
    'b.ts': `${IMPORTS} @Entity() export default class Note { id!: Uuid }
      @Entity() class Inner { id!: Int } export { Inner as Outer };
      export namespace Shop { @Entity() export class Map { id!: Int; tags!: globalThis.Map<string, string> } }`,
    'c.ts': `import * as orm from 'kindred-orm'; const Table = () => orm.Entity(); @Table() export class Wrapped { id = 0 }
      declare function Entity(): ClassDecorator; @Entity() export class Foreign { id = 0 }`,
    'a.test.ts': note,
  });
  const { text, warnings } = project.generate();
  expect(importsIn(text)).toEqual([
    "import { Note } from './a';",
    "import { Outer as Inner, Shop, default as Note_2 } from './b';",
    "import { Wrapped } from './c';",
  ]);
  expect(text).toContain('class: Shop.Map,');
  expect(warnings).toEqual(['a.ts:3: Hidden is left out, since it is not exported.']);
});

test('a class of a package is imported from that package', () => {
  const project = new Project({
    'node_modules/money/package.json': '{ "name": "money" }',
    'node_modules/money/index.d.ts': 'export declare class Money { private cents }',
    'a.ts': `${IMPORTS} import { Money } from 'money'; @Entity() export class A { id!: number; price!: Money }
      export const configure = (model: ModelBuilder) => model.columnsOfType(Money, 'int', {});`,
  });
  expect(importsIn(project.generate().text)).toEqual(["import { A } from './a';", "import { Money } from 'money';"]);
});

test.each([
  ['ES modules', { 'package.json': '{ "type": "module" }' }, 'kindred.types.ts', './src/note.js'],
  ['imports that end in .ts', { 'src/main.ts': "import './note.ts';" }, 'kindred.types.ts', './src/note.ts'],
  [
    'a bundler',
    { 'package.json': '{ "type": "module" }', 'src/main.ts': "import './note';" },
    'kindred.types.ts',
    './src/note',
  ],
  ['a rootDir', { 'tsconfig.json': tsconfig({ rootDir: 'src' }) }, 'src/kindred.types.ts', './note'],
  [
    'a tsconfig.json that lists no files',
    { 'tsconfig.json': tsconfig({}, { files: [], references: [] }) },
    'kindred.types.ts',
    './src/note',
  ],
  [
    'a config that names the file',
    { 'kindred.config.ts': "export default { declaredTypes: './db/types.ts' };" },
    'db/types.ts',
    '../src/note',
  ],
])('the output of kindred types suits a project with %s', (_, files, out, from) => {
  const project = new Project({ 'src/note.ts': note, ...files });
  project.generate();
  expect(importsIn(project.read(out))).toEqual([`import { Note } from '${from}';`]);
});

test('a later run of kindred types finds the file that --out named, from any folder', () => {
  const project = new Project({ 'src/note.ts': note });
  const { file } = project.generate('src/db/types.ts');
  expect(checkTypes({ folder: join(project.folder, 'src') })).toMatchObject({ file, state: 'current' });
});

test.each([
  ['a syntax error', { 'note.ts': `${note} class {` }, undefined, 'note.ts:3: '],
  ['a type that is not found', { 'note.ts': note.replace('string', 'Text2') }, undefined, 'Text2 cannot be found'],
  [
    'a base that is not found',
    { 'note.ts': `import { Base } from './base'; ${note.replace('Note', 'Note extends Base')}` },
    undefined,
    'Base cannot be found',
  ],
  ['a project without Kindred', { 'tsconfig.json': tsconfig({ paths: {} }) }, undefined, 'kindred-orm cannot be found'],
  ['a broken tsconfig.json', { 'tsconfig.json': '{ "compilerOptions": ' }, undefined, 'cannot be read'],
  ['a source as the output', {}, 'note.ts', 'was not written by kindred types'],
  ['an output that is no TypeScript', {}, 'types.json', 'is no TypeScript source'],
])('kindred types refuses %s, and writes nothing', (_, files, out, says) => {
  const project = new Project({ 'note.ts': note, ...files });
  const before = project.read('note.ts');
  expect(() => project.generate(out)).toThrow(says);
  expect([project.read('note.ts'), existsSync(join(project.folder, 'kindred.types.ts'))]).toEqual([before, false]);
});

test('without ts-morph, the error says how to install it', async () => {
  await jest.isolateModulesAsync(async () => {
    jest.doMock('ts-morph', () => {
      throw Object.assign(new Error("Cannot find module 'ts-morph'"), { code: 'MODULE_NOT_FOUND' });
    });
    const { generateTypes } = jest.requireActual('../../cli/types/generate');
    expect(() => generateTypes({ folder: '.' })).toThrow(/\[missing-package\].*npm install ts-morph/);
  });
  jest.dontMock('ts-morph');
});

let stopWatching: (() => void) | undefined;
afterEach(() => stopWatching?.());

test('kindred types --watch follows edits, new folders and removals, and goes on after an error', async () => {
  const project = new Project({ 'note.ts': note });
  let heard: (said: string) => void = () => undefined;
  const until = (wanted: RegExp) => new Promise<void>((done) => (heard = (said) => wanted.test(said) && done()));
  stopWatching = watchTypes(project, { ran: ({ text }) => heard(text), failed: (error) => heard(String(error)) });
  expect(project.read()).toContain('text:');
  project.write({ 'note.ts': `${note} class {` });
  await until(/note\.ts:3/);
  project.write({ 'note.ts': note, 'more/deep/tag.ts': note.replace('Note', 'Tag') });
  await until(/class: Tag/);
  expect(project.read()).toContain('./more/deep/tag');
  rmSync(join(project.folder, 'more/deep/tag.ts'));
  await until(/^(?![^]*Tag)[^]*class: Note/);
  expect(project.read()).not.toContain('Tag');
});
